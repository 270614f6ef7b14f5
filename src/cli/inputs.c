#include "cli/inputs.h"

#include <string.h>

#include "cli/command.h"
#include "io/long_form.h"
#include "io/text.h"

static bool check_standard_input(const request *wanted, failure *why) {
    const char *reader = NULL;
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++) {
        const char *path = wanted->input_paths[input];
        if (!path || strcmp(path, "-") != 0)
            continue;
        if (reader)
            return BAD_INPUT(why, "--%s and --%s cannot both read standard input", reader,
                             request_input_flag(input));
        reader = request_input_flag(input);
    }
    return true;
}

bool inputs_check(const request *wanted, failure *why) {
    char *const *paths = wanted->input_paths;
    int geometries = (paths[IBPUOT_INPUT_COST] != NULL) + wanted->is_grid +
                     (paths[IBPUOT_INPUT_X] || paths[IBPUOT_INPUT_Y]);
    if (geometries != 1)
        return BAD_INPUT(why, "give %s of --cost, --x with --y, and --grid",
                         geometries == 0 ? "one" : "only one");
    if (!paths[IBPUOT_INPUT_X] != !paths[IBPUOT_INPUT_Y])
        return BAD_INPUT(why, "--x and --y go together");
    if (!paths[IBPUOT_INPUT_START_F] != !paths[IBPUOT_INPUT_START_G])
        return BAD_INPUT(why, "--start-f and --start-g go together");
    if (wanted->is_grid && (!paths[IBPUOT_INPUT_A] || !paths[IBPUOT_INPUT_B]))
        return BAD_INPUT(why, "--grid needs two images, --a and --b");
    if (!request_check_problem(wanted, why))
        return false;
    if ((wanted->columns || wanted->weight_column) && !paths[IBPUOT_INPUT_X])
        return BAD_INPUT(why, "--%s is for --x and --y",
                         wanted->columns ? "columns" : "weight-column");
    if (wanted->clusters && !paths[IBPUOT_INPUT_X])
        return BAD_INPUT(why, "--clusters is for --x and --y");
    if (wanted->weight_column && paths[IBPUOT_INPUT_A] && paths[IBPUOT_INPUT_B])
        return BAD_INPUT(why, "give the weights by --weight-column or by --a and --b, not both");
    return check_standard_input(wanted, why);
}

static bool is_start(ibpuot_input input) {
    return input == IBPUOT_INPUT_START_F || input == IBPUOT_INPUT_START_G;
}

static bool is_weights(ibpuot_input input) {
    return input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_B;
}

static bool is_vector(const request *wanted, ibpuot_input input) {
    return is_start(input) || (is_weights(input) && !wanted->is_grid);
}

/* As with the flags for text, x= or y= in front says which file the value is for. */
static void choose_weight_column(const request *wanted, ibpuot_input input, text_format *format) {
    const char *column = wanted->weight_column;
    bool is_for_one = strncmp(column, "x=", 2) == 0 || strncmp(column, "y=", 2) == 0;
    if (!is_for_one) {
        format->weight_column = column;
        format->may_lack_weights = !wanted->by || wanted->input_paths[IBPUOT_INPUT_Y];
    } else if (column[0] == request_input_flag(input)[0]) {
        format->weight_column = column + 2;
    }
}

text_format input_format(const request *wanted, ibpuot_input input) {
    text_format format = wanted->formats[input];
    format.is_vector = is_vector(wanted, input);
    format.is_image = wanted->is_grid && is_weights(input);
    format.is_cost = input == IBPUOT_INPUT_COST;
    format.is_points = input == IBPUOT_INPUT_X || input == IBPUOT_INPUT_Y;
    format.columns = format.is_points ? wanted->columns : NULL;
    format.cluster_column = format.is_points ? wanted->clusters : NULL;
    if (format.is_points && wanted->weight_column)
        choose_weight_column(wanted, input, &format);
    return format;
}

bool input_read(const request *wanted, ibpuot_input input, ndarray *array, failure *why) {
    text_format format = input_format(wanted, input);
    return ndarray_read_unsettled(wanted->input_paths[input], &format, array, why);
}

