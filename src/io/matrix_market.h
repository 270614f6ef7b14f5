/* Matrix Market files: coordinates give a sparse cost, and the array format a dense matrix. */
#ifndef IBPUOT_IO_MATRIX_MARKET_H
#define IBPUOT_IO_MATRIX_MARKET_H

#include "io/ndarray.h"

/* Both take decoded text. The banner may have a few lines above it. */
bool matrix_market_has_banner(const char *text);
/* Release the array whether this succeeds or not. */
bool matrix_market_parse(const char *text, const text_format *format, ndarray *array, failure *why);

#endif
