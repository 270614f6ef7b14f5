/* The objective between each of some sources and each of some targets. Python describes each side
 * once, and the pairs are put together here, so a pair costs no Python and no memory of its own. */
#include "solve.h"

#include <math.h>
#include <pthread.h>

#include "answer.h"
#include "call.h"
#include "errors.h"
#include "problem.h"

/* The layers of the output, each a table of doubles. */
enum { OBJECTIVE, STOPPED_SHORT, MOVED_SHARE, LAYERS };

typedef struct table {
    call *current;
    held_problem *sides; /* the rows, and then the columns */
    int64_t rows, columns;
    int skips_lower, skips_diagonal;
    double *layers;

    pthread_mutex_t lock; /* for the two below */
    int64_t first_failed;
    ibpuot_error first_error;
} table;

static ibpuot_problem pair_at(const table *pairs, int64_t index) {
    ibpuot_problem problem = pairs->sides[index / pairs->columns].problem;
    const ibpuot_problem *target = &pairs->sides[pairs->rows + index % pairs->columns].problem;
    problem.m = target->m;
    problem.b = target->b;
    problem.b_rounded_to = target->b_rounded_to;
    problem.y = target->y;
    problem.b_width = target->b_width;
    problem.b_height = target->b_height;
    return problem;
}

static ibpuot_batch_action fetch(void *user, int Py_UNUSED(worker), int64_t index,
                                 ibpuot_problem *problem,
                                 const ibpuot_options **Py_UNUSED(options)) {
    const table *pairs = user;
    if (atomic_load(&pairs->current->is_cancelled))
        return IBPUOT_BATCH_STOP;
    int64_t row = index / pairs->columns, column = index % pairs->columns;
    if ((pairs->skips_lower && column < row) || (pairs->skips_diagonal && column == row))
        return IBPUOT_BATCH_SKIP;
    *problem = pair_at(pairs, index);
    return IBPUOT_BATCH_CONTINUE;
}

static void note_failure(table *pairs, int64_t index, const ibpuot_error *error) {
    pthread_mutex_lock(&pairs->lock);
    if (index < pairs->first_failed) {
        pairs->first_failed = index;
        pairs->first_error = *error;
    }
    pthread_mutex_unlock(&pairs->lock);
}

static ibpuot_batch_action deliver(void *user, int Py_UNUSED(worker), int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    table *pairs = user;
    int64_t layer = pairs->rows * pairs->columns;
    double *cell = pairs->layers + index;
    if (!result) {
        cell[OBJECTIVE * layer] = NAN;
        note_failure(pairs, index, error);
        return IBPUOT_BATCH_CONTINUE;
    }
    ibpuot_problem problem = pair_at(pairs, index);
    cell[OBJECTIVE * layer] = result->objective;
    cell[STOPPED_SHORT * layer] =
        result->status != IBPUOT_CONVERGED && result->status != IBPUOT_CONVERGED_ENTROPIC;
    cell[MOVED_SHARE * layer] = moved_share(&problem, result);
    return IBPUOT_BATCH_CONTINUE;
}

static PyObject *fill_table(table *pairs, PyObject *sides) {
    pairs->sides = problems_hold(sides);
    if (!pairs->sides)
        return NULL;
    ibpuot_batch batch = {.size = sizeof batch,
                          .count = pairs->rows * pairs->columns,
                          .fetch = fetch,
                          .deliver = deliver,
                          .user = pairs};
    int outcome = call_run_batch(pairs->current, &batch);
    problems_release(pairs->sides, PyTuple_Size(sides));
    if (outcome != 0)
        return NULL;
    return pairs->first_error.code ? error_to_python(&pairs->first_error) : Py_NewRef(Py_None);
}

PyObject *solve_table(PyObject *Py_UNUSED(module), PyObject *arguments) {
    table pairs = {.lock = PTHREAD_MUTEX_INITIALIZER, .first_failed = INT64_MAX};
    PyObject *sides;
    Py_ssize_t rows;
    Py_buffer layers;
    if (!PyArg_ParseTuple(arguments, "O&O!nppw*", call_from_python, &pairs.current, &PyTuple_Type,
                          &sides, &rows, &pairs.skips_lower, &pairs.skips_diagonal, &layers))
        return NULL;
    pairs.rows = rows;
    pairs.columns = PyTuple_Size(sides) - rows;
    pairs.layers = layers.buf;
    PyObject *outcome = NULL;
    if (rows > 0 && pairs.columns > 0 &&
        layers.len == LAYERS * rows * pairs.columns * (Py_ssize_t)sizeof(double))
        outcome = fill_table(&pairs, sides);
    else
        PyErr_SetString(PyExc_SystemError, "the table does not fit its sides");
    PyBuffer_Release(&layers);
    return outcome;
}
