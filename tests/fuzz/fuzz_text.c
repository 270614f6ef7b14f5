/* Any bytes give an array or a message. An array, written out plainly, reads back the same. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "io/read.h"
#include "io/text.h"
#include "io/write.h"

static bool parse(const void *data, size_t size, const text_format *format, ndarray *array) {
    buffer bytes = {0};
    buffer_add_bytes(&bytes, data, size);
    failure why = {0};
    /* Positions in a long-form cost could ask for any memory, unless its shape is given. */
    int64_t least = format->is_cost ? 3 : 0;
    bool ok =
        ndarray_parse(&bytes, format, array, &why) &&
        text_settle(array, format, least + (int64_t)size % 4, least + (int64_t)size % 3, &why);
    REQUIRE(ok || (why.kind == FAILURE_INPUT && why.message[0]));
    buffer_release(&bytes);
    return ok;
}

static void check_round_trip(const ndarray *array) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    write_array(stream, FORMAT_TSV, array->data, array->shape[0], array->shape[1]);
    fclose(stream);
    ndarray again;
    REQUIRE(parse(text, size, &(text_format){.header = CHOICE_NO, .labels = CHOICE_NO}, &again));
    REQUIRE(memcmp(array->shape, again.shape, sizeof again.shape) == 0);
    const double *first = array->data, *second = again.data;
    for (int64_t k = 0; k < ndarray_count(array); k++)
        REQUIRE(first[k] == second[k] || (isnan(first[k]) && isnan(second[k])));
    ndarray_release(&again);
    free(text);
}

static void check(const uint8_t *data, size_t size, const text_format *format) {
    ndarray array;
    if (parse(data, size, format, &array) && array.is_text) {
        REQUIRE(array.data && (ndarray_count(&array) > 0 || array.layout.has_header));
        for (int64_t row = 1; row < array.shape[0]; row++)
            REQUIRE(layout_place(&array.layout, AXIS_ROWS, row) >
                    layout_place(&array.layout, AXIS_ROWS, row - 1));
        for (int axis = 0; axis < 2; axis++) {
            const name_list *names = ndarray_names(&array, axis);
            REQUIRE(!names || names->count == array.shape[axis]);
            for (int64_t k = 0; names && k < names->count; k++)
                REQUIRE(strlen(name_show(names_at(names, k)).text) < sizeof(shown));
        }
        REQUIRE(array.groups.count == (format->group_column ? array.shape[0] : 0));
        REQUIRE(!array.weights == !format->weight_column);
        if (!array.row_starts && array.shape[0] > 0)
            check_round_trip(&array);
    }
    ndarray_release(&array);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    check(data, size, &(text_format){.is_vector = true});
    check(data, size, &(text_format){.is_cost = true});
    check(data, size, &(text_format){.is_points = true});
    /* Flags come from the bytes' sum, so that seeds stay ordinary files. */
    unsigned sum = 0;
    for (size_t k = 0; k < size; k++)
        sum = sum * 31 + data[k];
    text_format flags = {.delimiter = "\0\0,;\t| "[sum % 7],
                         .decimal = "\0.,"[sum / 7 % 3],
                         .header = (choice)(sum / 21 % 3),
                         .labels = (choice)(sum / 63 % 3),
                         .skip_lines = sum / 189 % 2,
                         .is_vector = sum / 378 % 2};
    flags.comments = (choice)(sum / 756 % 3);
    flags.long_form = (choice)(sum / 2268 % 3);
    flags.is_cost = !flags.is_vector;
    check(data, size, &flags);
    check(data, size,
          &(text_format){.is_points = true,
                         .columns = sum % 2 ? "u:v" : NULL,
                         .weight_column = (const char *[]){NULL, "w", "2"}[sum / 8 % 3],
                         .group_column = sum / 4 % 2 ? "g" : NULL});
    return 0;
}
