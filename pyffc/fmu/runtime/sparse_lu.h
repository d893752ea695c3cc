/* LU factors of (shift I - J) on a pattern and a pivot order that are fixed beforehand. */
#ifndef PYFFC_SPARSE_LU_H
#define PYFFC_SPARSE_LU_H

/* Made by pyffc.fmu.sparsity. Rows and columns of the factors are numbered in pivot order. */
typedef struct {
    int size;
    int entries;          /* of the Jacobian */
    const int *order;     /* the state eliminated at each stage */
    const int *row_start; /* size + 1 offsets into `column` */
    const int *column;    /* ascending within a row, fill included */
    const int *place;     /* where each entry of the Jacobian lies in the factors */
} Pattern;

typedef struct SparseLu SparseLu;

SparseLu *lu_create(const Pattern *pattern);
void lu_free(SparseLu *lu);
/* A zero pivot is not reported: it makes the solutions infinite, and the solver then shortens its step. */
void lu_factor(SparseLu *lu, const double *jacobian, double shift);
void lu_solve(SparseLu *lu, double *vector);

#endif
