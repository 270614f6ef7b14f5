/* The values of flags, from text. Messages leave the flag's name to the caller. */
#ifndef IBPUOT_CLI_VALUES_H
#define IBPUOT_CLI_VALUES_H

#include <stddef.h>

#include "io/failure.h"

/* The place of `text` among `names`, which end with NULL, or -1. Case does not matter. */
int value_find(const char *text, const char *const *names);
bool value_parse_name(const char *text, const char *const *names, int *index, failure *why);
/* "a, b or c", with `other` as one more choice unless it is NULL. */
void value_list_names(char *list, size_t capacity, const char *const *names, const char *other);

bool value_parse_number(const char *text, double *value, failure *why);
/* Numbers with commas between them. The caller frees *values. */
bool value_parse_numbers(const char *text, double **values, size_t *count, failure *why);
/* A number, perhaps with K, M, G or T for a power of 1024. */
bool value_parse_bytes(const char *text, double *bytes, failure *why);
/* yes or no, true or false, 1 or 0. */
bool value_parse_switch(const char *text, bool *is_on, failure *why);

#endif
