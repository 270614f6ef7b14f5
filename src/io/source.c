#include "io/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#include "io/npy.h"
#include "io/png_image.h"

enum { CHUNK_BYTES = 1 << 16 };

static bool has_prefix(const char *bytes, size_t count, const char *prefix) {
    return count >= strlen(prefix) && memcmp(bytes, prefix, strlen(prefix)) == 0;
}

static bool is_gzip(const void *bytes, size_t count) {
    return has_prefix(bytes, count, "\x1f\x8b");
}

/* UTF-32 has up to six zeros in a row, where two characters meet. */
static bool has_run_of_zeros(const char *bytes, size_t count) {
    int run = 0;
    for (size_t k = 0; k < count && run < 8; k++)
        run = bytes[k] == 0 ? run + 1 : 0;
    return run == 8;
}

/* Refuses the start of a file that is neither text, .npy, PNG nor gzip, by name where it can. */
static bool check_format(const buffer *bytes, failure *why) {
    static const struct {
        const char *prefix, *name;
    } others[] = {
        {"PK\3\4", "a zip archive, as .npz and .xlsx files are"},
        {"\xd0\xcf\x11\xe0", "an Excel workbook"},
        {"\x89HDF", "an HDF5 file"},
        {"MATLAB 5.0 MAT", "a MATLAB file"},
        {"MATLAB 7.3 MAT", "a MATLAB file"},
        {"PAR1\x15", "a Parquet file"},
        {"\xff\xd8\xff", "a JPEG image"},
        {"BZh91AY", "packed with bzip2, not gzip"},
        {"\3757zXZ", "packed with xz, not gzip"},
        {"\x28\xb5\x2f\xfd", "packed with zstd, not gzip"},
    };
    if (is_gzip(bytes->data, bytes->length) || npy_has_magic(bytes->data, bytes->length) ||
        png_image_has_magic(bytes->data, bytes->length))
        return true;
    for (size_t k = 0; k < sizeof others / sizeof *others; k++)
        if (has_prefix(bytes->data, bytes->length, others[k].prefix))
            return BAD_INPUT(why, "this is %s; save the array as .npy or CSV", others[k].name);
    if (has_run_of_zeros(bytes->data, bytes->length < 1024 ? bytes->length : 1024))
        return BAD_INPUT(why, "this is binary data, and neither .npy nor text");
    return true;
}

static bool check_size(uint64_t count, failure *why) {
    return count <= (uint64_t)SOURCE_MAX_GIB << 30 ||
           BAD_INPUT(why,
                     "the input is over the limit of %d GiB; a plain .npy file has no such limit",
                     SOURCE_MAX_GIB);
}

/* Takes in `count` bytes that were put after the others. The first chunk shows whether the rest
 * is worth reading. */
static bool extend(buffer *bytes, size_t count, failure *why) {
    bool is_first = bytes->length < CHUNK_BYTES;
    bytes->length += count;
    bytes->data[bytes->length] = '\0';
    return check_size(bytes->length, why) && (!is_first || check_format(bytes, why));
}

static bool read_descriptor(int descriptor, buffer *bytes, failure *why) {
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        return CANNOT_READ(why, errno);
    uint64_t expected = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    if (!check_size(expected, why))
        return false;
    if (!buffer_reserve(bytes, (size_t)expected + CHUNK_BYTES))
        return NO_MEMORY(why);
    for (ssize_t got = 1; got != 0;) {
        if (!buffer_reserve(bytes, CHUNK_BYTES))
            return NO_MEMORY(why);
        got = read(descriptor, bytes->data + bytes->length, CHUNK_BYTES);
        if (got < 0 && errno != EINTR)
            return CANNOT_READ(why, errno);
        if (got >= 0 && !extend(bytes, (size_t)got, why))
            return false;
    }
    return true;
}

bool source_read(const char *path, buffer *bytes, failure *why) {
    int descriptor = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    bool ok = read_descriptor(descriptor, bytes, why);
    if (descriptor >= 0)
        close(descriptor);
    return ok;
}

/* A gzip file may have several members, as those of bgzip and cat do, and zeros after any of them,
 * as tapes and block devices leave. */
static bool inflate_all(z_stream *stream, const buffer *packed, buffer *plain, failure *why) {
    stream->next_in = (const Bytef *)packed->data;
    for (size_t left = packed->length;;) {
        if (!buffer_reserve(plain, CHUNK_BYTES))
            return NO_MEMORY(why);
        stream->avail_in = left < CHUNK_BYTES ? (uInt)left : CHUNK_BYTES;
        stream->next_out = (Bytef *)plain->data + plain->length;
        stream->avail_out = CHUNK_BYTES;
        int code = inflate(stream, Z_NO_FLUSH);
        left = packed->length - (size_t)((const char *)stream->next_in - packed->data);
        if (code == Z_MEM_ERROR)
            return NO_MEMORY(why);
        if (code != Z_OK && code != Z_STREAM_END)
            return BAD_INPUT(why, "the gzip data are %s",
                             code == Z_BUF_ERROR ? "truncated" : "damaged");
        if (!extend(plain, CHUNK_BYTES - stream->avail_out, why))
            return false;
        for (; code == Z_STREAM_END && left > 0 && *stream->next_in == 0; left--)
            stream->next_in++;
        if (code == Z_STREAM_END && left == 0)
            return true;
        if (code == Z_STREAM_END)
            inflateReset(stream);
    }
}

bool source_unpack(buffer *bytes, failure *why) {
    enum { GZIP_ONLY = 16 };
    if (!is_gzip(bytes->data, bytes->length))
        return true;
    z_stream stream = {0};
    if (inflateInit2(&stream, GZIP_ONLY + MAX_WBITS) != Z_OK)
        return NO_MEMORY(why);
    buffer plain = {0};
    bool ok = inflate_all(&stream, bytes, &plain, why);
    inflateEnd(&stream);
    buffer_release(bytes);
    *bytes = plain;
    return ok;
}
