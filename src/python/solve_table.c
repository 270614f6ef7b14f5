/* The objective between each of some sources and each of some targets. Python describes each side
 * once, and the pairs are put together here, so a pair costs no Python and no memory of its own. */
#include "solve.h"

#include <pthread.h>

#include "answer.h"
#include "call.h"
#include "errors.h"
#include "problem.h"

/* The layers of the output, each a table of doubles. */
enum { OBJECTIVE, STOPPED_SHORT, MOVED_SHARE, LAYERS };

typedef struct table {
    held_problem *sides;   /* the rows, and then the columns */
    ibpuot_pairwise asked; /* its objectives are the first layer */

    pthread_mutex_t lock; /* for the two below */
    int64_t first_failed;
    ibpuot_error first_error;
} table;

static void describe(void *user, int64_t row, int64_t column, ibpuot_problem *problem) {
    const table *pairs = user;
    const ibpuot_problem *target = &pairs->sides[pairs->asked.rows + column].problem;
    *problem = pairs->sides[row].problem;
    problem->m = target->m;
    problem->b = target->b;
    problem->b_rounded_to = target->b_rounded_to;
    problem->y = target->y;
    problem->b_width = target->b_width;
    problem->b_height = target->b_height;
}

static void note_failure(table *pairs, int64_t index, const ibpuot_error *error) {
    pthread_mutex_lock(&pairs->lock);
    if (index < pairs->first_failed) {
        pairs->first_failed = index;
        pairs->first_error = *error;
    }
    pthread_mutex_unlock(&pairs->lock);
}

static ibpuot_batch_action deliver(void *user, int64_t row, int64_t column,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    table *pairs = user;
    const ibpuot_pairwise *asked = &pairs->asked;
    const int64_t layer = asked->rows * asked->columns,
                  places[] = {row * asked->columns + column, column * asked->columns + row};
    if (!result) {
        note_failure(pairs, places[0], error);
        return IBPUOT_BATCH_CONTINUE;
    }
    ibpuot_problem problem;
    describe(pairs, row, column, &problem);
    for (int k = 0; k < (asked->is_symmetric ? 2 : 1); k++) {
        double *cell = asked->objective + places[k];
        cell[STOPPED_SHORT * layer] =
            result->status != IBPUOT_CONVERGED && result->status != IBPUOT_CONVERGED_ENTROPIC;
        cell[MOVED_SHARE * layer] = moved_share(&problem, result);
    }
    return IBPUOT_BATCH_CONTINUE;
}

static ibpuot_code solve_pairs(void *asked, ibpuot_solver *solver, const ibpuot_options *options,
                               ibpuot_error *error) {
    return ibpuot_solver_solve_pairwise(solver, asked, options, error);
}

static PyObject *fill_table(table *pairs, call *current, PyObject *sides) {
    pairs->sides = problems_hold(sides);
    if (!pairs->sides)
        return NULL;
    const int outcome = call_run(current, solve_pairs, &pairs->asked);
    problems_release(pairs->sides, PyTuple_Size(sides));
    if (outcome != 0)
        return NULL;
    return pairs->first_error.code ? error_to_python(&pairs->first_error) : Py_NewRef(Py_None);
}

PyObject *solve_table(PyObject *Py_UNUSED(module), PyObject *arguments) {
    table pairs = {.lock = PTHREAD_MUTEX_INITIALIZER, .first_failed = INT64_MAX};
    call *current;
    PyObject *sides;
    Py_ssize_t rows;
    int has_same_items;
    Py_buffer layers;
    if (!PyArg_ParseTuple(arguments, "O&O!npw*", call_from_python, &current, &PyTuple_Type, &sides,
                          &rows, &has_same_items, &layers))
        return NULL;
    const Py_ssize_t columns = PyTuple_Size(sides) - rows;
    pairs.asked = (ibpuot_pairwise){.size = sizeof pairs.asked,
                                    .rows = rows,
                                    .columns = columns,
                                    .has_same_items = has_same_items,
                                    .describe = describe,
                                    .deliver = deliver,
                                    .user = &pairs,
                                    .objective = layers.buf};
    PyObject *outcome = NULL;
    if (rows > 0 && columns > 0 &&
        layers.len == LAYERS * rows * columns * (Py_ssize_t)sizeof(double))
        outcome = fill_table(&pairs, current, sides);
    else
        PyErr_SetString(PyExc_SystemError, "the table does not fit its sides");
    PyBuffer_Release(&layers);
    return outcome;
}
