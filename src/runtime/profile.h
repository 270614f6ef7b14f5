/* A profile in memory: rules that give tuned options their values. docs/tuning.md has the text. */
#ifndef IBPUOT_RUNTIME_PROFILE_H
#define IBPUOT_RUNTIME_PROFILE_H

#include "ibpuot.h"
#include "runtime/policy.h"

enum { PROFILE_VERSION = 2, PROFILE_MAX_BYTES = 256 << 10, PROFILE_TUNED_OPTIONS = 7 };

extern const ibpuot_option profile_tuned_options[PROFILE_TUNED_OPTIONS];

typedef struct profile_range {
    int64_t first, last;
} profile_range;

typedef struct profile_rule {
    profile_range entries, threads;
    unsigned methods, precisions; /* a bit for each value that the rule is for */
    int choice_count;
    struct {
        ibpuot_option key;
        double value;
    } choices[PROFILE_TUNED_OPTIONS];
    policy policy; /* NaN where the rule does not choose */
} profile_rule;

/* One allocation without pointers, so that a copy is a memcpy. The name follows the rules. */
typedef struct profile {
    size_t bytes;
    int rule_count;
    profile_rule rules[];
} profile;

/* The solve that rules are matched against. */
typedef struct profile_query {
    int64_t entries;
    int threads;
    ibpuot_method method;
    ibpuot_type precision;
} profile_query;

const char *profile_name(const profile *tuned);

/* Overwrites `values`, indexed by option key, with what the matching rules choose. */
void profile_apply(const profile *tuned, profile_query query, double *values);

/* The same for the default method's policy. */
void profile_steer(const profile *tuned, profile_query query, policy *numbers);

/* NULL when out of memory. */
profile *profile_copy(const profile *tuned, const ibpuot_allocator *allocator);

/* Checks all of the text and counts its rules, which it also stores unless `rules` is NULL. */
ibpuot_code profile_parse(const char *text, profile_rule *rules, int *count, ibpuot_error *error);

#endif
