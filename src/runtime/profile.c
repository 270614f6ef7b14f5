#include "runtime/profile.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "runtime/error.h"
#include "runtime/options.h"

const char *profile_name(const profile *tuned) {
    return (const char *)&tuned->rules[tuned->rule_count];
}

static int within(profile_range range, int64_t value) {
    return value <= range.last && value >= range.first;
}

static int matches(const profile_rule *rule, profile_query query) {
    return within(rule->entries, query.entries) && (rule->methods >> query.method & 1) &&
           (rule->precisions >> query.precision & 1) && within(rule->threads, query.threads);
}

void profile_apply(const profile *tuned, profile_query query, double *values) {
    for (const profile_rule *rule = tuned->rules; rule < tuned->rules + tuned->rule_count; rule++)
        if (matches(rule, query))
            for (int k = 0; k < rule->choice_count; k++)
                values[rule->choices[k].key] = rule->choices[k].value;
}

void profile_steer(const profile *tuned, profile_query query, policy *numbers) {
    for (const profile_rule *rule = tuned->rules; rule < tuned->rules + tuned->rule_count; rule++)
        if (matches(rule, query))
            for (int k = 0; k < POLICY_COUNT; k++)
                if (!isnan(rule->policy.number[k]))
                    numbers->number[k] = rule->policy.number[k];
}

profile *profile_copy(const profile *tuned, const ibpuot_allocator *allocator) {
    profile *copy = allocator->allocate(allocator->user, tuned->bytes);
    if (copy)
        memcpy(copy, tuned, tuned->bytes);
    return copy;
}

static ibpuot_code out_of_memory(size_t bytes, ibpuot_error *error) {
    return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: a profile needs %zu bytes", bytes);
}

static ibpuot_code create(const char *text, const char *name, const ibpuot_allocator *allocator,
                          profile **created, ibpuot_error *error) {
    int count;
    ibpuot_code code = profile_parse(text, NULL, &count, error);
    if (code != IBPUOT_OK)
        return code;
    size_t name_bytes = strlen(name) + 1;
    size_t bytes = offsetof(profile, rules) + (size_t)count * sizeof(profile_rule) + name_bytes;
    profile *tuned = allocator->allocate(allocator->user, bytes);
    if (!tuned)
        return out_of_memory(bytes, error);
    tuned->bytes = bytes;
    memcpy(&tuned->rules[count], name, name_bytes);
    *created = tuned;
    return profile_parse(text, tuned->rules, &tuned->rule_count, error);
}

ibpuot_code ibpuot_options_set_profile(ibpuot_options *options, const char *text, const char *name,
                                       ibpuot_error *error) {
    if (!options)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the options are NULL");
    profile *tuned = NULL;
    if (text) {
        ibpuot_code code =
            create(text, name ? name : "unnamed", &options->allocator, &tuned, error);
        if (code != IBPUOT_OK)
            return code;
    }
    if (options->profile)
        options->allocator.release(options->allocator.user, options->profile);
    options->profile = tuned;
    return IBPUOT_OK;
}

static ibpuot_code unreadable(int cause, ibpuot_error *error) {
    char reason[128] = "unknown error";
    strerror_r(cause, reason, sizeof reason);
    return FAIL(error, IBPUOT_ERROR_FILE, "cannot read the profile: %s", reason);
}

/* `text` has room for PROFILE_MAX_BYTES and one more. */
static ibpuot_code read_text(int file, char *text, ibpuot_error *error) {
    size_t length = 0;
    for (ssize_t got; (got = read(file, text + length, PROFILE_MAX_BYTES + 1 - length)) != 0;) {
        if (got < 0 && errno != EINTR)
            return unreadable(errno, error);
        length += got < 0 ? 0 : (size_t)got;
        if (length > PROFILE_MAX_BYTES)
            return FAIL(error, IBPUOT_ERROR_PROFILE, "not a profile: it has more than %d bytes",
                        PROFILE_MAX_BYTES);
    }
    if (memchr(text, 0, length))
        return FAIL(error, IBPUOT_ERROR_PROFILE, "not a profile: it holds a zero byte");
    text[length] = 0;
    return IBPUOT_OK;
}

/* Not through stdio, which allocates behind the user's hooks. */
static ibpuot_code read_file(const char *path, char *text, ibpuot_error *error) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return unreadable(errno, error);
    ibpuot_code code = read_text(file, text, error);
    close(file);
    return code;
}

ibpuot_code ibpuot_options_load_profile(ibpuot_options *options, const char *path,
                                        ibpuot_error *error) {
    if (!options || !path)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the options or the path are NULL");
    char *text = options->allocator.allocate(options->allocator.user, PROFILE_MAX_BYTES + 1);
    if (!text)
        return out_of_memory(PROFILE_MAX_BYTES + 1, error);
    ibpuot_code code = read_file(path, text, error);
    if (code == IBPUOT_OK)
        code = ibpuot_options_set_profile(options, text, path, error);
    options->allocator.release(options->allocator.user, text);
    return code;
}
