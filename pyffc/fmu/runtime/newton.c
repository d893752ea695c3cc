#include "newton.h"

#include <math.h>
#include <string.h>

#define MOST_ITERATIONS 100
#define MOST_HALVINGS 30
#define CONVERGED 1e-10

size_t newton_work_size(const Implicit *equations) {
    size_t n = equations->unknowns.count;
    return n * (n + 2);
}

static void swap(double *a, double *b) {
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Gaussian elimination with row pivoting; the solution replaces `b`. */
static int solve_dense(size_t n, double *a, double *b) {
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
        if (!(fabs(a[pivot * n + k]) > 0)) return 1;
        for (size_t j = k; j < n; j++) swap(&a[k * n + j], &a[pivot * n + j]);
        swap(&b[k], &b[pivot]);
        for (size_t i = k + 1; i < n; i++) {
            double factor = a[i * n + k] / a[k * n + k];
            if (factor == 0) continue;
            for (size_t j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
            b[i] -= factor * b[k];
        }
    }
    for (size_t k = n; k-- > 0;) {
        for (size_t j = k + 1; j < n; j++) b[k] -= a[k * n + j] * b[j];
        b[k] /= a[k * n + k];
    }
    return 0;
}

static double squared_residual(const Implicit *equations, int stage, double *values) {
    const double *residual = values + equations->system.first;
    double sum = 0;
    equations->system.evaluate(values);
    for (int i = 0; i < equations->unknowns.count; i++)
        if (equations->stage[i] == stage) sum += residual[i] * residual[i];
    return sum;
}

static int solve_stage(const Implicit *equations, int stage, double *values, double *work) {
    const size_t n = equations->unknowns.count, entries = equations->system.count - n;
    double *z = values + equations->unknowns.first, *residual = values + equations->system.first;
    double *base = work, *step = work + n, *matrix = work + 2 * n;
    double norm = squared_residual(equations, stage, values);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (norm == 0) return 0;
        memset(matrix, 0, n * n * sizeof *matrix);
        for (size_t i = 0; i < n; i++) { /* the other stages stand still */
            matrix[i * n + i] = equations->stage[i] != stage;
            step[i] = equations->stage[i] == stage ? residual[i] : 0;
        }
        for (size_t e = 0; e < entries; e++) {
            int i = equations->row[e], j = equations->column[e];
            if (equations->stage[i] == stage && equations->stage[j] == stage) matrix[i * n + j] = residual[n + e];
        }
        memcpy(base, z, n * sizeof *z);
        if (solve_dense(n, matrix, step)) return 1;
        int converged = 1;
        for (size_t i = 0; i < n; i++) converged &= fabs(step[i]) <= CONVERGED * (1 + fabs(z[i]));
        const double before = norm;
        for (int halvings = 0; !(norm < before); halvings++) {
            if (halvings == MOST_HALVINGS) return 1;
            for (size_t i = 0; i < n; i++) z[i] = base[i] - ldexp(step[i], -halvings);
            if (converged) return 0;
            norm = squared_residual(equations, stage, values);
        }
    }
    return 1;
}

int newton_solve(const Implicit *equations, double *values, double *work) {
    int last = -1;
    for (int i = 0; i < equations->unknowns.count; i++)
        if (equations->stage[i] > last) last = equations->stage[i];
    for (int stage = 0; stage <= last; stage++)
        if (solve_stage(equations, stage, values, work)) return 1;
    return 0;
}
