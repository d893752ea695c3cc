#include "sparse_lu.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct SparseLu {
    Pattern pattern;
    int *diagonal;  /* place of each pivot */
    double *values; /* L below the diagonal, U above it, and the pivots' reciprocals on it */
    double *work;
};

SparseLu *lu_create(const Pattern *p) {
    SparseLu *lu = calloc(1, sizeof *lu);
    if (!lu) return NULL;
    lu->pattern = *p;
    lu->diagonal = calloc(p->size + 1, sizeof(int));
    lu->values = calloc(p->row_start[p->size] + 1, sizeof(double));
    lu->work = calloc(p->size + 1, sizeof(double));
    if (!lu->diagonal || !lu->values || !lu->work) {
        lu_free(lu);
        return NULL;
    }
    for (int i = 0; i < p->size; i++)
        for (int e = p->row_start[i]; e < p->row_start[i + 1]; e++)
            if (p->column[e] == i) lu->diagonal[i] = e;
    return lu;
}

void lu_free(SparseLu *lu) {
    if (!lu) return;
    free(lu->diagonal);
    free(lu->values);
    free(lu->work);
    free(lu);
}

void lu_factor(SparseLu *lu, const double *jacobian, double shift) {
    const Pattern *p = &lu->pattern;
    const int *start = p->row_start, *column = p->column, *diagonal = lu->diagonal;
    double *restrict a = lu->values, *restrict row = lu->work;
    memset(a, 0, start[p->size] * sizeof *a);
    for (int e = 0; e < p->entries; e++) a[p->place[e]] = isfinite(jacobian[e]) ? -jacobian[e] : 0;
    for (int i = 0; i < p->size; i++) {
        for (int e = start[i]; e < start[i + 1]; e++) row[column[e]] = a[e];
        for (int e = start[i]; e < diagonal[i]; e++) {
            int k = column[e];
            double factor = a[e] = row[k] * a[diagonal[k]];
            for (int q = diagonal[k] + 1; q < start[k + 1]; q++) row[column[q]] -= factor * a[q];
        }
        a[diagonal[i]] = 1 / (row[i] + shift);
        for (int e = diagonal[i] + 1; e < start[i + 1]; e++) a[e] = row[column[e]];
    }
}

void lu_solve(SparseLu *lu, double *vector) {
    const Pattern *p = &lu->pattern;
    const int *start = p->row_start, *column = p->column, *diagonal = lu->diagonal;
    const double *restrict a = lu->values;
    double *restrict y = lu->work;
    for (int i = 0; i < p->size; i++) {
        double sum = vector[p->order[i]];
        for (int e = start[i]; e < diagonal[i]; e++) sum -= a[e] * y[column[e]];
        y[i] = sum;
    }
    for (int i = p->size - 1; i >= 0; i--) {
        double sum = y[i];
        for (int e = start[i + 1] - 1; e > diagonal[i]; e--) sum -= a[e] * y[column[e]];
        vector[p->order[i]] = y[i] = sum * a[diagonal[i]];
    }
}
