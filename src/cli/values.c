#include "cli/values.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/number.h"

int value_find(const char *text, const char *const *names) {
    for (int k = 0; names && names[k]; k++)
        if (strcasecmp(text, names[k]) == 0)
            return k;
    return -1;
}

void value_list_names(char *list, size_t capacity, const char *const *names, const char *other) {
    list[0] = '\0';
    for (int k = 0; names[k]; k++) {
        const char *before = k == 0 ? "" : names[k + 1] || other ? ", " : " or ";
        snprintf(list + strlen(list), capacity - strlen(list), "%s%s", before, names[k]);
    }
    if (other)
        snprintf(list + strlen(list), capacity - strlen(list), " or %s", other);
}

bool value_parse_name(const char *text, const char *const *names, int *index, failure *why) {
    *index = value_find(text, names);
    if (*index >= 0)
        return true;
    char list[256];
    value_list_names(list, sizeof list, names, NULL);
    return BAD_INPUT(why, "'%s' is not %s", text, list);
}

bool value_parse_number(const char *text, double *value, failure *why) {
    return (number_parse(text, value) && !isnan(*value)) ||
           BAD_INPUT(why, "'%s' is not a number", text);
}

bool value_parse_numbers(const char *text, double **values, size_t *count, failure *why) {
    char *copy = strdup(text), *rest = copy;
    *values = malloc((strlen(text) / 2 + 1) * sizeof **values);
    bool ok = (copy && *values) || NO_MEMORY(why);
    for (*count = 0; ok && rest;) {
        double value = 0;
        ok = value_parse_number(strsep(&rest, ","), &value, why);
        if (ok)
            (*values)[(*count)++] = value;
    }
    free(copy);
    if (!ok) {
        free(*values);
        *values = NULL;
    }
    return ok;
}

bool value_parse_bytes(const char *text, double *bytes, failure *why) {
    static const char prefixes[] = "KMGT";
    static const char *const endings[] = {"", "B", "iB", NULL};
    char *unit = NULL;
    *bytes = strtod(text, &unit);
    bool has_number = unit != text && !isnan(*bytes);
    unit += *unit == ' ';
    const char *prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    if (!has_number || value_find(unit + (prefix != NULL), endings) < 0)
        return BAD_INPUT(why, "'%s' is not a size such as 500M or 1.5G", text);
    if (prefix)
        *bytes = floor(ldexp(*bytes, 10 * (int)(prefix - prefixes + 1)));
    return true;
}

bool value_parse_switch(const char *text, bool *is_on, failure *why) {
    static const char *const names[] = {"no", "yes", "false", "true", "0", "1", NULL};
    int index = value_find(text, names);
    if (index < 0)
        return BAD_INPUT(why, "'%s' is not yes or no", text);
    *is_on = index % 2 == 1;
    return true;
}
