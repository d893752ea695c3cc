#include "instance.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "newton.h"

static const Model *const model = &pyffc_model;

int instance_fail(Instance *m, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(m->message, sizeof m->message, format, arguments);
    va_end(arguments);
    return 1;
}

void instance_outdate(Instance *m, int part) {
    int kept = m->initializing ? 0 : START;
    m->current &= (part - 1) | kept;
}

static void copy_block(double *values, const Block *block, int to) {
    block->evaluate(values);
    memcpy(values + to, values + block->first, block->count * sizeof *values);
}

void instance_anchor(Instance *m) {
    memcpy(m->anchor, m->values + model->loops.unknowns.first, model->loops.unknowns.count * sizeof *m->anchor);
}

static int solve_loops(Instance *m) {
    memcpy(m->values + model->loops.unknowns.first, m->anchor, model->loops.unknowns.count * sizeof *m->anchor);
    return newton_solve(&model->loops, m->values, m->newton_work);
}

static int find_start(Instance *m) {
    double *v = m->values;
    copy_block(v, &model->guesses, model->initial.unknowns.first);
    if (newton_solve(&model->initial, v, m->newton_work))
        return instance_fail(m, "no solution of the initial equations was found from the start values");
    copy_block(v, &model->start, model->states.first);
    instance_anchor(m);
    if (model->start.count > model->states.count + model->loops.unknowns.count) { /* parameters were solved for */
        model->follow_parameters(v);
        model->follow_inputs(v);
    }
    for (int i = 0; i < model->states.count; i++)
        if (!isfinite(v[model->states.first + i]))
            return instance_fail(m, "the start value of %s is not finite", model->state_names[i]);
    return 0;
}

int instance_update(Instance *m, int parts) {
    double *v = m->values;
    int due = (parts | PARAMETERS | INPUTS | START | LOOPS) & ~m->current;
    if (due & PARAMETERS) model->follow_parameters(v);
    if (due & INPUTS) model->follow_inputs(v);
    if (due & START && find_start(m)) return 1;
    if (due & LOOPS && solve_loops(m))
        return instance_fail(m, "no solution of an algebraic loop was found at t = %.9g s", v[0]);
    if (due & DERIVATIVES) model->derivatives.evaluate(v);
    if (due & OUTPUTS) model->outputs.evaluate(v);
    if (due & LOCALS) model->locals.evaluate(v);
    m->current |= due;
    return 0;
}

int instance_accept(Instance *m) {
    if (instance_update(m, 0)) return 1;
    instance_anchor(m);
    model->assertions.evaluate(m->values);
    for (int i = 0; i < model->assertions.count; i++)
        if (m->values[model->assertions.first + i] == 0)
            return instance_fail(m, "assertion failed at t = %.9g s: %s", m->values[0], model->assertion_messages[i]);
    return 0;
}

static void move_to(Instance *m, double time, const double *x) {
    m->values[0] = time;
    memcpy(m->values + model->states.first, x, model->states.count * sizeof *x);
    instance_outdate(m, LOOPS);
}

static int derivatives(void *context, double time, const double *x, double *dx) {
    Instance *m = context;
    move_to(m, time, x);
    if (instance_update(m, DERIVATIVES)) return 1;
    memcpy(dx, m->values + model->derivatives.first, model->states.count * sizeof *dx);
    return 0;
}

static int jacobian(void *context, double time, const double *x, const double *dx, double *entries) {
    Instance *m = context;
    (void)dx;
    move_to(m, time, x);
    if (instance_update(m, 0)) return 1;
    model->jacobian.evaluate(m->values);
    memcpy(entries, m->values + model->jacobian.first, model->jacobian.count * sizeof *entries);
    return 0;
}

static double margin(double time) { return 1e-12 * fmax(1, fabs(time)); }

static double first_instant_after(const Instance *m, double time) {
    double next = INFINITY;
    for (int i = 0; i < model->instants.count; i++) {
        double instant = m->values[model->instants.first + i];
        if (instant > time && instant < next) next = instant;
    }
    return next;
}

double instance_next_instant(const Instance *m) { return first_instant_after(m, m->values[0] + margin(m->values[0])); }

int instance_advance(Instance *m, double end) {
    double time = m->values[0], *x = m->states;
    memcpy(x, m->values + model->states.first, model->states.count * sizeof *x);
    while (time < end) {
        /* Steps stop just short of a switching time and resume just past it, so that none sees both sides. */
        double instant = first_instant_after(m, time - margin(time) / 2), before = instant - margin(time);
        const char *cause = NULL;
        if (time >= before - margin(time))
            time = fmin(end, instant + margin(time));
        else
            cause = solver_step(&m->solver, &time, x, fmin(end, before));
        move_to(m, time, x);
        if (cause)
            return instance_fail(m, "the solver stopped at t = %.9g s: %s (largest error in %s)", time, cause,
                                 model->state_names[m->solver.worst_state]);
        if (instance_accept(m)) return 1;
    }
    return 0;
}

void instance_reset(Instance *m) {
    memset(m->values, 0, model->size * sizeof *m->values);
    memcpy(m->values + model->inputs.first, model->defaults,
           (model->inputs.count + model->parameters.count) * sizeof *m->values);
    m->current = 0;
    m->initializing = 1;
    solver_restart(&m->solver, DEFAULT_TOLERANCE);
}

int instance_create(Instance *m) {
    m->values = calloc(model->size, sizeof(double));
    m->states = calloc(model->states.count + 1, sizeof(double));
    m->anchor = calloc(model->loops.unknowns.count + 1, sizeof(double));
    m->newton_work = calloc(newton_work_size(&model->initial) + newton_work_size(&model->loops) + 1, sizeof(double));
    if (!m->values || !m->states || !m->anchor || !m->newton_work) return instance_fail(m, "out of memory");
    Ode ode = {&model->pattern, m->values + model->nominals.first, model->depends_on_time, m, derivatives, jacobian};
    if (solver_create(&m->solver, &ode)) return instance_fail(m, "out of memory");
    instance_reset(m);
    return 0;
}

void instance_free(Instance *m) {
    solver_free(&m->solver);
    free(m->values);
    free(m->states);
    free(m->anchor);
    free(m->newton_work);
}
