#include "cli/shapes/spaces.h"

#include <math.h>
#include <stdlib.h>

#include "cli/command.h"
#include "cli/summary.h"
#include "io/long_form.h"
#include "io/number.h"
#include "io/text.h"

static const ibpuot_input space_input[] = {IBPUOT_INPUT_X, IBPUOT_INPUT_Y},
                          weights_input[] = {IBPUOT_INPUT_A, IBPUOT_INPUT_B};

static bool settle(const char *path, const text_format *format, ndarray *array, int64_t rows,
                   int64_t columns, failure *why) {
    if (!text_settle(array, format, rows, columns, why))
        return FAILED_IN(why, "%s", input_name(path));
    summary_warn_of_guess(path, array);
    return array->shape[2] == 1 || BAD_INPUT(why, "%s has 3 dimensions", input_name(path));
}

/* Puts an axis in the order of a space's points. */
static bool follow(const request *wanted, const space_files *files, int side, const char *path,
                   ndarray *array, int axis, failure *why) {
    pairing found = {.path = path,
                     .other_path = wanted->input_paths[space_input[side]],
                     .what = axis == AXIS_ROWS ? "rows" : "columns"};
    const bool ok = pairing_apply(wanted->pair_by, files->names[side], array, axis, &found, why);
    if (ok)
        summary_warn_of_pairing(&found);
    return ok;
}

static bool read_space(space_files *files, const request *wanted, bool is_matrix, int side,
                       failure *why) {
    const char *path = wanted->input_paths[space_input[side]];
    ndarray *array = &files->loaded.arrays[space_input[side]];
    text_format format = input_format(wanted, space_input[side]);
    format.is_points = !is_matrix;
    if (!ndarray_read_unsettled(path, &format, array, why))
        return false;
    const int64_t rows = ndarray_sure_size(array, AXIS_ROWS),
                  size = !is_matrix ? 0
                         : rows > 0 ? rows
                                    : ndarray_sure_size(array, AXIS_COLUMNS);
    if (!settle(path, &format, array, size, size, why))
        return false;
    if (array->row_starts || (is_matrix && array->shape[0] != array->shape[1]))
        return BAD_INPUT(why, "%s has %lld rows and %lld columns, but needs to be dense%s",
                         input_name(path), (long long)array->shape[0], (long long)array->shape[1],
                         is_matrix ? " and square" : "");
    files->names[side] = ndarray_names(array, AXIS_ROWS);
    double value;
    if (is_matrix && files->names[side] && number_parse(names_at(files->names[side], 0), &value) &&
        value != floor(value))
        command_warn("%s: the first row and column were read as names, though they look like "
                     "distances; if they are, fill the first cell",
                     input_name(path));
    return !is_matrix || follow(wanted, files, side, path, array, AXIS_COLUMNS, why);
}

static bool read_weights(space_files *files, const request *wanted, int side, ibpuot_array *weights,
                         failure *why) {
    const char *path = wanted->input_paths[weights_input[side]];
    const ndarray *space = &files->loaded.arrays[space_input[side]];
    ndarray *array = &files->loaded.arrays[weights_input[side]];
    *weights = (ibpuot_array){.data = space->weights};
    if (!path)
        return true;
    const text_format format = input_format(wanted, weights_input[side]);
    if (!ndarray_read_unsettled(path, &format, array, why) ||
        !settle(path, &format, array, space->shape[0], 0, why))
        return false;
    if (ndarray_count(array) != space->shape[0] || (array->shape[0] > 1 && array->shape[1] > 1))
        return BAD_INPUT(why, "%s must be one row or one column of %lld weights", input_name(path),
                         (long long)space->shape[0]);
    if (!follow(wanted, files, side, path, array, ndarray_vector_axis(array), why))
        return false;
    if (!files->names[side])
        files->names[side] = ndarray_names(array, ndarray_vector_axis(array));
    *weights = (ibpuot_array){.data = array->data, .type = array->type};
    return true;
}