bool inputs_check_columns(const request *wanted, const ndarray *x, const ndarray *y, failure *why) {
    char *const *paths = wanted->input_paths;
    if (wanted->clusters && !(x->is_text && y->is_text))
        return BAD_INPUT(why, "--clusters names a column of text tables, and %s is not text",
                         input_name(paths[x->is_text ? IBPUOT_INPUT_Y : IBPUOT_INPUT_X]));
    if ((wanted->columns || wanted->weight_column) && !x->is_text && !y->is_text) {
        command_warn(
            "--%s is ignored: only text has columns to choose, and the points are not text",
            wanted->columns ? "columns" : "weight-column");
        return true;
    }
    const char *skipped = x->layout.skipped_columns;
    if (wanted->weight_column && !x->weights && !y->weights)
        return BAD_INPUT(
            why,
            "--weight-column: no table of points has a column '%s'; the names in %s are %s%s%s",
            name_show(wanted->weight_column).text, input_name(paths[IBPUOT_INPUT_X]),
            names_show(&x->names[AXIS_COLUMNS]).text, skipped[0] ? ", beside " : "", skipped);
    bool is_x_twice = x->weights && paths[IBPUOT_INPUT_A];
    return !(is_x_twice || (y->weights && paths[IBPUOT_INPUT_B])) ||
           BAD_INPUT(why,
                     "give the weights of --%s by --weight-column or by --%s, not both; "
                     "--weight-column %s=%s is for the other file alone",
                     is_x_twice ? "x" : "y", is_x_twice ? "a" : "b", is_x_twice ? "y" : "x",
                     name_show(wanted->weight_column).text);
}

/* The sizes that the inputs must agree on. */
typedef enum extent { EXTENT_NONE, EXTENT_SOURCES, EXTENT_TARGETS, EXTENT_COORDINATES } extent;

/* In the order in which inputs are believed. A vector's length counts as its rows. */
static const struct role {
    ibpuot_input input;
    extent axes[2];
    const char *units[2];
} roles[] = {
    {IBPUOT_INPUT_COST, {EXTENT_SOURCES, EXTENT_TARGETS}, {"rows", "columns"}},
    {IBPUOT_INPUT_X, {EXTENT_SOURCES, EXTENT_COORDINATES}, {"rows", "columns"}},
    {IBPUOT_INPUT_Y, {EXTENT_TARGETS, EXTENT_COORDINATES}, {"rows", "columns"}},
    {IBPUOT_INPUT_A, {EXTENT_SOURCES}, {"weights"}},
    {IBPUOT_INPUT_B, {EXTENT_TARGETS}, {"weights"}},
    {IBPUOT_INPUT_START_F, {EXTENT_SOURCES}, {"potentials"}},
    {IBPUOT_INPUT_START_G, {EXTENT_TARGETS}, {"potentials"}},
};
enum { ROLE_COUNT = sizeof roles / sizeof *roles };

enum { UNKNOWN = -1 };

/* Without rows, nothing shows which columns of a table are coordinates, and nor does `[]`. */
static bool hides_coordinates(const ndarray *array, extent along) {
    return along == EXTENT_COORDINATES && array->shape[0] == 0 &&
           (array->is_text || array->dimensions == 1);
}

/* An input's size along an axis. It is UNKNOWN while in doubt, and if the input was not given. */
static int64_t size_along(const inputs *loaded, const struct role *of, int axis) {
    const ndarray *array = &loaded->arrays[of->input];
    if (!array->data || hides_coordinates(array, of->axes[axis]))
        return UNKNOWN;
    if (of->axes[1] != EXTENT_NONE)
        return ndarray_is_sure(array, axis) ? array->shape[axis] : UNKNOWN;
    return ndarray_is_sure(array, 0) && ndarray_is_sure(array, 1) ? ndarray_count(array) : UNKNOWN;
}

typedef struct witness {
    int64_t size; /* 0 if no input tells */
    const struct role *role;
    int axis;
} witness;

