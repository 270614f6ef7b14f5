/* The workers never take the GIL: all problems are held before, and all answers converted after. */
#include "solve.h"

#include "answer.h"
#include "call.h"
#include "problem.h"

typedef struct batch_state {
    call *current;
    held_problem *held;
    answer *answers;
    Py_ssize_t count;
} batch_state;

static ibpuot_batch_action fetch(void *user, int Py_UNUSED(worker), int64_t index,
                                 ibpuot_problem *problem,
                                 const ibpuot_options **Py_UNUSED(options)) {
    batch_state *state = user;
    if (atomic_load(&state->current->is_cancelled))
        return IBPUOT_BATCH_STOP;
    *problem = state->held[index].problem;
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_batch_action deliver(void *user, int Py_UNUSED(worker), int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    batch_state *state = user;
    if (atomic_load(&state->current->is_cancelled))
        return IBPUOT_BATCH_STOP;
    if (result)
        answer_take(&state->answers[index], &state->held[index].problem, result);
    else
        state->answers[index].error = *error;
    return IBPUOT_BATCH_CONTINUE;
}

static PyObject *answers_to_python(batch_state *state) {
    PyObject *answers = PyList_New(state->count);
    for (Py_ssize_t k = 0; answers && k < state->count; k++) {
        PyObject *outcome = answer_to_python(&state->answers[k]);
        answer_release(&state->answers[k]);
        if (!outcome || PyList_SetItem(answers, k, outcome) != 0)
            Py_CLEAR(answers);
    }
    return answers;
}

static ibpuot_code solve_batch(void *batch, ibpuot_solver *solver, const ibpuot_options *options,
                               ibpuot_error *error) {
    return ibpuot_solver_solve_batch(solver, batch, options, error);
}

static PyObject *solve_held(batch_state *state) {
    state->answers = PyMem_Calloc((size_t)state->count, sizeof(answer));
    if (!state->answers)
        return PyErr_NoMemory();
    ibpuot_batch batch = {.size = sizeof batch,
                          .count = state->count,
                          .fetch = fetch,
                          .deliver = deliver,
                          .user = state};
    PyObject *answers = NULL;
    if (call_run(state->current, solve_batch, &batch) == 0)
        answers =
            atomic_load(&state->current->is_cancelled) ? PyList_New(0) : answers_to_python(state);
    for (Py_ssize_t k = 0; k < state->count; k++)
        answer_release(&state->answers[k]);
    PyMem_Free(state->answers);
    return answers;
}

PyObject *solve_many(PyObject *Py_UNUSED(module), PyObject *arguments) {
    batch_state state;
    PyObject *problems;
    if (!PyArg_ParseTuple(arguments, "O&O!", call_from_python, &state.current, &PyTuple_Type,
                          &problems))
        return NULL;
    state.count = PyTuple_Size(problems);
    state.held = problems_hold(problems);
    if (!state.held)
        return NULL;
    PyObject *answers = solve_held(&state);
    problems_release(state.held, state.count);
    return answers;
}
