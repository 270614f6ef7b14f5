#include "io/read.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "io/npy.h"
#include "io/png_image.h"
#include "io/source.h"
#include "io/text.h"

#ifndef MAP_POPULATE
#define MAP_POPULATE 0
#endif

static bool check_needs_no_header(const text_format *format, failure *why) {
    const char *flag = text_format_choosing_flag(format);
    return !flag ||
           BAD_INPUT(why,
                     "a .npy file has no names for --%s to find; only text has columns to choose",
                     flag);
}

/* Loading the pages now, in one call, is several times faster than a fault for each. A file that
 * would crowd the memory is left to be paged in as it is used. */
static bool map_npy(const npy_file *file, ndarray *array, failure *why) {
    const npy_header *header = &file->header;
    size_t bytes =
        header->data_offset +
        (size_t)(header->shape[0] * header->shape[1] * header->shape[2]) * header->item_bytes;
    int flags = MAP_PRIVATE | (bytes <= machine_bytes() / 4 * 3 ? MAP_POPULATE : 0);
    void *mapping = mmap(NULL, bytes, PROT_READ, flags, file->descriptor, 0);
    if (mapping == MAP_FAILED)
        return CANNOT_READ(why, errno);
    bool ok = npy_parse(mapping, bytes, array, why);
    if (ok && !array->allocation) {
        array->mapping = mapping;
        array->mapping_bytes = bytes;
    } else {
        munmap(mapping, bytes);
    }
    return ok;
}

bool ndarray_parse(buffer *bytes, const text_format *format, ndarray *array, failure *why) {
    *array = (ndarray){0};
    if (!source_unpack(bytes, why))
        return false;
    if (png_image_has_magic(bytes->data, bytes->length))
        return format->is_image ? png_image_parse(bytes->data, bytes->length, array, why)
                                : BAD_INPUT(why, "this is a PNG image, which only --grid reads");
    if (!npy_has_magic(bytes->data, bytes->length))
        return text_parse(bytes, format, array, why);
    if (!check_needs_no_header(format, why) || !npy_parse(bytes->data, bytes->length, array, why))
        return false;
    if (!array->allocation) {
        array->allocation = bytes->data;
        *bytes = (buffer){0};
    }
    return true;
}

static bool give_up(const char *path, ndarray *array, failure *why) {
    ndarray_release(array);
    return FAILED_IN(why, "%s", input_name(path));
}

bool ndarray_read_unsettled(const char *path, const text_format *format, ndarray *array,
                            failure *why) {
    *array = (ndarray){0};
    bool ok = false;
    if (npy_is_file(path)) {
        npy_file file;
        if (!npy_open(path, &file, why))
            return false;
        ok = check_needs_no_header(format, why) && map_npy(&file, array, why);
        npy_close(&file);
    } else {
        buffer bytes = {0};
        ok = source_read(path, &bytes, why) && ndarray_parse(&bytes, format, array, why);
        buffer_release(&bytes);
    }
    return ok || give_up(path, array, why);
}

bool ndarray_read(const char *path, const text_format *format, ndarray *array, failure *why) {
    static const text_format guess_all = {0};
    format = format ? format : &guess_all;
    return ndarray_read_unsettled(path, format, array, why) &&
           (text_settle(array, format, 0, 0, why) || give_up(path, array, why));
}
