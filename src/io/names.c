#include "io/names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/number.h"
#include "io/utf8.h"

void names_close(name_list *names, size_t start) {
    buffer_add_bytes(&names->text, "", 1);
    buffer_add_bytes(&names->starts, &start, sizeof start);
    names->count += !names_failed(names);
}

void names_add(name_list *names, const char *name) {
    size_t start = names->text.length;
    buffer_add(&names->text, name);
    names_close(names, start);
}

void names_release(name_list *names) {
    buffer_release(&names->text);
    buffer_release(&names->starts);
    names->count = 0;
}

shown text_show(const char *start, size_t count) {
    shown result;
    size_t used = 0;
    while (used < count && used < sizeof result.text - 8) {
        const char *at = start + used;
        size_t length = utf8_length(at);
        bool is_control = iscntrl((unsigned char)*at) ||
                          (length == 2 && *at == '\xc2' && (unsigned char)at[1] < 0xA0);
        if (length == 0 || is_control) {
            result.text[used++] = '?';
        } else {
            memcpy(result.text + used, at, length);
            used += length;
        }
    }
    const char *ending = used < count ? "..." : "";
    memcpy(result.text + used, ending, strlen(ending) + 1);
    return result;
}

shown name_show(const char *name) { return text_show(name, strlen(name)); }

shown_list names_show(const name_list *names) {
    shown_list list = {"none"};
    enum { LISTED = sizeof list.text / (sizeof(shown) + 4) };
    size_t used = 0;
    for (int64_t k = 0; k < names->count && k < LISTED; k++)
        used += (size_t)snprintf(list.text + used, sizeof list.text - used, "%s'%s'",
                                 k > 0 ? ", " : "", name_show(names_at(names, k)).text);
    if (names->count > LISTED)
        snprintf(list.text + used, sizeof list.text - used, ", ...");
    return list;
}

bool names_are_numbers(const name_list *names) {
    for (int64_t k = 0; k < names->count; k++) {
        const char *name = names_at(names, k);
        double value = 0;
        if (isalpha((unsigned char)name[0]) || !number_parse(name, &value))
            return false;
    }
    return true;
}

typedef struct name_entry {
    const char *name;
    int64_t position;
} name_entry;

static int by_name(const void *first, const void *second) {
    return strcmp(((const name_entry *)first)->name, ((const name_entry *)second)->name);
}

static int by_name_in_any_case(const void *first, const void *second) {
    return strcasecmp(((const name_entry *)first)->name, ((const name_entry *)second)->name);
}

bool name_index_build(name_index *index, const name_list *names, bool ignores_case, failure *why) {
    name_entry *entries = malloc(((size_t)names->count + 1) * sizeof *entries);
    *index = (name_index){.entries = entries, .ignores_case = ignores_case};
    if (!entries)
        return NO_MEMORY(why);
    for (int64_t k = 0; k < names->count; k++)
        entries[k] = (name_entry){names_at(names, k), k};
    int (*compare)(const void *, const void *) = ignores_case ? by_name_in_any_case : by_name;
    qsort(entries, (size_t)names->count, sizeof *entries, compare);
    for (int64_t k = 0; k < names->count; k++) {
        name_entry *last = index->count > 0 ? &entries[index->count - 1] : NULL;
        if (!last || compare(last, &entries[k]) != 0) {
            entries[index->count++] = entries[k];
            continue;
        }
        index->repeated = last->name;
        if (entries[k].position < last->position)
            *last = entries[k];
    }
    return true;
}

int64_t name_index_find(const name_index *index, const char *name) {
    const name_entry *found =
        bsearch(&(name_entry){.name = name}, index->entries, (size_t)index->count, sizeof *found,
                index->ignores_case ? by_name_in_any_case : by_name);
    return found ? found->position : -1;
}

void name_index_release(name_index *index) {
    free(index->entries);
    *index = (name_index){0};
}

bool names_encode(const name_list *names, name_list *distinct, int64_t *codes, failure *why) {
    name_index index;
    bool ok = name_index_build(&index, names, false, why);
    for (int64_t k = 0; ok && k < names->count; k++) {
        int64_t first = name_index_find(&index, names_at(names, k));
        codes[k] = first < k ? codes[first] : distinct->count;
        if (first == k)
            names_add(distinct, names_at(names, k));
    }
    name_index_release(&index);
    return ok && (!names_failed(distinct) || NO_MEMORY(why));
}
