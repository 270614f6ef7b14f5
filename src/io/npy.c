/* The data of a .npy file, as floats or doubles in C order. */
#include "io/npy.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/npy_header.h"

typedef union item {
    unsigned char bytes[8];
    float f32;
    double f64;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
} item;

/* C11 has no type for these, and compilers only lately. */
static double from_half(unsigned bits) {
    int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    double size = exponent == 0   ? ldexp(fraction, -24)
                  : exponent < 31 ? ldexp(1024 + fraction, exponent - 25)
                  : fraction == 0 ? INFINITY
                                  : NAN;
    return bits >> 15 ? -size : size;
}

static double decode(const npy_header *header, const unsigned char *from) {
    size_t size = header->item_bytes;
    item native = {.u64 = 0};
    for (size_t k = 0; k < size; k++)
        native.bytes[k] = from[header->is_swapped ? size - 1 - k : k];
    if (header->kind == 'f')
        return size == 8 ? native.f64 : size == 4 ? native.f32 : from_half(native.u16);
    uint64_t bits = size == 8   ? native.u64
                    : size == 4 ? native.u32
                    : size == 2 ? native.u16
                                : native.bytes[0];
    uint64_t all_ones = size == 8 ? UINT64_MAX : ((uint64_t)1 << 8 * size) - 1;
    if (header->kind == 'i' && bits > all_ones / 2)
        return -(double)(all_ones - bits + 1);
    return header->kind == 'b' ? bits != 0 : (double)bits;
}

static bool is_native(const npy_header *header) {
    return header->kind == 'f' && header->item_bytes >= 4 && !header->is_swapped;
}

/* Converts `count` packed items into to[first], to[first + step], ... */
static void convert(const npy_header *header, const unsigned char *from, int64_t count, void *to,
                    int64_t first, int64_t step) {
    for (int64_t k = 0; k < count; k++, from += header->item_bytes) {
        double value = decode(header, from);
        if (header->type == IBPUOT_F32)
            ((float *)to)[first + k * step] = (float)value;
        else
            ((double *)to)[first + k * step] = value;
    }
}

/* In Fortran order, each entry of a slice has a run of shape[0] items. This is where one starts. */
static int64_t fortran_run(const npy_header *header, int64_t entry) {
    const int64_t *shape = header->shape;
    return (entry / shape[2] + entry % shape[2] * shape[1]) * shape[0];
}

static void convert_fortran(const npy_header *header, const unsigned char *data, void *to) {
    enum { BAND = 64 }; /* slices at a time, so that the scattered writes stay in the cache */
    int64_t slices = header->shape[0], entries = header->shape[1] * header->shape[2];
    for (int64_t first = 0; first < slices; first += BAND)
        for (int64_t entry = 0; entry < entries; entry++)
            convert(header,
                    data + (size_t)(fortran_run(header, entry) + first) * header->item_bytes,
                    slices - first < BAND ? slices - first : BAND, to, first * entries + entry,
                    entries);
}

bool npy_parse(const void *bytes, size_t count, ndarray *array, failure *why) {
    npy_header header;
    if (!npy_parse_header(bytes, count, &header, why))
        return false;
    const unsigned char *data = (const unsigned char *)bytes + header.data_offset;
    *array = (ndarray){.dimensions = header.dimensions, .type = header.type, .data = data};
    memcpy(array->shape, header.shape, sizeof array->shape);
    if (is_native(&header) && !header.is_fortran && (uintptr_t)data % header.item_bytes == 0)
        return true;
    if (!ndarray_allocate(array, why))
        return false;
    if (header.is_fortran)
        convert_fortran(&header, data, array->allocation);
    else
        convert(&header, data, ndarray_count(array), array->allocation, 0, 1);
    return true;
}

static bool read_at(int descriptor, void *to, size_t count, off_t offset, failure *why) {
    for (size_t done = 0; done < count;) {
        ssize_t got = pread(descriptor, (char *)to + done, count - done, offset + (off_t)done);
        if (got == 0)
            return BAD_INPUT(why, "the file was truncated while it was being read");
        if (got < 0 && errno != EINTR)
            return CANNOT_READ(why, errno);
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

bool npy_is_file(const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    char start[8];
    ssize_t count = read(descriptor, start, sizeof start);
    close(descriptor);
    return count > 0 && npy_has_magic(start, (size_t)count);
}

static bool read_header(npy_file *file, failure *why) {
    struct stat status;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0)
        return CANNOT_READ(why, errno);
    char start[NPY_MAX_HEADER_BYTES];
    size_t count = status.st_size < NPY_MAX_HEADER_BYTES ? (size_t)status.st_size : sizeof start;
    return read_at(file->descriptor, start, count, 0, why) &&
           npy_parse_header(start, (uint64_t)status.st_size, &file->header, why);
}

bool npy_open(const char *path, npy_file *file, failure *why) {
    *file = (npy_file){.descriptor = open(path, O_RDONLY | O_CLOEXEC), .path = path};
    if (read_header(file, why))
        return true;
    npy_close(file);
    return FAILED_IN(why, "%s", path);
}

void npy_close(npy_file *file) {
    if (file->descriptor >= 0)
        close(file->descriptor);
    file->descriptor = -1;
}

/* Reads `count` items, from the file's item `start` on, into to[first], to[first + step], ... */
static bool read_items(const npy_file *file, int64_t start, int64_t count, void *to, int64_t first,
                       int64_t step, failure *why) {
    const npy_header *header = &file->header;
    size_t size = header->item_bytes;
    off_t offset = (off_t)header->data_offset + start * (off_t)size;
    if (is_native(header) && step == 1)
        return read_at(file->descriptor, (char *)to + (size_t)first * size, (size_t)count * size,
                       offset, why);
    enum { CHUNK = 2048 };
    unsigned char items[CHUNK * sizeof(item)] = {0};
    for (int64_t done = 0; done < count; done += CHUNK) {
        int64_t part = count - done < CHUNK ? count - done : CHUNK;
        if (!read_at(file->descriptor, items, (size_t)part * size, offset + done * (off_t)size,
                     why))
            return false;
        convert(header, items, part, to, first + done * step, step);
    }
    return true;
}

bool npy_read_slices(const npy_file *file, int64_t first, int64_t count, void *to, failure *why) {
    const npy_header *header = &file->header;
    int64_t entries = header->shape[1] * header->shape[2];
    bool ok =
        header->is_fortran || read_items(file, first * entries, count * entries, to, 0, 1, why);
    for (int64_t entry = 0; ok && header->is_fortran && entry < entries; entry++)
        ok = read_items(file, fortran_run(header, entry) + first, count, to, entry, entries, why);
    return ok || FAILED_IN(why, "%s", file->path);
}
