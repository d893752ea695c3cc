/* LU factors of (shift I - J), by lists of operations that pyffc.fmu.sparsity has worked out beforehand. The pivots are
   the diagonal, in a fixed order. Long flat loops of independent operations are faster than loops by row. */
#ifndef PYFFC_SPARSE_LU_H
#define PYFFC_SPARSE_LU_H

/* The factors hold the diagonal, then L by columns in pivot order, then U by columns in the reverse order. */
typedef struct {
    int size;
    int entries;             /* of the Jacobian */
    int stored;              /* in the factors */
    int levels;              /* groups of pivots that do not affect each other */
    const int *place;        /* where each entry of the Jacobian lies in the factors */
    const int *row, *column; /* of each stored value */
    const int *pivots;
    const int *updates;      /* triples of places: the first value loses the product of the other two */
    const int *level_ends;   /* triples: where each level ends in `pivots`, in the factors and in `updates` */
} Pattern;

/* Returns whether the determinant is negative. A zero pivot makes the solutions infinite. */
int lu_factor(const Pattern *pattern, const double *jacobian, double shift, double *factors);
void lu_solve(const Pattern *pattern, const double *factors, double *vector);

#endif
