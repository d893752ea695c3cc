/* What the generated code tells the runtime. All of an instance's numbers lie in one array, and a variable's value
   reference is its index there. */
#ifndef PYFFC_MODEL_H
#define PYFFC_MODEL_H

#include "sparse_lu.h"

typedef struct {
    int first, count;
} Range;

/* Values that one generated function brings up to date. */
typedef struct {
    int first, count;
    void (*evaluate)(double *values);
} Block;

/* Equations for Newton's method. `system` holds the residuals, then the entries of their Jacobian. */
typedef struct {
    Range unknowns;
    Block system;
    const int *row, *column;
    const int *stage; /* of each unknown and its residual; a stage needs only those before it */
} Implicit;

typedef struct {
    const char *guid;
    int size; /* of the array; time is its first number */
    int depends_on_time;

    Range states, inputs, parameters;
    Range seeds;             /* a direction in the states, then the inputs */
    const double *defaults;  /* of the inputs, then the parameters */
    void (*follow_parameters)(double *values); /* everything that depends on parameters alone */
    void (*follow_inputs)(double *values);     /* ... and on inputs and parameters alone */

    Block calculated, derivatives, outputs, locals;
    Block jacobian, nominals;
    Block sensitivities;     /* of the derivatives, then the outputs, along the seeds */
    Block assertions;        /* 0 where one fails */
    Block instants;          /* times at which an equation switches */
    Block guesses;           /* of the unknowns of `initial` */
    Block start;             /* the states, and what follows them in the array: solved parameters, loop unknowns */
    Implicit initial, loops;

    Pattern pattern;
    const char *const *state_names, *const *assertion_messages;
} Model;

extern const Model pyffc_model;

#endif
