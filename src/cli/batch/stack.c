#include "cli/batch/stack.h"

#include <string.h>

#include "cli/batch/digest.h"
#include "cli/command.h"
#include "cli/summary.h"
#include "io/source.h"
#include "io/text.h"

/* Bytes to read at once. In C order that saves system calls on tiny problems, and stays in the
 * first-level cache. In Fortran order each entry of a problem takes a call, however many problems
 * that call serves. */
enum { READ_AHEAD = 16 << 10, FORTRAN_READ_AHEAD = 16 << 20 };

static bool is_vector(const request *wanted, int input) {
    return input_format(wanted, (ibpuot_input)input).is_vector;
}

/* The entries that one problem has in this vector. */
static int64_t vector_length(const stack *arrays, int input) {
    bool is_source = input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_START_F;
    const ndarray *slices = arrays->slices.arrays, *cost = &slices[IBPUOT_INPUT_COST];
    const ndarray *points = &slices[is_source ? IBPUOT_INPUT_X : IBPUOT_INPUT_Y];
    const ndarray *image = &slices[is_source ? IBPUOT_INPUT_A : IBPUOT_INPUT_B];
    return cost->data     ? cost->shape[is_source ? 0 : 1]
           : points->data ? points->shape[0]
                          : ndarray_count(image);
}

/* Weights may be a table with a row for each problem, or one vector, and text such as 12,5 reads
 * differently as each. A pipe can be read only once, so the text is kept until the other inputs
 * tell which it is. */
static bool read_weights(stack_layer *layer, const char *path, text_format format, failure *why) {
    buffer bytes = {0};
    bool ok = source_read(path, &bytes, why) && source_unpack(&bytes, why);
    if (ok && !npy_has_magic(bytes.data, bytes.length)) {
        buffer_add_bytes(&layer->text, bytes.data, bytes.length);
        ok = !layer->text.failed || NO_MEMORY(why);
    }
    format.is_vector = false;
    if (ok && !ndarray_parse(&bytes, &format, &layer->whole, why)) {
        ndarray_release(&layer->whole);
        ok = layer->text.data && why->kind == FAILURE_INPUT; /* it may yet be a vector */
    }
    buffer_release(&bytes);
    return ok || FAILED_IN(why, "%s", input_name(path));
}

static bool open_layer(stack_layer *layer, const request *wanted, int input, failure *why) {
    const char *path = wanted->input_paths[input];
    text_format format = input_format(wanted, (ibpuot_input)input);
    if (!npy_is_file(path))
        return format.is_vector ? read_weights(layer, path, format, why)
                                : ndarray_read_unsettled(path, &format, &layer->whole, why);
    if (!npy_open(path, &layer->file, why))
        return false;
    const npy_header *header = &layer->file.header;
    layer->whole = (ndarray){.dimensions = header->dimensions, .type = header->type};
    memcpy(layer->whole.shape, header->shape, sizeof header->shape);
    return true;
}

/* The points that these weights are for, or 0 if they do not tell. */
static int64_t points_weighed(const stack *arrays, int input) {
    const ndarray *whole = &arrays->layers[input].whole;
    if (whole->is_text && whole->shape[1] == 2) /* perhaps one column with decimal commas */
        return 0;
    return ndarray_sure_size(whole, whole->shape[1] > 1);
}

static bool settle_matrix(stack *arrays, const text_format *format, int input, failure *why) {
    int64_t rows = 0, columns = 0;
    if (input == IBPUOT_INPUT_COST) {
        rows = points_weighed(arrays, IBPUOT_INPUT_A);
        columns = points_weighed(arrays, IBPUOT_INPUT_B);
    } else if (input == IBPUOT_INPUT_X || input == IBPUOT_INPUT_Y) {
        bool is_source = input == IBPUOT_INPUT_X;
        const ndarray *other = &arrays->layers[is_source ? IBPUOT_INPUT_Y : IBPUOT_INPUT_X].whole;
        rows = points_weighed(arrays, is_source ? IBPUOT_INPUT_A : IBPUOT_INPUT_B);
        columns = other->dimensions == 3 ? other->shape[2] : ndarray_sure_size(other, 1);
    }
    return text_settle(&arrays->layers[input].whole, format, rows, columns, why);
}

