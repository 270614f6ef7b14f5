/* How a text file is laid out: what the caller says, and what the reader found. */
#ifndef IBPUOT_IO_TEXT_FORMAT_H
#define IBPUOT_IO_TEXT_FORMAT_H

#include <stdbool.h>
#include <stdint.h>

typedef enum choice { CHOICE_GUESS = 0, CHOICE_YES, CHOICE_NO } choice;

/* A field that is 0 is guessed. */
typedef struct text_format {
    char delimiter; /* ' ' stands for any run of spaces and tabs */
    char decimal;
    choice header, labels;
    int64_t skip_lines;
    char encoding[32];
    bool is_vector;   /* one row or one column is wanted, which settles some guesses */
    const char *flag; /* NULL, or the input's name for advice such as "--header x=no" */
} text_format;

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
    bool has_header;
    int64_t label_columns;
    /* For each row and column of the array, its place in the file, from 1. */
    int64_t *row_places, *column_places;
    doubt first_row, first_column;
    /* Hashes of the header's names above the numbers, as a list and as a set; 0 without any. */
    uint64_t names_in_order, names_in_any_order;
    char warning[512]; /* about guesses that may be wrong, or empty */
} text_layout;

#endif
