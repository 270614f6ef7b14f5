#include "solve.h"

#include "answer.h"
#include "call.h"
#include "problem.h"
#include "watcher.h"

static const char solver_name[] = "ibpuot._native.Solver";

static void destroy_solver(PyObject *capsule) {
    ibpuot_solver_destroy(PyCapsule_GetPointer(capsule, solver_name));
}

PyObject *solver_create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(unused)) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    PyObject *capsule =
        solver ? PyCapsule_New(solver, solver_name, destroy_solver) : PyErr_NoMemory();
    if (!capsule)
        ibpuot_solver_destroy(solver);
    return capsule;
}

/* A solve that follows a solver's last one. */
typedef struct sequel {
    ibpuot_solver *solver;
    ibpuot_change change;
} sequel;

/* Reads an ibpuot._solve.Sequel, or None. Returns 0, or -1 with an exception. */
static int hold_sequel(sequel *next, held_problem *held, PyObject *fields) {
    PyObject *capsule, *sources, *targets;
    *next = (sequel){.change.size = sizeof next->change};
    if (fields == Py_None)
        return 0;
    if (!PyArg_ParseTuple(fields, "OOO", &capsule, &sources, &targets))
        return -1;
    next->solver = PyCapsule_GetPointer(capsule, solver_name);
    return !next->solver ||
                   problem_hold_numbers(held, sources, held->problem.n,
                                        &next->change.earlier_source) ||
                   problem_hold_numbers(held, targets, held->problem.m,
                                        &next->change.earlier_target)
               ? -1
               : 0;
}

/* Allocating takes a good part of a small solve's time, so one solver is kept for them. It is taken
 * and given back under the GIL. */
static ibpuot_solver *spare_solver;

static int is_small(const ibpuot_problem *problem) {
    enum { MOST_POINTS = 1024, MOST_DIM = 64 };
    return problem->n + problem->m <= MOST_POINTS && problem->dim < MOST_DIM;
}

static ibpuot_solver *borrow_solver(const ibpuot_problem *problem) {
    ibpuot_solver *kept = is_small(problem) ? spare_solver : NULL;
    spare_solver = kept ? NULL : spare_solver;
    return kept ? kept : ibpuot_solver_create(NULL);
}

static void return_solver(ibpuot_solver *solver, const ibpuot_problem *problem) {
    if (is_small(problem) && !spare_solver)
        spare_solver = solver;
    else
        ibpuot_solver_destroy(solver);
}

static void write_dense(const ibpuot_result *result, double *zeros) {
    for (int64_t i = 0; i < result->n; i++)
        for (int64_t k = result->plan_start[i]; k < result->plan_start[i + 1]; k++)
            zeros[i * result->m + result->plan_column[k]] = result->plan_mass[k];
}

/* `dense` is NULL, or n x m zeros for a stored plan. */
static PyObject *solve_held(const ibpuot_problem *problem, ibpuot_options *options,
                            PyObject *callback, const sequel *next, double *dense) {
    ibpuot_solver *solver = next->solver ? next->solver : borrow_solver(problem);
    if (!solver)
        return PyErr_NoMemory();
    answer taken = {0};
    const ibpuot_result *result;
    watcher state;
    watcher_begin(&state, options, callback);
    const ibpuot_code code =
        next->solver ? ibpuot_solver_solve_next(solver, problem, &next->change, options, &result,
                                                &taken.error)
                     : ibpuot_solver_solve(solver, problem, options, &result, &taken.error);
    if (code == IBPUOT_OK && !state.has_raised)
        answer_take(&taken, problem, result);
    if (code == IBPUOT_OK && dense)
        write_dense(result, dense);
    watcher_end(&state, options);
    if (!next->solver)
        return_solver(solver, problem);
    PyObject *outcome = state.has_raised ? NULL : answer_to_python(&taken);
    answer_release(&taken);
    return outcome;
}

PyObject *solve_one(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *fields, *callback, *sequel_fields = Py_None, *outcome = NULL;
    held_problem held;
    sequel next;
    if (!PyArg_ParseTuple(arguments, "O&OO|O", call_from_python, &current, &fields, &callback,
                          &sequel_fields) ||
        problem_hold(&held, fields) != 0)
        return NULL;
    if (hold_sequel(&next, &held, sequel_fields) == 0)
        outcome = solve_held(&held.problem, current->options, callback, &next, NULL);
    problem_release(&held);
    return outcome;
}

PyObject *solve_plain(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *a, *b, *cost, *outcome;
    double lambda;
    Py_buffer dense = {0};
    held_problem held;
    if (!PyArg_ParseTuple(arguments, "OOOd|w*", &a, &b, &cost, &lambda, &dense))
        return NULL;
    ibpuot_problem *problem = &held.problem;
    if (!problem_hold_plain(&held, a, b, cost) ||
        (dense.buf && dense.len != problem->n * problem->m * (Py_ssize_t)sizeof(double))) {
        outcome = Py_NewRef(Py_None);
    } else {
        ibpuot_options *options = ibpuot_options_create(NULL);
        problem->lambda1 = problem->lambda2 = lambda;
        outcome = options ? solve_held(problem, options, Py_None, &(sequel){0}, dense.buf)
                          : PyErr_NoMemory();
        ibpuot_options_destroy(options);
    }
    problem_release(&held);
    PyBuffer_Release(&dense);
    return outcome;
}
