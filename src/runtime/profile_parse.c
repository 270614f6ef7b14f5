/* The text of a profile. Its numbers are read here, so no locale can matter. */
#include <math.h>
#include <string.h>

#include "runtime/error.h"
#include "runtime/profile.h"

const ibpuot_option profile_tuned_options[PROFILE_TUNED_OPTIONS] = {
    IBPUOT_OPTION_ISA,
    IBPUOT_OPTION_VARIANT,
    IBPUOT_OPTION_BLOCK_ROWS,
    IBPUOT_OPTION_BLOCK_COLUMNS,
    IBPUOT_OPTION_INNER,
    IBPUOT_OPTION_SPARSE_INNER,
    IBPUOT_OPTION_PARALLEL_ENTRIES,
};

typedef struct span {
    const char *start, *end;
} span;

typedef struct parser {
    const char *next_line;
    span line; /* what is left of the current one */
    int line_number;
    int64_t version;
    const char *absent_isa; /* one that the profile uses and this CPU lacks */
    ibpuot_error *error;
} parser;

static size_t length_of(span text) { return (size_t)(text.end - text.start); }

static int is(span text, const char *word) {
    return length_of(text) == strlen(word) && memcmp(text.start, word, length_of(text)) == 0;
}

/* Takes the part before `separator`, or else all, from the front of `text`. */
static span take_until(span *text, char separator) {
    const char *found = memchr(text->start, separator, length_of(*text));
    span part = {text->start, found ? found : text->end};
    text->start = found ? found + 1 : text->end;
    return part;
}

static int is_blank(char c) { return c == ' ' || c == '\t' || c == '\r'; }

static span trimmed(span text) {
    while (text.start < text.end && is_blank(*text.start))
        text.start++;
    while (text.start < text.end && is_blank(text.end[-1]))
        text.end--;
    return text;
}

/* Empty at the end of the line. */
static span take_word(parser *in) {
    span word = {in->line.start, in->line.start};
    while (word.end < in->line.end && !is_blank(*word.end))
        word.end++;
    in->line = trimmed((span){word.end, in->line.end});
    return word;
}

/* Moves to the next line with more than a comment. A last line without its newline is not one. */
static int take_line(parser *in) {
    for (const char *end; (end = strchr(in->next_line, '\n'));) {
        span line = {in->next_line, end};
        in->next_line = end + 1;
        in->line_number++;
        in->line = trimmed(take_until(&line, '#'));
        if (length_of(in->line) > 0)
            return 1;
    }
    return 0;
}

/* A part of the text that is fit to go in a message. */
typedef struct quote {
    char text[80];
} quote;

static quote quoted(span text) {
    quote safe = {{0}};
    for (size_t k = 0; k < length_of(text) && k + 1 < sizeof safe.text; k++) {
        safe.text[k] = text.start[k];
        if (text.start[k] < ' ' || text.start[k] > '~')
            safe.text[k] = '?';
    }
    return safe;
}

static ibpuot_code refuse(const parser *in, const char *cause, span text) {
    quote shown = quoted(text);
    return FAIL(in->error, IBPUOT_ERROR_PROFILE, "the profile is damaged in line %d: %s '%s'",
                in->line_number, cause, shown.text);
}

static ibpuot_code cut_short(const parser *in) {
    return FAIL(in->error, IBPUOT_ERROR_PROFILE,
                "the profile is cut short: its last line must be 'end', with a newline");
}

/* These two return -1 for anything else. */
static int64_t whole_number(span text) {
    enum { MOST_DIGITS = 18 };
    if (length_of(text) == 0 || length_of(text) > MOST_DIGITS)
        return -1;
    int64_t value = 0;
    for (const char *digit = text.start; digit < text.end; digit++) {
        if (*digit < '0' || *digit > '9')
            return -1;
        value = 10 * value + (*digit - '0');
    }
    return value;
}

/* Digits, with or without a point between them; -1 for anything else. */
static double decimal_number(span text) {
    span fraction = text;
    span whole = take_until(&fraction, '.');
    double units = (double)whole_number(whole), parts = (double)whole_number(fraction), unit = 1;
    if (whole.end == text.end)
        return units;
    for (size_t k = 0; k < length_of(fraction) && parts >= 0; k++)
        unit *= 10;
    return units < 0 || parts < 0 ? -1 : (units * unit + parts) / unit;
}

