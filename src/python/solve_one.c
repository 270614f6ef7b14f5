#include "solve.h"

#include "answer.h"
#include "call.h"
#include "problem.h"

/* Taking the GIL can mean a wait of milliseconds, so it is taken for signals only this often. */
static const double seconds_between_signal_checks = 0.1;

typedef struct watcher {
    PyThreadState *thread;
    PyObject *callback; /* or None */
    double next_signal_check;
    int has_raised;
} watcher;

/* Returns 1 to cancel, 0 to go on, or -1 with an exception. */
static int ask_callback(PyObject *callback, const ibpuot_progress *progress) {
    PyObject *reply =
        PyObject_CallFunction(callback, "Ldddd", (long long)progress->iteration, progress->seconds,
                              progress->objective, progress->lower_bound, progress->gap);
    if (!reply)
        return -1;
    int cancels = PyObject_IsTrue(reply);
    Py_DECREF(reply);
    return cancels;
}

static int watch(void *user, const ibpuot_progress *progress) {
    watcher *state = user;
    int has_news = progress->is_new_bound && state->callback != Py_None;
    if (state->has_raised || (!has_news && progress->seconds < state->next_signal_check))
        return state->has_raised;
    state->next_signal_check = progress->seconds + seconds_between_signal_checks;

    PyEval_RestoreThread(state->thread);
    int verdict = PyErr_CheckSignals();
    if (verdict == 0 && has_news)
        verdict = ask_callback(state->callback, progress);
    state->has_raised = verdict < 0;
    state->thread = PyEval_SaveThread();
    return verdict != 0;
}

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

PyObject *solve_one(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *fields, *sequel_fields = Py_None;
    watcher state = {.next_signal_check = seconds_between_signal_checks};
    held_problem held;
    sequel next;
    if (!PyArg_ParseTuple(arguments, "O&OO|O", call_from_python, &current, &fields, &state.callback,
                          &sequel_fields) ||
        problem_hold(&held, fields) != 0)
        return NULL;
    if (hold_sequel(&next, &held, sequel_fields) != 0) {
        problem_release(&held);
        return NULL;
    }

    answer taken = {0};
    const ibpuot_result *result;
    state.thread = PyEval_SaveThread();
    ibpuot_options_set_progress(current->options, watch, &state);
    const ibpuot_code code =
        next.solver ? ibpuot_solver_solve_next(next.solver, &held.problem, &next.change,
                                               current->options, &result, &taken.error)
                    : ibpuot_solve(&held.problem, current->options, &result, &taken.error);
    if (code == IBPUOT_OK && !state.has_raised)
        answer_take(&taken, &held.problem, result);
    if (!next.solver)
        ibpuot_result_destroy(result);
    ibpuot_options_set_progress(current->options, NULL, NULL);
    PyEval_RestoreThread(state.thread);

    problem_release(&held);
    PyObject *outcome = state.has_raised ? NULL : answer_to_python(&taken);
    answer_release(&taken);
    return outcome;
}
