/* How a text file is laid out: what the caller says, and what the reader found. */
#ifndef IBPUOT_IO_TEXT_FORMAT_H
#define IBPUOT_IO_TEXT_FORMAT_H

#include <stddef.h>
#include <stdint.h>

#include "io/failure.h"

typedef enum choice { CHOICE_GUESS = 0, CHOICE_YES, CHOICE_NO } choice;

/* A field that is 0 is guessed. */
typedef struct text_format {
    char delimiter; /* ' ' stands for any run of spaces and tabs */
    char decimal;
    choice header, labels, comments, long_form;
    int64_t skip_lines;
    char encoding[32];
    /* What is wanted, which settles some guesses. Any other table is a plain matrix. */
    bool is_vector; /* one row or one column */
    bool is_points; /* a point in each row, so that the header names quantities */
    bool is_cost;   /* a matrix, or a list of pairs */
    bool is_image;
    /* NULL, or the caller's strings: the values of --columns, --weight-column, --by and --clusters.
     */
    const char *columns, *weight_column, *group_column, *cluster_column;
    bool may_lack_weights; /* the weight column may be in the other table alone */
    const char *flag;      /* NULL, or the input's name for advice such as "--header x=no" */
} text_format;

/* A flag that chooses a column which the file must have, or NULL. */
static inline const char *text_format_choosing_flag(const text_format *format) {
    return format->group_column                                 ? "by"
           : format->cluster_column                             ? "clusters"
           : format->columns                                    ? "columns"
           : format->weight_column && !format->may_lack_weights ? "weight-column"
                                                                : NULL;
}

/* A first row or column that counts 0, 1, 2, ... may be data, or the names that pandas gives. */
typedef enum doubt {
    DOUBT_NONE = 0,
    DOUBT_SLIGHT,       /* data, unless the other inputs' shapes say otherwise */
    DOUBT_LIKELY_DATA,  /* the same, with a warning */
    DOUBT_EVEN,         /* an error, unless the shapes tell */
    DOUBT_LIKELY_NAMES, /* names, with a warning, unless the shapes tell */
} doubt;

typedef struct text_layout {
    char delimiter, decimal;
    int64_t title_lines; /* above the header, not counting comments and empty lines */
    int64_t comment_lines;
    int64_t empty_rows; /* of delimiters alone, below the head */
    bool has_header;
    bool is_long_form;  /* the file lists a cost's pairs */
    bool may_be_column; /* only labels say so, and they may be two levels of one index */
    int64_t label_columns, unused_columns;
    char skipped_columns[256]; /* a list of both kinds for people, by name or place */
    /* For each row and column of the array, its place in the file, from 1. NULL stands for
     * 1, 2, 3, ... */
    int64_t *places[2];
    int64_t weight_place;
    doubt first_row, first_column;
    char warning[1024]; /* about guesses that may be wrong, or empty */
} text_layout;

static inline int64_t layout_place(const text_layout *layout, int axis, int64_t index) {
    return layout->places[axis] ? layout->places[axis][index] : index + 1;
}

void layout_warn(text_layout *layout, const char *format, ...) PRINTF_LIKE(2);
/* Adds to `skipped_columns`. */
void layout_list_skipped(text_layout *layout, const char *column);

/* A flag and its value for advice, as "--header x=yes". */
typedef struct advice {
    char text[64];
} advice;

advice text_advice(const text_format *format, const char *flag, const char *value);

#endif
