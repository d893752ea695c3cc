#include "sparse_lu.h"

#include <math.h>

/* Leaves L and U with unit diagonals, and the pivots' reciprocals between them. */
int lu_factor(const Pattern *p, const double *jacobian, double shift, double *restrict a) {
    for (int e = 0; e < p->size; e++) a[e] = shift;
    for (int e = p->size; e < p->stored; e++) a[e] = 0;
    for (int e = 0; e < p->entries; e++)
        if (isfinite(jacobian[e])) a[p->place[e]] -= jacobian[e]; /* sqrt has no slope at 0, yet a step can be tried */

    int negative = 0, k = 0, e = p->size, u = 0;
    for (const int *end = p->level_ends; end < p->level_ends + 3 * p->levels; end += 3) {
        for (; k < end[0]; k++) {
            negative ^= a[p->pivots[k]] < 0;
            a[p->pivots[k]] = 1 / a[p->pivots[k]];
        }
        for (; e < end[1]; e++) a[e] *= a[p->column[e]];
        for (; u < end[2]; u += 3) a[p->updates[u]] -= a[p->updates[u + 1]] * a[p->updates[u + 2]];
    }
    for (; e < p->stored; e++) a[e] *= a[p->row[e]];
    return negative;
}

void lu_solve(const Pattern *p, const double *restrict a, double *restrict y) {
    const int *row = p->row, *column = p->column, upper = p->levels ? p->level_ends[3 * p->levels - 2] : 0;
    for (int e = p->size; e < upper; e++) y[row[e]] -= a[e] * y[column[e]];
    for (int i = 0; i < p->size; i++) y[i] *= a[i];
    for (int e = upper; e < p->stored; e++) y[row[e]] -= a[e] * y[column[e]];
}