static int named_value(const ibpuot_option_info *info, span text) {
    for (int value = 0; info->value_names && info->value_names[value]; value++)
        if (is(text, info->value_names[value]))
            return value;
    return -1;
}

/* N, N.. or N..M */
static int parse_range(span text, profile_range *range) {
    span rest = text;
    span first = take_until(&rest, '.');
    range->first = range->last = whole_number(first);
    if (first.end < text.end) {
        if (length_of(rest) == 0 || *rest.start++ != '.')
            return 0;
        range->last = length_of(rest) > 0 ? whole_number(rest) : INT64_MAX;
    }
    return range->first >= 0 && range->first <= range->last;
}

/* Names of an option's values, with commas between them. */
static int parse_set(span text, ibpuot_option key, unsigned *set) {
    *set = 0;
    for (span name = {0}; name.end != text.end;) {
        name = take_until(&text, ',');
        int value = named_value(ibpuot_option_describe((int)key), name);
        if (value < 0)
            return 0;
        *set |= 1U << value;
    }
    return 1;
}

static ibpuot_code parse_condition(parser *in, span word, profile_rule *rule, unsigned *seen) {
    enum { ENTRIES, THREADS, METHOD, PRECISION, COUNT };
    static const char *const names[COUNT] = {"entries", "threads", "method", "precision"};
    span value = word;
    span name = take_until(&value, '=');
    int which = 0;
    while (which < COUNT && !is(name, names[which]))
        which++;
    if (which == COUNT)
        return refuse(in, "expected a condition or 'use', not", word);
    if (*seen >> which & 1)
        return refuse(in, "a second condition on", name);
    *seen |= 1U << which;
    int is_valid;
    if (which == ENTRIES || which == THREADS)
        is_valid = parse_range(value, which == ENTRIES ? &rule->entries : &rule->threads);
    else if (which == METHOD)
        is_valid = parse_set(value, IBPUOT_OPTION_METHOD, &rule->methods);
    else
        is_valid = parse_set(value, IBPUOT_OPTION_PRECISION, &rule->precisions);
    return is_valid ? IBPUOT_OK : refuse(in, "a bad value in", word);
}

static const ibpuot_option_info *tuned_option(span name) {
    for (int k = 0; k < PROFILE_TUNED_OPTIONS; k++) {
        const ibpuot_option_info *info = ibpuot_option_describe((int)profile_tuned_options[k]);
        if (is(name, info->name))
            return info;
    }
    return NULL;
}

static int is_retired(span name) {
    for (const char *const *retired = retired_policy_names; *retired; retired++)
        if (is(name, *retired))
            return 1;
    return 0;
}

static ibpuot_code parse_policy_choice(const parser *in, span word, policy *chosen) {
    span text = word;
    span name = take_until(&text, '=');
    int k = 0;
    while (k < POLICY_COUNT && !is(name, policy_names[k].name))
        k++;
    if (in->version >= 2 && is_retired(name))
        return IBPUOT_OK;
    if (k == POLICY_COUNT || in->version < 2)
        return refuse(in, "expected a tuned option, not", word);
    if (!isnan(chosen->number[k]))
        return refuse(in, "a second value for", name);
    double value = decimal_number(text);
    if (value < policy_names[k].lowest || value > policy_names[k].highest)
        return refuse(in, "a bad value in", word);
    chosen->number[k] = value;
    return IBPUOT_OK;
}

static ibpuot_code parse_choice(parser *in, span word, profile_rule *rule) {
    span text = word;
    span name = take_until(&text, '=');
    const ibpuot_option_info *info = tuned_option(name);
    if (!info)
        return parse_policy_choice(in, word, &rule->policy);
    for (int k = 0; k < rule->choice_count; k++)
        if (rule->choices[k].key == info->key)
            return refuse(in, "a second value for", name);
    int64_t value = named_value(info, text);
    if (value < 0)
        value = whole_number(text);
    if (value < (int64_t)info->lowest || value > (int64_t)info->highest)
        return refuse(in, "a bad value in", word);
    if (info->key == IBPUOT_OPTION_ISA && !ibpuot_isa_supported((ibpuot_isa)value))
        in->absent_isa = ibpuot_isa_name((ibpuot_isa)value);
    rule->choices[rule->choice_count].key = info->key;
    rule->choices[rule->choice_count++].value = (double)value;
    return IBPUOT_OK;
}

