#include "io/ndarray.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/npy.h"
#include "io/source.h"
#include "io/text.h"

#ifndef MAP_POPULATE
#define MAP_POPULATE 0
#endif

const char *input_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static uint64_t machine_bytes(void) {
    long pages = sysconf(_SC_PHYS_PAGES), page_bytes = sysconf(_SC_PAGESIZE);
    return pages > 0 && page_bytes > 0 ? (uint64_t)pages * (uint64_t)page_bytes : UINT64_MAX;
}

bool ndarray_allocate(ndarray *array, failure *why) {
    uint64_t bytes = (uint64_t)ndarray_count(array) * type_bytes(array->type);
    /* The system may grant more than it has, and then kill the process. */
    array->allocation = bytes <= machine_bytes() && bytes == (size_t)bytes ? malloc(bytes) : NULL;
    array->data = array->allocation;
    if (!array->data)
        failure_set(why, FAILURE_RESOURCE,
                    "out of memory: converting the array needs %llu bytes; native float32 or "
                    "float64 in C order needs none",
                    (unsigned long long)bytes);
    return array->data != NULL;
}

void ndarray_release(ndarray *array) {
    if (!array->is_borrowed) {
        free(array->allocation);
        if (array->mapping)
            munmap(array->mapping, array->mapping_bytes);
        free(array->layout.row_places);
        free(array->layout.column_places);
    }
    *array = (ndarray){0};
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
    if (!npy_has_magic(bytes->data, bytes->length))
        return text_parse(bytes, format, array, why);
    if (!npy_parse(bytes->data, bytes->length, array, why))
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
        ok = map_npy(&file, array, why);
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