static witness find_size(const inputs *loaded, extent wanted) {
    for (const struct role *role = roles; role < roles + ROLE_COUNT; role++)
        for (int axis = 0; axis < 2; axis++)
            if (wanted != EXTENT_NONE && role->axes[axis] == wanted &&
                size_along(loaded, role, axis) != UNKNOWN)
                return (witness){size_along(loaded, role, axis), role, axis};
    return (witness){0};
}

/* The names along an axis of an input that is settled, or NULL. */
static const name_list *names_along(const inputs *loaded, const struct role *of, int axis) {
    const ndarray *array = &loaded->arrays[of->input];
    if (of->axes[1] != EXTENT_NONE)
        return ndarray_names(array, axis);
    const name_list *names = ndarray_names(array, ndarray_vector_axis(array));
    return names && names->count == ndarray_count(array) ? names : NULL; /* not an image's */
}

typedef struct namer {
    const name_list *names; /* NULL if no input has any */
    ibpuot_input input;     /* or else the first that has this extent; or IBPUOT_INPUT_NONE */
} namer;

/* Looks in the inputs that are believed before `end`. */
static namer find_names(const inputs *loaded, extent wanted, const struct role *end) {
    namer first = {0};
    for (const struct role *role = roles; role < end; role++)
        for (int axis = 0; axis < 2; axis++) {
            if (role->axes[axis] != wanted || size_along(loaded, role, axis) <= 0)
                continue;
            if (names_along(loaded, role, axis))
                return (namer){names_along(loaded, role, axis), role->input};
            first.input = first.input ? first.input : role->input;
        }
    return first;
}

const name_list *inputs_source_names(const inputs *loaded) {
    return find_names(loaded, EXTENT_SOURCES, roles + ROLE_COUNT).names;
}

const name_list *inputs_target_names(const inputs *loaded) {
    return find_names(loaded, EXTENT_TARGETS, roles + ROLE_COUNT).names;
}

const name_list *inputs_coordinate_names(const inputs *loaded) {
    return find_names(loaded, EXTENT_COORDINATES, roles + ROLE_COUNT).names;
}

static const struct role *role_of(ibpuot_input input) {
    const struct role *role = roles;
    while (role + 1 < roles + ROLE_COUNT && role->input != input)
        role++;
    return role;
}

/* An input follows the first that names the same things. Only a vector or --y can come second. */
static bool pair(const request *wanted, inputs *loaded, const struct role *role, ndarray *array,
                 int axis, failure *why) {
    int own = role->axes[1] != EXTENT_NONE;
    namer first = find_names(loaded, role->axes[own], role);
    if (!first.input || wanted->is_grid || ndarray_count(array) == 0)
        return true;
    pairing *result = &loaded->pairings[role->input];
    *result = (pairing){.path = wanted->input_paths[role->input],
                        .other_path = wanted->input_paths[first.input],
                        .what = role->units[own]};
    return pairing_apply(wanted->pair_by, first.names, array, axis, result, why);
}

bool inputs_pair_table(const request *wanted, inputs *loaded, ibpuot_input input, ndarray *table,
                       failure *why) {
    return pair(wanted, loaded, role_of(input), table, AXIS_COLUMNS, why);
}

static bool pair_input(const request *wanted, inputs *loaded, const struct role *role,
                       failure *why) {
    ndarray *array = &loaded->arrays[role->input];
    int axis = role->axes[1] != EXTENT_NONE ? AXIS_COLUMNS : ndarray_vector_axis(array);
    bool is_paired = loaded->pairings[role->input].path != NULL; /* as a row of its table */
    return is_paired || pair(wanted, loaded, role, array, axis, why);
}