static ibpuot_code parse_rule(parser *in, profile_rule *rule) {
    *rule = (profile_rule){
        .entries = {0, INT64_MAX}, .threads = {0, INT64_MAX}, .methods = ~0U, .precisions = ~0U};
    for (int k = 0; k < POLICY_COUNT; k++)
        rule->policy.number[k] = NAN;
    span word = take_word(in);
    ibpuot_code code = IBPUOT_OK;
    unsigned seen = 0;
    if (is(word, "for")) {
        while (code == IBPUOT_OK && !is(word = take_word(in), "use"))
            code = parse_condition(in, word, rule, &seen);
    } else if (!is(word, "use")) {
        return refuse(in, "expected 'for', 'use' or 'end', not", word);
    }
    for (int is_first = 1; code == IBPUOT_OK && (is_first || length_of(in->line) > 0); is_first = 0)
        code = parse_choice(in, take_word(in), rule);
    return code;
}

static ibpuot_code parse_head(parser *in, span *cpu) {
    if (!take_line(in) || !is(take_word(in), "ibpuot-profile"))
        return FAIL(in->error, IBPUOT_ERROR_PROFILE,
                    "not a profile: it does not start with a line 'ibpuot-profile %d'",
                    PROFILE_VERSION);
    int64_t version = in->version = whole_number(in->line);
    if (version < 1)
        return refuse(in, "expected a format version, not", in->line);
    if (version > PROFILE_VERSION)
        return FAIL(in->error, IBPUOT_ERROR_PROFILE,
                    "the profile is from a later release: its format is %lld, and this reads %d",
                    (long long)version, PROFILE_VERSION);
    if (!take_line(in))
        return cut_short(in);
    span line = in->line;
    if (!is(take_word(in), "cpu") || length_of(in->line) == 0)
        return refuse(in, "expected 'cpu' and its key, not", line);
    *cpu = in->line;
    return IBPUOT_OK;
}

static ibpuot_code parse_rules(parser *in, profile_rule *rules, int *count) {
    for (*count = 0; take_line(in); ++*count) {
        if (is(in->line, "end")) {
            const char *rest = in->next_line + strspn(in->next_line, " \t\r\n");
            return *rest ? refuse(in, "more text follows", in->line) : IBPUOT_OK;
        }
        profile_rule unused;
        ibpuot_code code = parse_rule(in, rules ? &rules[*count] : &unused);
        if (code != IBPUOT_OK)
            return code;
    }
    return cut_short(in);
}

static ibpuot_code check_machine(const parser *in, span cpu) {
    char here[128];
    ibpuot_cpu_key(here, sizeof here);
    if (!is(cpu, here)) {
        quote there = quoted(cpu);
        return FAIL(in->error, IBPUOT_ERROR_FOREIGN_PROFILE,
                    "the profile is for another CPU: '%s', not '%s'", there.text, here);
    }
    /* A virtual machine can hide an instruction set from a CPU of the same key. */
    if (in->absent_isa)
        return FAIL(in->error, IBPUOT_ERROR_FOREIGN_PROFILE,
                    "the profile is for another CPU: this one lacks %s", in->absent_isa);
    return IBPUOT_OK;
}

ibpuot_code profile_parse(const char *text, profile_rule *rules, int *count, ibpuot_error *error) {
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    *count = 0;
    if (strnlen(text, PROFILE_MAX_BYTES + 1) > PROFILE_MAX_BYTES)
        return FAIL(error, IBPUOT_ERROR_PROFILE, "not a profile: it has more than %d bytes",
                    PROFILE_MAX_BYTES);
    if (strncmp(text, byte_order_mark, strlen(byte_order_mark)) == 0)
        text += strlen(byte_order_mark);
    parser in = {.next_line = text, .error = error};
    span cpu = {text, text};
    ibpuot_code code = parse_head(&in, &cpu);
    if (code == IBPUOT_OK)
        code = parse_rules(&in, rules, count);
    return code == IBPUOT_OK ? check_machine(&in, cpu) : code;
}
