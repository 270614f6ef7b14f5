#include "answer.h"

#include <stdlib.h>
#include <string.h>

#include "errors.h"

#include "runtime/element.h"

double moved_share(const ibpuot_problem *problem, const ibpuot_result *result) {
    if (problem->mass > 0)
        return 1; /* of what was asked for */
    double first = total_weight(problem->a, problem->n);
    double second = total_weight(problem->b, problem->m);
    double smaller = first < second ? first : second;
    return smaller > 0 ? result->mass / smaller : 1;
}

/* The functions that pack return the end of what they wrote. */
static double *pack_vectors(double *to, const ibpuot_result *result) {
    const double *vectors[] = {result->f, result->marginal_a, result->gradient_a,
                               result->g, result->marginal_b, result->gradient_b};
    for (int k = 0; k < 6; k++) {
        int64_t length = k < 3 ? result->n : result->m;
        memcpy(to, vectors[k], (size_t)length * sizeof *to);
        to += length;
    }
    return to;
}

/* A row is written with room for m entries. */
static int64_t plan_room(const ibpuot_result *result) {
    return result->is_blurred ? 0 : result->nnz + result->m;
}

/* A stored plan becomes compressed rows, and a blurred one has none. */
static double *pack_plan(double *to, const ibpuot_result *result) {
    int64_t *starts = (int64_t *)to, *columns = starts + result->n + 1, count = 0;
    double *masses = (double *)(columns + plan_room(result));
    for (int64_t i = 0; i < result->n; i++) {
        starts[i] = count;
        if (!result->is_blurred)
            count += ibpuot_result_plan_row(result, i, columns + count, masses + count);
    }
    starts[result->n] = count;
    memmove(columns + count, masses, (size_t)count * sizeof *masses);
    return (double *)(columns + count) + count;
}

static int64_t map_columns(const ibpuot_problem *problem) {
    return problem->a_height ? 3 : problem->a_width ? 2 : problem->dim;
}

void answer_take(answer *taken, const ibpuot_problem *problem, const ibpuot_result *result) {
    taken->map_columns = result->is_blurred ? 0 : map_columns(problem);
    int64_t n = result->n, map_count = n * taken->map_columns;
    int64_t room = 3 * (n + result->m) + n + 1 + 2 * plan_room(result) + map_count;
    taken->summary = *result;
    taken->moved_share = moved_share(problem, result);
    taken->profile = result->profile ? strdup(result->profile) : NULL;
    taken->packed = malloc((size_t)room * sizeof(double));
    if (!taken->packed || (result->profile && !taken->profile)) {
        answer_release(taken);
        taken->error = (ibpuot_error){.code = IBPUOT_ERROR_MEMORY,
                                      .message = "out of memory: there is no room for the result"};
        return;
    }
    double *map = pack_plan(pack_vectors(taken->packed, result), result);
    if (map_count > 0)
        ibpuot_result_map(result, problem, map, &taken->error);
    taken->packed_count = map + map_count - taken->packed;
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
    return Py_BuildValue("ssssiNLLN", ibpuot_method_name(used->method), ibpuot_isa_name(used->isa),
                         value_name(IBPUOT_OPTION_PRECISION, (int)used->precision),
                         value_name(IBPUOT_OPTION_VARIANT, (int)used->variant), used->threads,
                         inner, (long long)used->block_rows, (long long)used->block_columns,
                         profile);
}

PyObject *answer_to_python(const answer *taken) {
    if (taken->error.code != IBPUOT_OK)
        return error_to_python(&taken->error);
    PyObject *packed = PyByteArray_FromStringAndSize(
        (const char *)taken->packed, taken->packed_count * (Py_ssize_t)sizeof(double));
    if (!packed)
        return NULL;
    const ibpuot_result *result = &taken->summary;
    return Py_BuildValue("sdddddLdddiLNN", ibpuot_status_name(result->status), result->objective,
                         result->gap, result->transport_cost, result->lower_bound, result->mass,
                         (long long)result->iterations, result->seconds, result->cost_scale,
                         taken->moved_share, result->is_blurred, (long long)taken->map_columns,
                         settings_to_python(taken), packed);
}

void answer_release(answer *taken) {
    free(taken->profile);
    free(taken->packed);
    *taken = (answer){0};
}
