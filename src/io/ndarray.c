#include "io/ndarray.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "io/buffer.h"
#include "io/npy.h"

const char *input_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

bool ndarray_allocate(ndarray *array, failure *why) {
    array->data = array->allocation =
        malloc((size_t)ndarray_count(array) * type_bytes(array->type));
    return array->data || NO_MEMORY(why);
}

void ndarray_release(ndarray *array) {
    free(array->allocation);
    if (array->mapping)
        munmap(array->mapping, array->mapping_bytes);
    *array = (ndarray){0};
}

static bool parse_csv(char *text, ndarray *array, failure *why) {
    buffer values = {0};
    *array = (ndarray){.dimensions = 2, .shape = {0, 0, 1}, .is_text = true};
    for (int64_t column = 1; *text; column++) {
        char *end = NULL;
        double value = strtod(text, &end);
        bool ends_row = *end != ',';
        if (end == text || (ends_row && array->shape[0] > 0 && column != array->shape[1])) {
            buffer_release(&values);
            return BAD_INPUT(why, "row %lld is not plain CSV", (long long)array->shape[0] + 1);
        }
        buffer_add_bytes(&values, &value, sizeof value);
        text = end + (ends_row ? strspn(end, "\r\n") : 1);
        if (ends_row) {
            array->shape[0]++;
            array->shape[1] = column;
            column = 0;
        }
    }
    array->data = array->allocation = values.data;
    return values.data || BAD_INPUT(why, "there are no numbers");
}

bool ndarray_read(const char *path, const text_format *format, ndarray *array, failure *why) {
    (void)format;
    *array = (ndarray){0};
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return CANNOT_READ(why, errno) || FAILED_IN(why, "%s", path);
    buffer bytes = {0};
    char chunk[4096];
    buffer_add(&bytes, "");
    for (size_t count; (count = fread(chunk, 1, sizeof chunk, stream)) > 0;)
        buffer_add_bytes(&bytes, chunk, count);
    fclose(stream);
    bool ok = bytes.failed ? NO_MEMORY(why)
              : npy_has_magic(bytes.data, bytes.length)
                  ? npy_parse(bytes.data, bytes.length, array, why)
                  : parse_csv(bytes.data, array, why);
    if (ok && !array->allocation)
        array->allocation = bytes.data;
    else
        buffer_release(&bytes);
    return ok || FAILED_IN(why, "%s", path);
}
