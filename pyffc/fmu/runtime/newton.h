/* Damped Newton iteration, for algebraic loops and initial equations. */
#ifndef PYFFC_NEWTON_H
#define PYFFC_NEWTON_H

#include <stddef.h>

#include "model.h"

/* The numbers of work space needed. */
size_t newton_work_size(const Implicit *equations);
/* Starts from the unknowns in `values`. Returns 0 on success. */
int newton_solve(const Implicit *equations, double *values, double *work);

#endif
