#include "plan.h"

#include "call.h"
#include "problem.h"

/* A Result outlives the library's, so that is made again from what Python has kept of it. */
typedef struct reading {
    call *current;
    held_problem held;
    ibpuot_result result;
    Py_buffer out[3];

    int pushes;
    int64_t width, largest, count;
} reading;

/* Reads an ibpuot._plan.Blurred. Returns 0, or -1 with an exception and no problem held. */
static int hold(reading *task, PyObject *fields) {
    PyObject *problem, *f, *g, *marginal_a, *marginal_b;
    int is_converged;
    ibpuot_result *result = &task->result;
    held_problem *held = &task->held;
    if (!PyArg_ParseTuple(fields, "OpddOOOO", &problem, &is_converged, &result->mass,
                          &result->cost_scale, &f, &g, &marginal_a, &marginal_b) ||
        problem_hold(held, problem) != 0)
        return -1;
    result->n = held->problem.n;
    result->m = held->problem.m;
    result->status = is_converged ? IBPUOT_CONVERGED : IBPUOT_STALLED;
    result->is_blurred = 1;
    if (problem_hold_doubles(held, f, result->n, &result->f) ||
        problem_hold_doubles(held, g, result->m, &result->g) ||
        problem_hold_doubles(held, marginal_a, result->n, &result->marginal_a) ||
        problem_hold_doubles(held, marginal_b, result->m, &result->marginal_b)) {
        problem_release(held);
        return -1;
    }
    return 0;
}

static Py_ssize_t length_of(const reading *task, int k, size_t element_size) {
    return task->out[k].len / (Py_ssize_t)element_size;
}

static PyObject *run(reading *task, PyObject *fields, call_loop *work) {
    int failed = hold(task, fields);
    if (!failed) {
        failed = call_run(task->current, work, task);
        problem_release(&task->held);
    }
    for (int k = 0; k < 3; k++)
        PyBuffer_Release(&task->out[k]);
    return failed ? NULL : Py_NewRef(Py_None);
}

static ibpuot_code refuse_layout(ibpuot_error *error) {
    *error = (ibpuot_error){.code = IBPUOT_ERROR_ARGUMENT,
                            .message = "an array was not laid out for the library"};
    return error->code;
}

static ibpuot_code multiply(void *context, ibpuot_solver *Py_UNUSED(solver),
                            const ibpuot_options *options, ibpuot_error *error) {
    const reading *task = context;
    const int64_t counts[] = {task->result.m, task->result.n};
    if (length_of(task, 0, sizeof(double)) != counts[task->pushes] * task->width ||
        length_of(task, 1, sizeof(double)) != counts[!task->pushes] * task->width)
        return refuse_layout(error);
    return (task->pushes ? ibpuot_result_push
                         : ibpuot_result_pull)(&task->result, &task->held.problem, task->out[0].buf,
                                               task->width, task->out[1].buf, options, error);
}

PyObject *plan_multiply(PyObject *Py_UNUSED(module), PyObject *arguments) {
    reading task = {0};
    PyObject *fields;
    long long width;
    if (!PyArg_ParseTuple(arguments, "O&OpLy*w*", call_from_python, &task.current, &fields,
                          &task.pushes, &width, &task.out[0], &task.out[1]))
        return NULL;
    task.width = width;
    return run(&task, fields, multiply);
}

static int write_row(void *user, int64_t row, int64_t count, const int64_t *columns,
                     const double *masses) {
    reading *task = user;
    if (task->count + count > length_of(task, 1, sizeof(int32_t)))
        return (int)(task->count = -1);
    for (int64_t k = 0; k < count; k++, task->count++) {
        ((int32_t *)task->out[1].buf)[task->count] = (int32_t)columns[k];
        ((double *)task->out[2].buf)[task->count] = masses[k];
    }
    ((int64_t *)task->out[0].buf)[row + 1] = task->count;
    return 0;
}

static ibpuot_code write_rows(void *context, ibpuot_solver *Py_UNUSED(solver),
                              const ibpuot_options *options, ibpuot_error *error) {
    reading *task = context;
    if (length_of(task, 0, sizeof(int64_t)) != task->result.n + 1 ||
        length_of(task, 1, sizeof(int32_t)) != length_of(task, 2, sizeof(double)))
        return refuse_layout(error);
    const ibpuot_rows rows = {sizeof rows, write_row, task, task->largest, 0};
    const ibpuot_code code =
        ibpuot_result_visit_rows(&task->result, &task->held.problem, &rows, options, error);
    return task->count < 0 ? refuse_layout(error) : code;
}

PyObject *plan_rows(PyObject *Py_UNUSED(module), PyObject *arguments) {
    reading task = {0};
    PyObject *fields;
    long long largest;
    if (!PyArg_ParseTuple(arguments, "O&OLw*w*w*", call_from_python, &task.current, &fields,
                          &largest, &task.out[0], &task.out[1], &task.out[2]))
        return NULL;
    task.largest = largest;
    return run(&task, fields, write_rows);
}
