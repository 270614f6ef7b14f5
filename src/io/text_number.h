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

/* A mask of a spelling and these. A column's traits are those of all its cells together. */
typedef uint32_t cell_traits;
enum {
    TRAIT_NUMBER = SPELLED_WHOLE | SPELLED_POINT_ZERO | SPELLED_LONG | SPELLED_OTHER,
    TRAIT_FRACTION = SPELLED_LONG | SPELLED_OTHER,
    TRAIT_EMPTY = 1 << 4,
    TRAIT_FAULTY = 1 << 5,
    TRAIT_TEXT = 1 << 6,
    TRAIT_NO_NUMBER = TRAIT_EMPTY | TRAIT_FAULTY | TRAIT_TEXT,
    TRAIT_DECIMAL_POINT = 1 << 7, /* 1.5 */
    TRAIT_DECIMAL_COMMA = 1 << 8, /* 1,5 */
    TRAIT_UNCLEAR_POINT = 1 << 9, /* 1.500 */
    TRAIT_UNCLEAR_COMMA = 1 << 10 /* 1,500 */
};

/* Reads a number with either mark, and an unclear one with `decimal`. All else is NaN. */
cell_traits cell_read(text_cell cell, char decimal, double *value);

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