/* A cost or a plan, with a row for each source and a column for each target. */
static bool read_pairs(const space_files *files, const request *wanted, const char *path,
                       text_format format, const ibpuot_gromov *problem, ndarray *array,
                       failure *why) {
    const bool has_names = wanted->pair_by != PAIR_BY_POSITION;
    const known_points known[] = {{problem->n, has_names ? files->names[0] : NULL},
                                  {problem->m, has_names ? files->names[1] : NULL}};
    if (!ndarray_read_unsettled(path, &format, array, why))
        return false;
    if (long_form_is_pending(array) && !long_form_settle(array, known, why))
        return FAILED_IN(why, "%s", input_name(path));
    if (!settle(path, &format, array, problem->n, problem->m, why))
        return false;
    if (array->shape[0] != problem->n || array->shape[1] != problem->m)
        return BAD_INPUT(why, "%s is %lld x %lld, but the spaces have %lld and %lld points",
                         input_name(path), (long long)array->shape[0], (long long)array->shape[1],
                         (long long)problem->n, (long long)problem->m);
    return array->row_starts || (follow(wanted, files, 0, path, array, AXIS_ROWS, why) &&
                                 follow(wanted, files, 1, path, array, AXIS_COLUMNS, why));
}

static bool read_start(space_files *files, const request *wanted, const char *path,
                       ibpuot_gromov *problem, failure *why) {
    const ndarray *plan = &files->start;
    if (!read_pairs(files, wanted, path, (text_format){.is_cost = true}, problem, &files->start,
                    why))
        return false;
    problem->start =
        (ibpuot_sparse){plan->row_starts, plan->entry_columns, {plan->data, plan->type, 0}};
    if (plan->row_starts)
        return true;
    const int64_t n = problem->n, m = problem->m;
    problem->start.start = files->start_rows = calloc((size_t)n + 1, sizeof(int64_t));
    problem->start.column = files->start_columns = calloc((size_t)(n * m) + 1, sizeof(int64_t));
    if (!files->start_rows || !files->start_columns)
        return NO_MEMORY(why);
    for (int64_t i = 0; i < n; i++) {
        files->start_rows[i + 1] = (i + 1) * m;
        for (int64_t j = 0; j < m; j++)
            files->start_columns[i * m + j] = j;
    }
    return true;
}

bool space_files_read(space_files *files, const request *wanted, bool are_distances,
                      const char *start, ibpuot_gromov *problem, failure *why) {
    const ndarray *x = &files->loaded.arrays[IBPUOT_INPUT_X],
                  *y = &files->loaded.arrays[IBPUOT_INPUT_Y];
    if (!read_space(files, wanted, are_distances, 0, why) ||
        !read_space(files, wanted, are_distances, 1, why) ||
        !inputs_check_columns(wanted, x, y, why) ||
        !read_weights(files, wanted, 0, &problem->a, why) ||
        !read_weights(files, wanted, 1, &problem->b, why))
        return false;
    problem->n = x->shape[0];
    problem->m = y->shape[0];
    problem->x = (ibpuot_array){.data = x->data, .type = x->type};
    problem->y = (ibpuot_array){.data = y->data, .type = y->type};
    problem->x_dim = are_distances ? 0 : x->shape[1];
    problem->y_dim = are_distances ? 0 : y->shape[1];
    const char *path = wanted->input_paths[IBPUOT_INPUT_COST];
    ndarray *cost = &files->loaded.arrays[IBPUOT_INPUT_COST];
    if (path && !read_pairs(files, wanted, path, input_format(wanted, IBPUOT_INPUT_COST), problem,
                            cost, why))
        return false;
    if (cost->row_starts)
        return BAD_INPUT(why, "%s lists pairs, but the cost must be a whole matrix here",
                         input_name(path));
    problem->cost = (ibpuot_array){.data = cost->data, .type = cost->type};
    return !start || read_start(files, wanted, start, problem, why);
}

void space_files_release(space_files *files) {
    inputs_release(&files->loaded);
    ndarray_release(&files->start);
    free(files->start_rows);
    free(files->start_columns);
}
