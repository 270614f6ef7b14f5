/* What a cell holds. */
#ifndef IBPUOT_IO_TEXT_NUMBER_H
#define IBPUOT_IO_TEXT_NUMBER_H

#include "io/text_scan.h"

/* How a number was written, which hints at what wrote it. These are bits. */
typedef enum spelling {
    SPELLED_WHOLE = 1,      /* 12 */
    SPELLED_POINT_ZERO = 2, /* 12.0 */
    SPELLED_LONG = 4,       /* more digits than people type */
    SPELLED_OTHER = 8
} spelling;

typedef struct text_number {
    double value;
    spelling spelled;
} text_number;

/* `decimal` is '.' or ','. The other of the two, or an apostrophe, may group thousands. */
bool cell_to_number(text_cell cell, char decimal, text_number *number);

typedef enum cell_kind {
    CELL_EMPTY,
    CELL_NUMBER, /* with either decimal mark */
    CELL_FAULTY, /* stands where a number should: NA, #DIV/0!, 12%, [3 */
    CELL_TEXT,
    CELL_KINDS
} cell_kind;

cell_kind cell_kind_of(text_cell cell);

/* Whether the cell is this number, spelled as a whole one. */
bool cell_is_index(text_cell cell, int64_t index);

#endif
