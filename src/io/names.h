/* The names of a table's rows or columns. */
#ifndef IBPUOT_IO_NAMES_H
#define IBPUOT_IO_NAMES_H

#include "io/buffer.h"

/* Start from {0}, which is no names. As with a buffer, one check after all additions is enough.
 * A name is any bytes but NUL: it may be empty, repeat, hold line breaks, or not be UTF-8. */
typedef struct name_list {
    int64_t count;
    buffer text, starts;
} name_list;

static inline const char *names_at(const name_list *names, int64_t index) {
    return names->text.data + ((const size_t *)(const void *)names->starts.data)[index];
}

static inline bool names_failed(const name_list *names) {
    return names->text.failed || names->starts.failed;
}

void names_add(name_list *names, const char *name);
/* Makes a name of what was added to `text` since it had this length. */
void names_close(name_list *names, size_t start);
void names_release(name_list *names);

/* Text for a message: shortened, with ? for what a terminal cannot show. */
typedef struct shown {
    char text[48];
} shown;

shown text_show(const char *start, size_t count);
shown name_show(const char *name);

/* The first few names, in quotes and with commas between, or "none". */
typedef struct shown_list {
    char text[640];
} shown_list;

shown_list names_show(const name_list *names);

/* Whether each name is a number, as the positions that pandas and R give for names are. */
bool names_are_numbers(const name_list *names);

/* A list in sorted order, to look names up in. It points into the list. */
typedef struct name_index {
    struct name_entry *entries;
    int64_t count;
    bool ignores_case;
    const char *repeated; /* a name that the list has twice, or NULL */
} name_index;

/* Release the index whether this succeeds or not. */
bool name_index_build(name_index *index, const name_list *names, bool ignores_case, failure *why);
/* The name's first position in the list, or -1. */
int64_t name_index_find(const name_index *index, const char *name);
void name_index_release(name_index *index);

/* Adds each different name to `distinct`, as they first appear, and sets codes[k] to the position
 * there of name k. */
bool names_encode(const name_list *names, name_list *distinct, int64_t *codes, failure *why);

#endif