static bool settle(const request *wanted, inputs *loaded, const struct role *role, failure *why) {
    ndarray *array = &loaded->arrays[role->input];
    text_format format = input_format(wanted, role->input);
    int64_t rows = format.is_image ? 0 : find_size(loaded, role->axes[0]).size;
    int64_t columns = find_size(loaded, role->axes[1]).size;
    const char *name = input_name(wanted->input_paths[role->input]);
    if (array->shape[2] > 1 && !wanted->is_grid)
        return BAD_INPUT(why,
                         "%s: the array has 3 dimensions, which only --grid takes; "
                         "`ibpuot batch` solves a stack",
                         name);
    if (format.is_image && ndarray_count(array) == 0)
        return BAD_INPUT(why, "%s: the image is empty", name);
    if (!text_settle(array, &format, rows, columns, why))
        return FAILED_IN(why, "%s", name);
    /* Potentials may have the shape of their image. */
    if (format.is_vector && !wanted->is_grid && array->shape[0] > 1 && array->shape[1] > 1)
        return BAD_INPUT(
            why, "%s: the %s must be one row or one column, not %lld rows and %lld columns%s", name,
            role->units[0], (long long)array->shape[0], (long long)array->shape[1],
            array->is_text && array->shape[1] == 2 ? "; --labels can skip the first" : "");
    return true;
}

/* A list of pairs need not mention each point, so its weights are settled first, and tell. */
static bool settle_long_form(const request *wanted, inputs *loaded, failure *why) {
    ndarray *cost = &loaded->arrays[IBPUOT_INPUT_COST];
    if (!long_form_is_pending(cost))
        return true;
    known_points known[2] = {{0}};
    for (int axis = 0; axis < 2; axis++) {
        const struct role *role = role_of(axis == AXIS_ROWS ? IBPUOT_INPUT_A : IBPUOT_INPUT_B);
        if (!wanted->input_paths[role->input])
            continue;
        if (!settle(wanted, loaded, role, why))
            return false;
        known[axis].count = size_along(loaded, role, 0);
        if (wanted->pair_by != PAIR_BY_POSITION)
            known[axis].names = names_along(loaded, role, 0);
    }
    return long_form_settle(cost, known, why) ||
           FAILED_IN(why, "%s", input_name(wanted->input_paths[IBPUOT_INPUT_COST]));
}

static bool check_sizes(const request *wanted, const inputs *loaded, const struct role *role,
                        failure *why) {
    for (int axis = 0; axis < 2; axis++) {
        witness first = find_size(loaded, role->axes[axis]);
        int64_t size = size_along(loaded, role, axis);
        if (!first.role || size == UNKNOWN || size == first.size)
            continue;
        const text_layout *own = &loaded->arrays[role->input].layout;
        const text_layout *other = &loaded->arrays[first.role->input].layout;
        return BAD_INPUT(why, "the shapes disagree: %s has %lld %s%s, but %s has %lld %s%s",
                         input_name(wanted->input_paths[role->input]), (long long)size,
                         role->units[axis], own->has_header ? " below its header" : "",
                         input_name(wanted->input_paths[first.role->input]), (long long)first.size,
                         first.role->units[first.axis],
                         other->has_header ? " below its header" : "");
    }
    return true;
}

/* The library takes a warm start as doubles. */
static bool widen(ndarray *array, failure *why) {
    if (!array->data || array->type == IBPUOT_F64)
        return true;
    ndarray wide = {.dimensions = 1, .shape = {ndarray_count(array), 1, 1}, .type = IBPUOT_F64};
    if (!ndarray_allocate(&wide, why))
        return false;
    for (int64_t k = 0; k < wide.shape[0]; k++)
        ((double *)wide.allocation)[k] = ((const float *)array->data)[k];
    ndarray_release(array);
    *array = wide;
    return true;
}

static bool has_volumes(const inputs *loaded) {
    return loaded->arrays[IBPUOT_INPUT_A].shape[2] > 1 ||
           loaded->arrays[IBPUOT_INPUT_B].shape[2] > 1;
}

static bool check_volume(const request *wanted, const inputs *loaded, ibpuot_input input,
                         failure *why) {
    enum { LEAST_PHOTOGRAPH = 16 }; /* pixels on a side */
    const ndarray *array = &loaded->arrays[input];
    const char *name = input_name(wanted->input_paths[input]);
    const int64_t *shape = array->shape;
    if (array->dimensions != 3)
        return BAD_INPUT(why,
                         "%s is an image, but the other grid has 3 dimensions; `ibpuot batch` "
                         "solves a stack of images",
                         name);
    if ((shape[2] == 3 || shape[2] == 4) && shape[0] >= LEAST_PHOTOGRAPH &&
        shape[1] >= LEAST_PHOTOGRAPH)
        return BAD_INPUT(why,
                         "%s is %lld x %lld x %lld, as a colour image is; save its grey levels, "
                         "or, if it is a volume, put its short axis first",
                         name, (long long)shape[0], (long long)shape[1], (long long)shape[2]);
    return true;
}

