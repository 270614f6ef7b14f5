/* A stack goes from NumPy's arrays to NumPy's arrays, with no Python object for any problem. */
#include "solve.h"

#include "call.h"
#include "errors.h"
#include "problem.h"

/* In the order of _native.pyi */
enum { CODE, STATUS, NUMBERS, F, G, PLAN_START, PLAN_COLUMN, PLAN_MASS, BY_A, BY_B, OUTPUTS };
enum { OBJECTIVE, TRANSPORT_COST, LOWER_BOUND, GAP, MASS, COST_SCALE, LAYERS };

static int aim_at(ibpuot_stack *stack, const Py_buffer *out) {
    const int64_t count = stack->count, n = stack->first->n, m = stack->first->m;
    const int64_t index = sizeof(int32_t), number = sizeof(double);
    const int64_t bytes[OUTPUTS] = {[CODE] = index,
                                    [STATUS] = index,
                                    [NUMBERS] = LAYERS * number,
                                    [F] = n * number,
                                    [G] = m * number,
                                    [PLAN_START] = (n + 1) * index,
                                    [PLAN_COLUMN] = (n + m) * index,
                                    [PLAN_MASS] = (n + m) * number,
                                    [BY_A] = n * number,
                                    [BY_B] = m * number};
    for (int k = 0; k < OUTPUTS; k++)
        if (out[k].buf && out[k].len != count * bytes[k]) {
            PyErr_SetString(PyExc_SystemError, "a stack's answers were not laid out for it");
            return -1;
        }
    double *numbers = out[NUMBERS].buf;
    stack->code = out[CODE].buf;
    stack->status = out[STATUS].buf;
    stack->objective = numbers + OBJECTIVE * count;
    stack->transport_cost = numbers + TRANSPORT_COST * count;
    stack->lower_bound = numbers + LOWER_BOUND * count;
    stack->gap = numbers + GAP * count;
    stack->mass = numbers + MASS * count;
    stack->cost_scale = numbers + COST_SCALE * count;
    stack->f = out[F].buf;
    stack->g = out[G].buf;
    stack->plan_start = out[PLAN_START].buf;
    stack->plan_column = out[PLAN_COLUMN].buf;
    stack->plan_mass = out[PLAN_MASS].buf;
    stack->gradient_a = out[BY_A].buf;
    stack->gradient_b = out[BY_B].buf;
    return 0;
}

typedef struct stack_call {
    const ibpuot_stack *stack;
    ibpuot_error error;
} stack_call;

/* The other answers stand if one problem is bad, so its error is returned and not raised. */
static ibpuot_code solve_all(void *context, ibpuot_solver *solver, const ibpuot_options *options,
                             ibpuot_error *Py_UNUSED(error)) {
    stack_call *own = context;
    own->error.code = ibpuot_solver_solve_stack(solver, own->stack, options, &own->error);
    return IBPUOT_OK;
}

static PyObject *run(call *current, const ibpuot_stack *stack) {
    stack_call own = {.stack = stack};
    if (call_run(current, solve_all, &own) != 0)
        return NULL;
    return own.error.code == IBPUOT_OK ? Py_NewRef(Py_None) : error_to_python(&own.error);
}

PyObject *solve_stack(PyObject *Py_UNUSED(module), PyObject *arguments) {
    call *current;
    PyObject *first, *outcome = NULL;
    long long count, a_step, b_step, cost_step, x_step, y_step;
    Py_buffer out[OUTPUTS] = {0};
    if (!PyArg_ParseTuple(arguments, "O&OL(LLLLL)w*w*w*w*w*w*w*w*|w*w*", call_from_python, &current,
                          &first, &count, &a_step, &b_step, &cost_step, &x_step, &y_step,
                          &out[CODE], &out[STATUS], &out[NUMBERS], &out[F], &out[G],
                          &out[PLAN_START], &out[PLAN_COLUMN], &out[PLAN_MASS], &out[BY_A],
                          &out[BY_B]))
        return NULL;
    held_problem held;
    if (problem_hold(&held, first) == 0) {
        ibpuot_stack stack = {.size = sizeof stack,
                              .count = count,
                              .first = &held.problem,
                              .a_step = a_step,
                              .b_step = b_step,
                              .cost_step = cost_step,
                              .x_step = x_step,
                              .y_step = y_step};
        if (aim_at(&stack, out) == 0)
            outcome = run(current, &stack);
        problem_release(&held);
    }
    for (int k = 0; k < OUTPUTS; k++)
        PyBuffer_Release(&out[k]);
    return outcome;
}
