/* A temporary file that holds a fuzzer's input, for code that reads from a path. */
#ifndef IBPUOT_TESTS_FUZZ_SCRATCH_FILE_H
#define IBPUOT_TESTS_FUZZ_SCRATCH_FILE_H

#include "harness.h"

typedef struct scratch_file {
    FILE *stream; /* closing it removes the file */
    char path[32];
} scratch_file;

static inline scratch_file scratch_file_with(const void *bytes, size_t count) {
    scratch_file file = {.stream = tmpfile()};
    REQUIRE(file.stream && fwrite(bytes, 1, count, file.stream) == count);
    REQUIRE(fseek(file.stream, 0, SEEK_SET) == 0);
    snprintf(file.path, sizeof file.path, "/dev/fd/%d", fileno(file.stream));
    return file;
}

#endif
