/* dump FILE [FIRST COUNT]: writes what the reader makes of a file, or of some slices of a .npy
 * file, to standard output: a line with the type and shape, then the raw data. */
#include <stdlib.h>

#include "io/npy.h"
#include "io/read.h"

static bool read_slices(char **argv, ndarray *array, failure *why) {
    npy_file file;
    if (!npy_open(argv[1], &file, why))
        return false;
    const npy_header *header = &file.header;
    *array = (ndarray){.dimensions = header->dimensions,
                       .shape = {strtol(argv[3], NULL, 10), header->shape[1], header->shape[2]},
                       .type = header->type};
    bool ok =
        ndarray_allocate(array, why) &&
        npy_read_slices(&file, strtol(argv[2], NULL, 10), array->shape[0], array->allocation, why);
    npy_close(&file);
    return ok;
}

int main(int argc, char **argv) {
    ndarray array = {0};
    failure why;
    bool ok = argc == 4 ? read_slices(argv, &array, &why)
                        : ndarray_read(argv[1], &(text_format){.is_image = true}, &array, &why);
    if (ok) {
        printf("f%zu %s", type_bytes(array.type), array.mapping ? "mapped" : "copied");
        for (int k = 0; k < array.dimensions; k++)
            printf(" %lld", (long long)array.shape[k]);
        putchar('\n');
        fputs(array.layout.warning, stderr);
        fwrite(array.data, type_bytes(array.type), (size_t)ndarray_count(&array), stdout);
    } else {
        fputs(why.message, stderr);
    }
    ndarray_release(&array);
    return ok ? 0 : (int)why.kind;
}
