#include "newton.h"

#include <math.h>
#include <string.h>

#define MOST_ITERATIONS 100
#define MOST_HALVINGS 30
#define CONVERGED 1e-10

size_t newton_work_size(const Implicit *equations) {
    size_t n = equations->unknowns.count;
    return n * (n + 3);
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

static double squared_residual(const Implicit *equations, double *values) {
    const double *residual = values + equations->system.first;
    double sum = 0;
    equations->system.evaluate(values);
    for (int i = 0; i < equations->unknowns.count; i++) sum += residual[i] * residual[i];
    return sum;
}

int newton_solve(const Implicit *equations, double *values, double *work) {
    const size_t n = equations->unknowns.count, entries = equations->system.count - n;
    if (n == 0) return 0;
    double *z = values + equations->unknowns.first, *residual = values + equations->system.first;
    double *original = work, *base = work + n, *step = work + 2 * n, *matrix = work + 3 * n;
    memcpy(original, z, n * sizeof *z);
    double norm = squared_residual(equations, values);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (norm == 0) return 0;
        memset(matrix, 0, n * n * sizeof *matrix);
        for (size_t e = 0; e < entries; e++) matrix[equations->row[e] * n + equations->column[e]] = residual[n + e];
        memcpy(step, residual, n * sizeof *z);
        memcpy(base, z, n * sizeof *z);
        if (solve_dense(n, matrix, step)) break;
        int converged = 1, halvings = 0;
        for (size_t i = 0; i < n; i++) converged &= fabs(step[i]) <= CONVERGED * (1 + fabs(z[i]));
        for (double before = norm; halvings < MOST_HALVINGS; halvings++) {
            for (size_t i = 0; i < n; i++) z[i] = base[i] - ldexp(step[i], -halvings);
            if (converged) return 0;
            if ((norm = squared_residual(equations, values)) < before) break;
        }
        if (halvings == MOST_HALVINGS) break;
    }
    memcpy(z, original, n * sizeof *z);
    return 1;
}
