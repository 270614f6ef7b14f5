#include "cli/explain.h"

/* The library counts entries from 0. A text file's place counts its lines and cells from 1. */
static void prefix_place(const ndarray *array, ibpuot_input input, const ibpuot_error *error,
                         failure *why) {
    int64_t row = error->row, column = error->column;
    if (input != IBPUOT_INPUT_COST && input != IBPUOT_INPUT_X && input != IBPUOT_INPUT_Y) {
        row = error->row / array->shape[1];
        column = error->row % array->shape[1];
    }
    if (row >= array->shape[0] || column >= array->shape[1] || array->row_starts ||
        array->shape[2] > 1)
        return;
    const text_layout *layout = &array->layout;
    long long row_place = layout_place(layout, AXIS_ROWS, row);
    if (column < 0)
        failure_prefix(why, "row %lld", row_place);
    else
        failure_prefix(why, "row %lld, column %lld", row_place,
                       (long long)layout_place(layout, AXIS_COLUMNS, column));
}

static bool blame_weight_column(const request *wanted, const inputs *loaded,
                                const ibpuot_error *error, failure *why) {
    ibpuot_input input = error->input == IBPUOT_INPUT_A ? IBPUOT_INPUT_X : IBPUOT_INPUT_Y;
    const ndarray *points = loaded ? &loaded->arrays[input] : NULL;
    if (points && points->weights && error->row >= 0 && error->row < points->shape[0])
        failure_prefix(why, "row %lld, column %lld",
                       (long long)layout_place(&points->layout, AXIS_ROWS, error->row),
                       (long long)points->layout.weight_place);
    const char *path = wanted->input_paths[input];
    path = path ? path : wanted->input_paths[IBPUOT_INPUT_X];
    return path && FAILED_IN(why, "%s", input_name(path));
}

bool explain_error(const request *wanted, const inputs *loaded, const ibpuot_error *error,
                   failure *why) {
    failure_set(why, error->code == IBPUOT_ERROR_MEMORY ? FAILURE_RESOURCE : FAILURE_INPUT, "%s",
                error->message);
    ibpuot_input input = error->input;
    if (wanted && wanted->weight_column && (input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_B) &&
        !wanted->input_paths[input])
        return blame_weight_column(wanted, loaded, error, why);
    if (!wanted || (int)input >= INPUT_COUNT || !wanted->input_paths[input])
        return false;
    if (loaded && loaded->arrays[input].data && error->row >= 0)
        prefix_place(&loaded->arrays[input], input, error, why);
    return FAILED_IN(why, "%s", input_name(wanted->input_paths[input]));
}
