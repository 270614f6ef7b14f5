/* Unless told otherwise, pandas names rows and columns 0, 1, 2, ... Without the empty corner that
 * it writes for both, such names look like data. This weighs the signs, and later decides. */
#ifndef IBPUOT_IO_TEXT_DOUBT_H
#define IBPUOT_IO_TEXT_DOUBT_H

#include "io/text_table.h"

/* Sets the layout's doubts. */
void text_weigh_doubts(const text_table *table, ndarray *array);
/* As text_settle, for these doubts. */
bool text_settle_doubts(ndarray *array, const text_format *format, int64_t rows, int64_t columns,
                        failure *why);

#endif
