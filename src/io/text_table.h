/* What the steps of the text reader share. text.c runs them in this order:
 *
 *     text_dialect.c   the delimiter
 *     text_head.c      what stands above the numbers
 *     text_survey.c    splits each row into cells, and notes what each column holds
 *     text_roles.c     what each column is for; text_choice.c finds those that flags choose
 *     text_check.c     the decimal mark, and that each cell suits its column
 *     text_collect.c   the array and its names
 *     text_doubt.c     a first row or column that may be names after all
 *
 * A guess may skip only what cannot be data. All else is read strictly, or refused, or is read
 * with a warning. Each step takes time in proportion to the text. */
#ifndef IBPUOT_IO_TEXT_TABLE_H
#define IBPUOT_IO_TEXT_TABLE_H

#include "io/ndarray.h"
#include "io/text_number.h"

/* No problem has more points, so no table needs more rows or columns. */
enum { TEXT_MAX_SIDE_LOG2 = 26, TEXT_MAX_SIDE = 1 << TEXT_MAX_SIDE_LOG2 };

typedef struct row_census {
    int64_t cells;
    int64_t first, width; /* the cells before `first` and from `width` on are empty */
    int64_t counts[CELL_KINDS];
    cell_kind first_kind; /* of the cell at `first` */
} row_census;

/* What the survey adds to a column's cell_traits. */
enum {
    TRAIT_BARE = 1 << 11,           /* a cell has no quotes, or needs them for its comma */
    TRAIT_TYPICAL_NUMBER = 1 << 12, /* in the first row or the typical one */
    /* The spellings in the first row and in the others are also kept apart, shifted by these. */
    TOP_SHIFT = 16,
    BELOW_SHIFT = 20
};

typedef enum column_role {
    ROLE_DATA,
    ROLE_WEIGHT,
    ROLE_GROUP,
    ROLE_CLUSTER,
    ROLE_SOURCE, /* of a pair, in a long-form cost */
    ROLE_TARGET,
    ROLE_LABEL,  /* may hold anything */
    ROLE_TEXT,   /* labels that are known only by their cells, so that a number is an error */
    ROLE_UNUSED, /* numbers that were not asked for */
    ROLE_MARGIN  /* empty, to the left of the table */
} column_role;

typedef struct text_table {
    const text_format *format;
    text_layout *layout;
    line_reader lines; /* after text_find_head, just below the head */

    text_line typical; /* a row of numbers, from further down if there is one */
    row_census body;   /* of that row */

    text_line header;        /* `start` is NULL without one */
    bool lacks_corner;       /* as R's does: the header's first name is the second column's */
    bool header_is_numbered; /* its names are numbers, which shows only by the labels beside it */

    text_line first_row;
    text_line ragged_row; /* where the survey stopped; `start` is NULL if it did not */
    text_line marked_row; /* the first comment that has the shape of a row, if any */
    int64_t rows, width;
    name_list names;     /* for each column, or none without a header */
    cell_traits *traits; /* for each column */
    buffer values;       /* rows x width doubles, NaN for what is no number */
    buffer row_places;

    unsigned char *roles; /* a column_role for each column */
} text_table;

static inline const double *table_values(const text_table *table) {
    return (const double *)(const void *)table->values.data;
}

static inline bool role_needs_numbers(column_role role) {
    return role == ROLE_DATA || role == ROLE_WEIGHT;
}

row_census text_census(const text_line *line, char delimiter);

typedef enum row_kind {
    ROW_DATA,
    ROW_MARKED_DATA,    /* its label starts as a comment does */
    ROW_MARKED_COMMENT, /* a comment that has the shape of a row */
    ROW_SKIPPED
} row_kind;

row_kind table_row_kind(const text_table *table, const text_line *line);
/* The next row of data. Start from a copy of table->lines. */
bool table_next_row(const text_table *table, line_reader *lines, text_line *row);

/* The column's name, which is empty without one. */
text_cell table_name(const text_table *table, int64_t column);
/* For messages: 'name', or its place. */
typedef struct column_title {
    char text[80];
} column_title;
column_title table_title(const text_table *table, int64_t column);

/* The words by which flags choose columns, beside a row that may be the header. */
typedef struct flag_words {
    int count, in_row; /* all of them, and those that are cells of the row */
    bool has_name;     /* one cannot be a column's number */
} flag_words;

flag_words text_study_flags(const text_table *table, const text_line *row);
/* These set the `roles` that --weight-column, --by and --clusters give, and then those of
 * --columns. */
bool text_assign_weights_and_groups(text_table *table, failure *why);
bool text_assign_chosen(text_table *table, failure *why);

/* Sets layout->delimiter, `typical` and `body`. */
bool text_find_delimiter(text_table *table, failure *why);
/* Sets `header`, if the text is one line of names and nothing else. */
bool text_take_lone_header(text_table *table);
/* Sets `header` and what goes with it. */
bool text_find_head(text_table *table, failure *why);
/* Sets the fields from `first_row` to `row_places`. */
bool text_survey(text_table *table, failure *why);
/* Reads `values` again, after the decimal mark has changed. */
bool text_survey_again(text_table *table, failure *why);
/* Sets `roles`. */
bool text_assign_roles(text_table *table, failure *why);
/* Sets layout->decimal. */
bool text_check(text_table *table, failure *why);
/* Takes over `values` and `row_places`. */
bool text_collect(text_table *table, ndarray *array, failure *why);

#endif
