#include "cli/arguments.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/values.h"

static bool is_flag(const char *word) { return strncmp(word, "--", 2) == 0; }

bool arguments_parse(int argc, char **argv, const char *const *switches, argument_handler *handle,
                     void *user, failure *why) {
    bool flags_ended = false;
    for (int k = 1; k < argc; k++) {
        const char *word = argv[k];
        if (!flags_ended && strcmp(word, "--") == 0) {
            flags_ended = true;
            continue;
        }
        if (!flags_ended && word[0] == '-' && isalpha((unsigned char)word[1]))
            return BAD_INPUT(why, "there is no flag %s; flags start with two dashes", word);
        if (flags_ended || !is_flag(word)) {
            if (!handle(user, NULL, word, why))
                return false;
            continue;
        }
        char name[64];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(word + 2, "="), word + 2);
        const char *equals = strchr(word, '='), *value = equals ? equals + 1 : NULL;
        bool is_switch = value_find(name, switches) >= 0;
        if (is_switch && value)
            return BAD_INPUT(why, "--%s takes no value", name);
        if (!is_switch && !value && k + 1 < argc && !is_flag(argv[k + 1]))
            value = argv[++k];
        if (!handle(user, name, value, why))
            return false;
    }
    return true;
}

bool arguments_want_help(int argc, char **argv) {
    for (int k = 1; k < argc && strcmp(argv[k], "--") != 0; k++)
        if (strcmp(argv[k], "--help") == 0 || strcmp(argv[k], "-h") == 0)
            return true;
    return false;
}
