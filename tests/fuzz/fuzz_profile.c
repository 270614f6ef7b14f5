/* Feeds text to the profile parser. A profile must load whole or not at all, must not load when it
 * is cut short, and may only choose values that the options themselves accept. */
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "runtime/options.h"

/* The first '@' stands for this CPU's key, so that the seeds load on every machine. */
static char *text_of(const uint8_t *data, size_t size) {
    enum { KEY_ROOM = 128 };
    char *text = calloc(size + KEY_ROOM, 1);
    REQUIRE(text != NULL);
    memcpy(text, data, size);
    char *mark = strchr(text, '@');
    if (mark) {
        size_t after = (size_t)(mark - text) + 1;
        char *rest = mark + ibpuot_cpu_key(mark, KEY_ROOM);
        memcpy(rest, data + after, size - after);
    }
    char *exact = strdup(text); /* with no spare bytes to hide a read past the end */
    free(text);
    REQUIRE(exact != NULL);
    return exact;
}

static void check_rules(ibpuot_options *options) {
    const profile *tuned = options->profile;
    REQUIRE(strcmp(profile_name(tuned), "fuzzed") == 0);
    for (const profile_rule *rule = tuned->rules; rule < tuned->rules + tuned->rule_count; rule++) {
        for (int k = 0; k < POLICY_COUNT; k++) {
            const double value = rule->policy.number[k];
            REQUIRE(!(value < policy_names[k].lowest || value > policy_names[k].highest));
        }
        /* A rule of retired names alone has no choices. */
        REQUIRE(rule->methods && rule->precisions);
        for (int k = 0; k < rule->choice_count; k++)
            REQUIRE(ibpuot_options_set(options, rule->choices[k].key, rule->choices[k].value,
                                       NULL) == IBPUOT_OK);
    }
}

static void check_cut(ibpuot_options *options, char *text, size_t cut) {
    const profile *before = options->profile;
    size_t last_word_end = strlen(text);
    while (strchr(" \t\r\n", text[last_word_end - 1]))
        last_word_end--;
    text[cut % (last_word_end + 1)] = 0;
    REQUIRE(ibpuot_options_set_profile(options, text, "cut", NULL) == IBPUOT_ERROR_PROFILE);
    REQUIRE(options->profile == before);
}

static void check_refusal(const ibpuot_options *options, const ibpuot_error *error) {
    REQUIRE(!options->profile && error->message[0]);
    REQUIRE(error->code == IBPUOT_ERROR_PROFILE || error->code == IBPUOT_ERROR_FOREIGN_PROFILE);
    for (const char *c = error->message; *c; c++)
        REQUIRE(*c >= ' ' && *c <= '~');
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = text_of(data, size);
    ibpuot_options *options = ibpuot_options_create(NULL);
    REQUIRE(options != NULL);
    ibpuot_error error;
    if (ibpuot_options_set_profile(options, text, "fuzzed", &error) == IBPUOT_OK) {
        check_rules(options);
        check_cut(options, text, size * data[size / 2]);
    } else {
        check_refusal(options, &error);
    }
    ibpuot_options_destroy(options);
    free(text);
    return 0;
}