static bool read_as_vector(stack_layer *layer, const text_format *format, int64_t length,
                           ndarray *vector, failure *why) {
    return ndarray_parse(&layer->text, format, vector, why) &&
           text_settle(vector, format, length, length, why);
}

/* Two rows of two cells, for two points, may also be one vector. */
static bool warn_if_vector(stack_layer *layer, const char *path, const text_format *format,
                           failure *why) {
    ndarray vector;
    bool ok = read_as_vector(layer, format, 2, &vector, why);
    if (ok && ndarray_count(&vector) == 2)
        command_warn("%s: took each of the 2 rows as a problem's, where solve reads one vector; "
                     "--decimal, --header and --labels can say so",
                     input_name(path));
    ndarray_release(&vector);
    return ok || why->kind == FAILURE_INPUT;
}

/* The text is a table if its rows are long enough for that, with or without a label. Otherwise it
 * is read as `solve` would read it. */
static bool settle_weights(stack_layer *layer, const char *path, const text_format *format,
                           int64_t length, failure *why) {
    ndarray *whole = &layer->whole;
    int64_t labels = whole->shape[1] - length;
    if (!whole->data ||
        (labels != 0 && !(labels == 1 && whole->layout.first_column != DOUBT_NONE))) {
        ndarray_release(whole);
        return read_as_vector(layer, format, length, whole, why);
    }
    text_format as_table = *format;
    as_table.is_vector = false;
    return text_settle(whole, &as_table, 0, length, why) &&
           (whole->shape[0] != 2 || length != 2 || warn_if_vector(layer, path, format, why));
}

static bool settle_text(stack *arrays, const request *wanted, int input, failure *why) {
    stack_layer *layer = &arrays->layers[input];
    const char *path = wanted->input_paths[input];
    text_format format = input_format(wanted, (ibpuot_input)input);
    bool ok = layer->text.data
                  ? settle_weights(layer, path, &format, vector_length(arrays, input), why)
                  : settle_matrix(arrays, &format, input, why);
    buffer_release(&layer->text);
    if (!ok)
        return FAILED_IN(why, "%s", input_name(path));
    summary_warn_of_guess(path, &layer->whole);
    return true;
}

static bool has_batch_axis(const stack *arrays, const request *wanted, int input) {
    const ndarray *whole = &arrays->layers[input].whole;
    if (whole->dimensions != 2 || !is_vector(wanted, input))
        return whole->dimensions == 3;
    /* A single column is one vector, unless the problems have just one point. */
    return whole->shape[1] != 1 || vector_length(arrays, input) == 1;
}

static ndarray first_slice(const ndarray *whole) {
    /* Only the shape counts until a problem is read, but an input without data is not given. */
    static const double unread = 0;
    return (ndarray){.dimensions = whole->dimensions - 1,
                     .shape = {whole->shape[1], whole->shape[2], 1},
                     .type = whole->type,
                     .data = whole->data ? whole->data : &unread,
                     .names = {whole->names[AXIS_COLUMNS]},
                     .is_borrowed = true};
}

static bool add_layer(stack *arrays, const request *wanted, int input, failure *why) {
    stack_layer *layer = &arrays->layers[input];
    if (!settle_text(arrays, wanted, input, why))
        return false;
    bool is_stacked = has_batch_axis(arrays, wanted, input);
    if (is_stacked && layer->whole.shape[0] == 0)
        return BAD_INPUT(why, "%s: the stack holds no problems",
                         input_name(wanted->input_paths[input]));
    if (is_stacked && is_vector(wanted, input) &&
        !inputs_pair_table(wanted, &arrays->slices, (ibpuot_input)input, &layer->whole, why))
        return false;
    layer->count = is_stacked && layer->whole.shape[0] > 1 ? layer->whole.shape[0] : 0;
    if (layer->count == 0 && layer->file.path &&
        !ndarray_read(layer->file.path, NULL, &layer->whole, why))
        return false;
    if (layer->count > 0 && input >= IBPUOT_INPUT_START_F && layer->whole.type != IBPUOT_F64)
        return BAD_INPUT(why, "%s: a stack of potentials must be float64",
                         input_name(wanted->input_paths[input]));
    ndarray *slice = &arrays->slices.arrays[input];
    *slice = is_stacked ? first_slice(&layer->whole) : ndarray_borrow(&layer->whole);
    layer->slice_bytes = (size_t)ndarray_count(slice) * type_bytes(slice->type);
    size_t ahead = layer->file.header.is_fortran ? FORTRAN_READ_AHEAD : READ_AHEAD;
    layer->slices_per_read = 1 + (int64_t)(ahead / (layer->slice_bytes + 1));

    arrays->digest = digest_word(arrays->digest, (uint64_t)input);
    if (layer->count == 0)
        arrays->digest = digest_array(arrays->digest, slice);
    if (slice->weights)
        arrays->digest =
            digest_bytes(arrays->digest, slice->weights, (size_t)slice->shape[0] * sizeof(double));
    return true;
}