static ibpuot_array view(const ndarray *array) {
    return (ibpuot_array){.data = array->data, .type = array->type};
}

static ibpuot_array weights_of(const ndarray *weights, const ndarray *points) {
    return points->weights ? (ibpuot_array){.data = points->weights, .type = IBPUOT_F64}
                           : view(weights);
}

static void fill_problem(const request *wanted, inputs *loaded) {
    const ndarray *arrays = loaded->arrays;
    ibpuot_problem *problem = &loaded->problem;
    *problem = wanted->problem;
    problem->n = find_size(loaded, EXTENT_SOURCES).size;
    problem->m = find_size(loaded, EXTENT_TARGETS).size;
    witness coordinates = find_size(loaded, EXTENT_COORDINATES);
    problem->dim = coordinates.role ? coordinates.size : arrays[IBPUOT_INPUT_X].shape[1];
    problem->a = weights_of(&arrays[IBPUOT_INPUT_A], &arrays[IBPUOT_INPUT_X]);
    problem->b = weights_of(&arrays[IBPUOT_INPUT_B], &arrays[IBPUOT_INPUT_Y]);
    ndarray_use_as_cost(&arrays[IBPUOT_INPUT_COST], problem);
    problem->x = view(&arrays[IBPUOT_INPUT_X]);
    problem->y = view(&arrays[IBPUOT_INPUT_Y]);
    if (wanted->is_grid) {
        const int64_t *a = arrays[IBPUOT_INPUT_A].shape, *b = arrays[IBPUOT_INPUT_B].shape;
        bool is_deep = has_volumes(loaded);
        problem->a_width = a[is_deep ? 2 : 1];
        problem->b_width = b[is_deep ? 2 : 1];
        problem->a_height = is_deep ? a[1] : 0;
        problem->b_height = is_deep ? b[1] : 0;
    }
    problem->start_f = arrays[IBPUOT_INPUT_START_F].data;
    problem->start_g = arrays[IBPUOT_INPUT_START_G].data;
}

bool inputs_describe(const request *wanted, inputs *loaded, failure *why) {
    if (!inputs_check_columns(wanted, &loaded->arrays[IBPUOT_INPUT_X],
                              &loaded->arrays[IBPUOT_INPUT_Y], why) ||
        !settle_long_form(wanted, loaded, why))
        return false;
    for (const struct role *role = roles; role < roles + ROLE_COUNT; role++)
        if (wanted->input_paths[role->input] &&
            !(settle(wanted, loaded, role, why) && check_sizes(wanted, loaded, role, why) &&
              pair_input(wanted, loaded, role, why) &&
              (!is_start(role->input) || widen(&loaded->arrays[role->input], why))))
            return false;
    if (has_volumes(loaded) && !(check_volume(wanted, loaded, IBPUOT_INPUT_A, why) &&
                                 check_volume(wanted, loaded, IBPUOT_INPUT_B, why)))
        return false;
    fill_problem(wanted, loaded);
    return true;
}

bool inputs_load(const request *wanted, inputs *loaded, failure *why) {
    *loaded = (inputs){0};
    if (!inputs_check(wanted, why))
        return false;
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++)
        if (wanted->input_paths[input] && !input_read(wanted, input, &loaded->arrays[input], why))
            return false;
    return inputs_describe(wanted, loaded, why);
}

void inputs_release(inputs *loaded) {
    for (int k = 0; k < INPUT_COUNT; k++) {
        ndarray_release(&loaded->arrays[k]);
        loaded->pairings[k].path = NULL;
        loaded->pairings[k].outcome = PAIRED_BY_POSITION;
    }
}
