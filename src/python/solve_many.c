/* The workers never take the GIL: all problems are held before, and all answers converted after. */
#include "solve.h"

#include "answer.h"
#include "call.h"
#include "errors.h"
#include "problem.h"

typedef struct item {
    held_problem held;
    answer taken;
} item;

typedef struct batch_state {
    call *current;
    item *items;
    Py_ssize_t count;
} batch_state;

static int check_cancelled(void *user, const ibpuot_progress *Py_UNUSED(progress)) {
    call *current = user;
    return atomic_load(&current->is_cancelled);
}

static ibpuot_batch_action fetch(void *user, int Py_UNUSED(worker), int64_t index,
                                 ibpuot_problem *problem,
                                 const ibpuot_options **Py_UNUSED(options)) {
    batch_state *state = user;
    if (atomic_load(&state->current->is_cancelled))
        return IBPUOT_BATCH_STOP;
    *problem = state->items[index].held.problem;
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_batch_action deliver(void *user, int Py_UNUSED(worker), int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    item *solved = &((batch_state *)user)->items[index];
    if (result)
        answer_take(&solved->taken, &solved->held.problem, result);
    else
        solved->taken.error = *error;
    return IBPUOT_BATCH_CONTINUE;
}

static PyObject *answers_to_python(batch_state *state) {
    PyObject *answers = PyList_New(state->count);
    for (Py_ssize_t k = 0; answers && k < state->count; k++) {
        PyObject *outcome = answer_to_python(&state->items[k].taken);
        if (!outcome || PyList_SetItem(answers, k, outcome) != 0)
            Py_CLEAR(answers);
    }
    return answers;
}

static PyObject *run_batch(batch_state *state) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    if (!solver)
        return PyErr_NoMemory();
    ibpuot_batch batch = {sizeof batch, state->count, fetch, deliver, state};
    ibpuot_options *options = state->current->options;
    ibpuot_error error;

    PyThreadState *thread = PyEval_SaveThread();
    ibpuot_options_set_progress(options, check_cancelled, state->current);
    ibpuot_code code = ibpuot_solver_solve_batch(solver, &batch, options, &error);
    ibpuot_solver_destroy(solver);
    PyEval_RestoreThread(thread);

    if (code != IBPUOT_OK)
        return error_raise(&error);
    return atomic_load(&state->current->is_cancelled) ? PyList_New(0) : answers_to_python(state);
}

PyObject *solve_many(PyObject *Py_UNUSED(module), PyObject *arguments) {
    batch_state state;
    PyObject *problems;
    if (!PyArg_ParseTuple(arguments, "O&O!", call_from_python, &state.current, &PyTuple_Type,
                          &problems))
        return NULL;
    state.count = PyTuple_Size(problems);
    state.items = PyMem_Calloc((size_t)state.count, sizeof(item));
    if (!state.items)
        return PyErr_NoMemory();

    Py_ssize_t held = 0;
    while (held < state.count &&
           problem_hold(&state.items[held].held, PyTuple_GetItem(problems, held)) == 0)
        held++;
    PyObject *answers = held == state.count ? run_batch(&state) : NULL;
    for (Py_ssize_t k = 0; k < held; k++) {
        problem_release(&state.items[k].held);
        answer_release(&state.items[k].taken);
    }
    PyMem_Free(state.items);
    return answers;
}
