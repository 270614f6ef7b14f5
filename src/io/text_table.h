/* What the steps of the text reader share. They run in this order:
 *
 *     text_dialect.c   the delimiter
 *     text_head.c      what stands above the numbers, and whether the first column is labels
 *     text_dialect.c   the decimal mark
 *     text.c           the numbers
 *     text_doubt.c     a first row or column that may be names after all
 *
 * A guess may skip only what cannot be data. All else is read strictly, or refused. */
#ifndef IBPUOT_IO_TEXT_TABLE_H
#define IBPUOT_IO_TEXT_TABLE_H

#include "io/ndarray.h"
#include "io/text_number.h"

typedef struct text_table {
    const text_format *format;
    text_layout *layout;
    line_reader lines; /* after text_find_head, at the first row of numbers */
    text_line header;  /* `start` is NULL without one */
    text_line typical; /* a row of numbers, from further down if there is one */
    bool has_labels;   /* the first column is names, whatever it holds */
} text_table;

typedef struct row_census {
    int64_t first, width; /* the cells before `first` and from `width` on are empty */
    int64_t counts[CELL_KINDS];
    cell_kind first_kind; /* of the cell at `first` */
} row_census;

row_census text_census(const text_line *line, char delimiter);

/* Sets layout->delimiter and `typical`. */
bool text_find_delimiter(text_table *table, failure *why);
/* Sets `header` and `has_labels`. */
bool text_find_head(text_table *table, failure *why);
/* Sets layout->decimal. */
bool text_find_decimal(text_table *table, failure *why);

/* The spellings seen in each part of the numbers, as masks. */
typedef struct spellings {
    unsigned corner, first_row, first_column, rest;
} spellings;

/* Sets the layout's doubts. */
void text_weigh_doubts(const text_table *table, const ndarray *array, spellings seen);

/* A flag and its value for advice, as "--header x=yes". */
typedef struct advice {
    char text[64];
} advice;

advice text_advice(const text_format *format, const char *flag, const char *value);
void text_warn(text_layout *layout, const char *format, ...) PRINTF_LIKE(2);

#endif
