/* The start of a .npy file: magic, version, and a Python dictionary that describes the array. */
#ifndef IBPUOT_IO_NPY_HEADER_H
#define IBPUOT_IO_NPY_HEADER_H

#include "io/npy.h"

/* NumPy itself refuses headers of more than 10,000 bytes by default. */
enum { NPY_MAX_HEADER_BYTES = 16384 };

/* `bytes` holds the file's first NPY_MAX_HEADER_BYTES, or all of a shorter one. Checks that the
 * data fill the rest of the file. */
bool npy_parse_header(const void *bytes, uint64_t file_bytes, npy_header *header, failure *why);

#endif