static bool count_problems(stack *arrays, const request *wanted, failure *why) {
    const char *counted = NULL;
    arrays->count = 1;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        int64_t count = arrays->layers[input].count;
        if (count == 0)
            continue;
        const char *name = input_name(wanted->input_paths[input]);
        if (counted && count != arrays->count)
            return BAD_INPUT(why, "%s holds %lld problems, but %s holds %lld", counted,
                             (long long)arrays->count, name, (long long)count);
        counted = name;
        arrays->count = count;
    }
    return true;
}

bool stack_open(stack *arrays, const request *wanted, failure *why) {
    *arrays = (stack){0};
    if (!inputs_check(wanted, why))
        return false;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        if (wanted->input_paths[input] && !open_layer(&arrays->layers[input], wanted, input, why))
            return false;
    /* Vectors come last, since the others tell how long one problem's are. */
    for (int pass = 0; pass < 2; pass++)
        for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
            if (wanted->input_paths[input] && is_vector(wanted, input) == pass &&
                !add_layer(arrays, wanted, input, why))
                return false;
    if (!count_problems(arrays, wanted, why) || !inputs_describe(wanted, &arrays->slices, why))
        return false;
    summary_warn_of_pairings(wanted, &arrays->slices);
    const ibpuot_problem *problem = &arrays->slices.problem;
    const int64_t shape[] = {problem->n, problem->m, problem->a_width, problem->b_width};
    arrays->digest = digest_bytes(arrays->digest, shape, sizeof shape);
    return true;
}

void stack_close(stack *arrays) {
    inputs_release(&arrays->slices);
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        if (arrays->layers[input].file.path)
            npy_close(&arrays->layers[input].file);
        ndarray_release(&arrays->layers[input].whole);
        buffer_release(&arrays->layers[input].text);
    }
}

static const void *read_slice(const stack_layer *layer, struct stack_window *window, int64_t index,
                              failure *why) {
    if (layer->whole.data)
        return (const char *)layer->whole.data + (size_t)index * layer->slice_bytes;
    if (index < window->first || index - window->first >= window->count) {
        int64_t left = layer->count - index;
        int64_t count = left < layer->slices_per_read ? left : layer->slices_per_read;
        window->count = 0;
        buffer_clear(&window->bytes);
        bool has_room =
            buffer_reserve(&window->bytes, (size_t)count * layer->slice_bytes) || NO_MEMORY(why);
        if (!has_room || !npy_read_slices(&layer->file, index, count, window->bytes.data, why))
            return NULL;
        window->first = index;
        window->count = count;
    }
    return window->bytes.data + (size_t)(index - window->first) * layer->slice_bytes;
}

static void point_at(ibpuot_problem *problem, int input, const void *data) {
    ibpuot_array *matrices[] = {&problem->a, &problem->b, &problem->cost, &problem->x, &problem->y};
    if (input == IBPUOT_INPUT_START_F)
        problem->start_f = data;
    else if (input == IBPUOT_INPUT_START_G)
        problem->start_g = data;
    else
        matrices[input - FIRST_INPUT]->data = data;
}

bool stack_read(const stack *arrays, stack_cursor *cursor, int64_t index, ibpuot_problem *problem,
                uint64_t *digest, failure *why) {
    *problem = arrays->slices.problem;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        const stack_layer *layer = &arrays->layers[input];
        if (layer->count == 0)
            continue;
        const void *data = read_slice(layer, &cursor->windows[input], index, why);
        if (!data)
            return false;
        point_at(problem, input, data);
        *digest = digest_bytes(*digest, data, layer->slice_bytes);
    }
    return true;
}

void stack_cursor_release(stack_cursor *cursor) {
    for (int input = 0; input < INPUT_COUNT; input++)
        buffer_release(&cursor->windows[input].bytes);
}
