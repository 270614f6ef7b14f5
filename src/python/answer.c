#include "answer.h"

#include <stdlib.h>
#include <string.h>

#include "errors.h"

enum { ELEMENT_BYTES = 8 };

static void *reserve(answer *taken, int array, int64_t length) {
    taken->lengths[array] = length;
    taken->arrays[array] = malloc((size_t)(length > 0 ? length : 1) * ELEMENT_BYTES);
    return taken->arrays[array];
}

static int copy_vectors(answer *taken, const ibpuot_result *result) {
    const double *vectors[] = {result->f,          result->g,          result->marginal_a,
                               result->marginal_b, result->gradient_a, result->gradient_b};
    for (int k = ANSWER_F; k <= ANSWER_GRADIENT_B; k++) {
        int64_t length = k % 2 == 0 ? result->n : result->m;
        if (!reserve(taken, k, length))
            return 0;
        memcpy(taken->arrays[k], vectors[k], (size_t)length * ELEMENT_BYTES);
    }
    return 1;
}

/* Either form of plan becomes compressed rows. */
static int copy_plan(answer *taken, const ibpuot_result *result) {
    int64_t *starts = reserve(taken, ANSWER_PLAN_START, result->n + 1);
    int64_t *columns = reserve(taken, ANSWER_PLAN_COLUMN, result->nnz + result->m);
    double *masses = reserve(taken, ANSWER_PLAN_MASS, result->nnz + result->m);
    if (!starts || !columns || !masses)
        return 0;
    int64_t count = 0;
    for (int64_t i = 0; i < result->n; i++) {
        starts[i] = count;
        count += ibpuot_result_plan_row(result, i, columns + count, masses + count);
    }
    starts[result->n] = count;
    taken->lengths[ANSWER_PLAN_COLUMN] = count;
    taken->lengths[ANSWER_PLAN_MASS] = count;
    return 1;
}

static int copy_map(answer *taken, const ibpuot_problem *problem, const ibpuot_result *result) {
    if (problem->cost.data)
        return 1;
    double *map = reserve(taken, ANSWER_MAP, result->n * (problem->x.data ? problem->dim : 2));
    if (map)
        ibpuot_result_map(result, problem, map, &taken->error);
    return map != NULL;
}

void answer_take(answer *taken, const ibpuot_problem *problem, const ibpuot_result *result) {
    taken->summary = *result;
    taken->profile = result->profile ? strdup(result->profile) : NULL;
    if ((taken->profile || !result->profile) && copy_vectors(taken, result) &&
        copy_plan(taken, result) && copy_map(taken, problem, result))
        return;
    answer_release(taken);
    taken->error = (ibpuot_error){.code = IBPUOT_ERROR_MEMORY,
                                  .message = "out of memory: there is no room for the result"};
}

static const char *value_name(ibpuot_option key, int value) {
    return ibpuot_option_describe((int)key)->value_names[value];
}

static PyObject *settings_to_python(const answer *taken) {
    const ibpuot_result *used = &taken->summary;
    PyObject *profile =
        taken->profile ? PyUnicode_DecodeFSDefault(taken->profile) : Py_NewRef(Py_None);
    PyObject *inner = used->inner == IBPUOT_INNER_AUTO
                          ? PyUnicode_FromString(value_name(IBPUOT_OPTION_INNER, IBPUOT_INNER_AUTO))
                          : PyLong_FromLongLong(used->inner);
    return Py_BuildValue("{ss ss ss ss si sN sL sL sN}", "method", ibpuot_method_name(used->method),
                         "isa", ibpuot_isa_name(used->isa), "precision",
                         value_name(IBPUOT_OPTION_PRECISION, (int)used->precision), "variant",
                         value_name(IBPUOT_OPTION_VARIANT, (int)used->variant), "threads",
                         used->threads, "inner", inner, "block_rows", (long long)used->block_rows,
                         "block_columns", (long long)used->block_columns, "profile", profile);
}

static PyObject *scalars_to_python(const answer *taken) {
    const ibpuot_result *result = &taken->summary;
    return Py_BuildValue(
        "{ss sd sd sd sd sd sd sL sd sN}", "status", ibpuot_status_name(result->status),
        "objective", result->objective, "transport_cost", result->transport_cost, "lower_bound",
        result->lower_bound, "gap", result->gap, "mass", result->mass, "cost_scale",
        result->cost_scale, "iterations", (long long)result->iterations, "seconds", result->seconds,
        "settings", settings_to_python(taken));
}

static PyObject *arrays_to_python(answer *taken) {
    PyObject *arrays = PyList_New(ANSWER_ARRAYS);
    for (int k = 0; arrays && k < ANSWER_ARRAYS; k++) {
        PyObject *bytes =
            PyByteArray_FromStringAndSize(taken->arrays[k], taken->lengths[k] * ELEMENT_BYTES);
        free(taken->arrays[k]);
        taken->arrays[k] = NULL;
        if (!bytes || PyList_SetItem(arrays, k, bytes) != 0)
            Py_CLEAR(arrays);
    }
    return arrays;
}

PyObject *answer_to_python(answer *taken) {
    if (taken->error.code != IBPUOT_OK)
        return error_to_python(&taken->error);
    PyObject *scalars = scalars_to_python(taken);
    return scalars ? Py_BuildValue("NN", scalars, arrays_to_python(taken)) : NULL;
}

void answer_release(answer *taken) {
    free(taken->profile);
    for (int k = 0; k < ANSWER_ARRAYS; k++)
        free(taken->arrays[k]);
    *taken = (answer){0};
}
