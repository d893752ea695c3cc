/* One running copy of the model, whose values are computed only when asked for. */
#ifndef PYFFC_INSTANCE_H
#define PYFFC_INSTANCE_H

#include "model.h"
#include "solver.h"

/* Bits of `Instance.current`, in the order in which they depend on each other. */
enum { PARAMETERS = 1, INPUTS = 2, START = 4, LOOPS = 8, DERIVATIVES = 16, OUTPUTS = 32, LOCALS = 64 };

typedef struct {
    double *values, *states, *newton_work;
    double *anchor;   /* the loops' last accepted solution: starting from a rejected one could lead to another root */
    int current;      /* which parts of `values` are up to date */
    int initializing; /* the states still follow the parameters and inputs */
    Solver solver;
    char message[512];
} Instance;

/* Functions that return int give 0 on success, and otherwise leave the cause in `message`. */
int instance_create(Instance *m);
void instance_free(Instance *m);
void instance_reset(Instance *m);
/* Marks `part` and all that follows it as out of date. */
void instance_outdate(Instance *m, int part);
int instance_update(Instance *m, int parts);
/* Makes the loops' present unknowns the anchor. */
void instance_anchor(Instance *m);
/* Takes the present point as part of the solution, and checks the assertions there. */
int instance_accept(Instance *m);
/* The first switching time after the present, or infinity. */
double instance_next_instant(const Instance *m);
int instance_advance(Instance *m, double end);
int instance_fail(Instance *m, const char *format, ...);

#endif
