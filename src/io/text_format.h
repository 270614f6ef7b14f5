/* How a text file is laid out: what the user says, and what the reader found. */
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
} text_format;

typedef struct text_layout {
    char delimiter, decimal;
} text_layout;

#endif
