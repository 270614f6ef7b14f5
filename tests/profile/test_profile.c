/* The profile's text, its loading, and how it ranks against options and built-in settings. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/cpu.h"
#include "runtime/profile.h"
#include "runtime/settings.h"

enum { ROOM = 20000 };

typedef struct text {
    char bytes[ROOM];
} text;

static text for_this_cpu(const char *head, const char *tail) {
    char key[128];
    text whole;
    ibpuot_cpu_key(key, sizeof key);
    assert_true(snprintf(whole.bytes, ROOM, "%scpu %s%s", head, key, tail) < ROOM);
    return whole;
}

static text in_format(int version, const char *rules) {
    char head[32], tail[1024];
    snprintf(head, sizeof head, "ibpuot-profile %d\n", version);
    snprintf(tail, sizeof tail, "\n%s\nend\n", rules);
    return for_this_cpu(head, tail);
}

static text with_rules(const char *rules) { return in_format(1, rules); }

static text stored_in(const char *path) {
    char stored[ROOM / 2] = {0};
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    assert_true(fread(stored, 1, sizeof stored - 1, file) > 0);
    fclose(file);
    char *cpu_line = strstr(stored, "\ncpu ") + 1;
    const char *tail = strchr(cpu_line, '\n');
    *cpu_line = 0;
    return for_this_cpu(stored, tail);
}

static text version_one(void) { return stored_in(STORED_FOLDER "/version1.profile"); }

static ibpuot_code take(ibpuot_options *options, text profile_text) {
    return ibpuot_options_set_profile(options, profile_text.bytes, "taken", NULL);
}

static void set(ibpuot_options *options, ibpuot_option key, double value) {
    assert_int_equal(ibpuot_options_set(options, key, value, NULL), IBPUOT_OK);
}

static settings settings_of(ibpuot_options *options, ibpuot_method method, ibpuot_type precision,
                            int threads, int64_t entries) {
    set(options, IBPUOT_OPTION_METHOD, method);
    set(options, IBPUOT_OPTION_PRECISION, precision);
    set(options, IBPUOT_OPTION_THREADS, threads);
    return settings_for(options, 1, entries);
}

static void version_one_keeps_its_meaning(void **state) {
    ibpuot_options *options = *state;
    assert_int_equal(take(options, version_one()), IBPUOT_OK);
    settings used = settings_of(options, IBPUOT_METHOD_AIBPUOT, IBPUOT_F64, 2, 9999);
    assert_true(used.block_rows == 5 && used.block_columns == 48 && used.inner == 2);
    assert_true(used.threads == 2 && used.isa == cpu_describe()->best_isa);
    assert_string_equal(used.profile, "taken");
    used = settings_of(options, IBPUOT_METHOD_MM, IBPUOT_F64, 1, 10000);
    assert_true(used.block_rows == 7 && used.variant == IBPUOT_VARIANT_RECOMPUTED);
    assert_true(used.inner == 1 && used.isa == IBPUOT_ISA_SCALAR);
    used = settings_of(options, IBPUOT_METHOD_IBPUOT, IBPUOT_F32, 1, 10000);
    assert_true(used.inner == IBPUOT_INNER_AUTO && used.variant == IBPUOT_VARIANT_STORED);
    assert_int_equal(settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 3, 400).threads, 3);
    assert_int_equal(settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 3, 401).threads, 1);
    assert_int_equal(settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 4, 400).threads, 1);
    assert_int_equal(settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 3, 1000).sparse_inner, 3);
    assert_int_equal(settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 4, 1000).sparse_inner,
                     11);
    /* A solve that is too small for threads takes the rules for one. */
    used = settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 4, 999);
    assert_true(used.sparse_inner == 3 && used.isa == IBPUOT_ISA_SCALAR);
}

static void version_two_keeps_its_meaning(void **state) {
    ibpuot_options *options = *state;
    assert_int_equal(take(options, stored_in(STORED_FOLDER "/version2.profile")), IBPUOT_OK);
    settings used = settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 1, 9999);
    assert_true(used.policy.small_path_pairs == 0 && used.policy.first_beta == 0.125);
    assert_true(used.policy.source_picks == built_in_policy.source_picks && used.sparse_inner == 3);
    used = settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 1, 10000);
    assert_true(used.policy.source_picks == 12 && used.policy.first_beta == 1.5);
    assert_true(used.sparse_inner == 5 && used.policy.tree_pairs == built_in_policy.tree_pairs);
    used = settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 2, 10000);
    assert_true(used.threads == 2 && used.policy.tree_pairs == 1e17);
    used = settings_of(options, IBPUOT_METHOD_AUTO, IBPUOT_F64, 2, 999);
    assert_true(used.threads == 1 && used.policy.tree_pairs == built_in_policy.tree_pairs);
    used = settings_of(options, IBPUOT_METHOD_IBPUOT, IBPUOT_F32, 1, 10000);
    assert_true(used.inner == 2 && used.block_rows == 16);
}

static void an_option_beats_the_profile_which_beats_the_built_in_settings(void **state) {
    ibpuot_options *options = *state;
    const settings built_in = settings_for(NULL, 100, 100);
    assert_true(built_in.inner == 1 && !built_in.profile);
    assert_int_equal(take(options, with_rules("use inner=6 block-rows=3")), IBPUOT_OK);
    set(options, IBPUOT_OPTION_INNER, 9);
    settings used = settings_for(options, 100, 100);
    assert_true(used.inner == 9 && used.block_rows == 3);
    assert_int_equal(used.sparse_inner, built_in.sparse_inner);
    ibpuot_options_unset(options, IBPUOT_OPTION_INNER);
    assert_int_equal(settings_for(options, 100, 100).inner, 6);
    assert_int_equal(ibpuot_options_set_profile(options, NULL, NULL, NULL), IBPUOT_OK);
    used = settings_for(options, 100, 100);
    assert_true(used.inner == 1 && used.block_rows == built_in.block_rows && !used.profile);
}

static void built_in_blocks_fit_the_cache_and_can_be_shared_out(void **state) {
    for (int64_t n = 1; n < 1 << 24; n *= 7)
        for (int64_t m = 1; m < 1 << 24; m *= 7) {
            set(*state, IBPUOT_OPTION_THREADS, 1);
            settings used = settings_for(*state, n, m);
            assert_in_range(used.block_columns, 1, m);
            assert_in_range(2 * used.block_rows * used.block_columns * sizeof(double), 1,
                            cpu_describe()->l2_bytes);
            assert_true(n * m < 1 << 17 || used.block_rows <= 4 || n / used.block_rows >= 8);
            set(*state, IBPUOT_OPTION_THREADS, 16);
            assert_int_equal(settings_for(*state, n, m).block_rows, used.block_rows);
        }
}

static void assert_refused(ibpuot_options *options, const char *bad, ibpuot_code code,
                           const char *cause) {
    ibpuot_error error;
    assert_int_equal(take(options, with_rules("use inner=77")), IBPUOT_OK);
    assert_int_equal(ibpuot_options_set_profile(options, bad, "bad", &error), code);
    if (!strstr(error.message, cause))
        fail_msg("'%s' lacks '%s'", error.message, cause);
    settings used = settings_for(options, 1, 1);
    assert_int_equal(used.inner, 77);
    assert_string_equal(used.profile, "taken");
}

static void a_cut_at_any_byte_changes_nothing(void **state) {
    text cut = version_one();
    for (size_t length = strlen(cut.bytes); length-- > 0;) {
        cut.bytes[length] = 0;
        assert_refused(*state, cut.bytes, IBPUOT_ERROR_PROFILE, "profile");
    }
}

static void a_bad_rule_is_named_with_its_line(void **state) {
    static const char *const cases[][2] = {
        {"inner=2", "line 3: expected 'for', 'use' or 'end', not 'inner=2'"},
        {"use inner=2\n\nuse", "line 5: expected a tuned option"},
        {"use tol=1", "expected a tuned option, not 'tol=1'"},
        {"use inner=2 inner=3", "a second value for 'inner'"},
        {"use inner", "a bad value"},
        {"use inner=1.5", "a bad value"},
        {"use inner=-1", "a bad value"},
        {"use block-rows=0", "a bad value"},
        {"use block-rows=1000000001", "a bad value"},
        {"use parallel-entries=99999999999999999999", "a bad value"},
        {"use isa=\x1b[2J", "'isa=?[2J'"},
        {"for threads=1", "expected a condition or 'use'"},
        {"for size=1 use inner=1", "expected a condition or 'use', not 'size=1'"},
        {"for threads=1 threads=2 use inner=1", "a second condition on 'threads'"},
        {"for entries=5..4 use inner=1", "a bad value"},
        {"for entries=5. use inner=1", "a bad value"},
        {"for entries=5.6 use inner=1", "a bad value"},
        {"for entries=..6 use inner=1", "a bad value"},
        {"for method=mm, use inner=1", "a bad value"},
        {"for precision= use inner=1", "a bad value"},
        {"end\nuse inner=1", "more text follows"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        text bad = with_rules(cases[k][0]);
        assert_refused(*state, bad.bytes, IBPUOT_ERROR_PROFILE, cases[k][1]);
    }
}

static void version_two_sets_the_policy_by_name(void **state) {
    ibpuot_options *options = *state;
    assert_int_equal(take(options, in_format(2, "use first_beta=0.3 inner=4 source_picks=12\n"
                                                "for entries=100.. use first_beta=01.250")),
                     IBPUOT_OK);
    policy wanted = built_in_policy;
    wanted.first_beta = 0.3;
    wanted.source_picks = 12;
    settings used = settings_for(options, 9, 11);
    assert_int_equal(used.inner, 4);
    assert_memory_equal(used.policy.number, wanted.number, sizeof wanted.number);
    wanted.first_beta = 1.25;
    ibpuot_options *copy = ibpuot_options_copy(options);
    used = settings_for(copy, 10, 10);
    ibpuot_options_destroy(copy);
    assert_memory_equal(used.policy.number, wanted.number, sizeof wanted.number);
}

static void a_retired_policy_number_is_passed_over(void **state) {
    assert_int_equal(take(*state, in_format(2, "use stale_block=32 inner=4 newton_worth=2.5")),
                     IBPUOT_OK);
    const settings used = settings_for(*state, 9, 11);
    assert_int_equal(used.inner, 4);
    assert_memory_equal(used.policy.number, built_in_policy.number, sizeof used.policy.number);
}

static void every_released_policy_number_loads(void **state) {
    assert_int_equal(take(*state, stored_in(STORED_FOLDER "/released_numbers.profile")), IBPUOT_OK);
}

static ibpuot_code take_number(ibpuot_options *options, int k, double value) {
    char rule[128];
    snprintf(rule, sizeof rule, "use %s=%.*f", policy_names[k].name, value < 1e4 ? 10 : 0, value);
    return take(options, in_format(2, rule));
}

static void each_policy_number_takes_its_range_and_no_more(void **state) {
    for (int k = 0; k < POLICY_COUNT; k++) {
        const policy_name range = policy_names[k];
        const double most_digits = 1e17;
        const double values[] = {range.lowest, built_in_policy.number[k],
                                 range.highest < most_digits ? range.highest : most_digits};
        for (int v = 0; v < 3; v++) {
            assert_int_equal(take_number(*state, k, values[v]), IBPUOT_OK);
            assert_true(settings_for(*state, 1, 1).policy.number[k] == values[v]);
        }
        assert_int_equal(take_number(*state, k, range.lowest - 1e-6), IBPUOT_ERROR_PROFILE);
        assert_int_equal(take_number(*state, k, range.highest * 1.01), IBPUOT_ERROR_PROFILE);
    }
}

static void a_bad_policy_number_is_refused(void **state) {
    static const char *const cases[][2] = {
        {"use first_beta", "a bad value in 'first_beta'"},
        {"use first_beta=1.", "a bad value"},
        {"use first_beta=.5", "a bad value"},
        {"use first_beta=0,5", "a bad value"},
        {"use first_beta=1.2.3", "a bad value"},
        {"use first_beta=1e0", "a bad value"},
        {"use first_beta=nan", "a bad value"},
        {"use first_beta=1.0000000000000000001", "a bad value"},
        {"use inner=1.5", "a bad value"},
        {"use first_beta=1 first_beta=1", "a second value for 'first_beta'"},
        {"use first-beta=1", "expected a tuned option"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        text bad = in_format(2, cases[k][0]);
        assert_refused(*state, bad.bytes, IBPUOT_ERROR_PROFILE, cases[k][1]);
    }
    text too_old = in_format(1, "use first_beta=1");
    assert_refused(*state, too_old.bytes, IBPUOT_ERROR_PROFILE, "expected a tuned option");
}

static void a_bad_head_is_refused(void **state) {
    assert_refused(*state, "1,2\n3,4\n", IBPUOT_ERROR_PROFILE, "not a profile");
    assert_refused(*state, "ibpuot-profile one\n", IBPUOT_ERROR_PROFILE, "format version");
    assert_refused(*state, "ibpuot-profile 3\nnew\n", IBPUOT_ERROR_PROFILE, "later release");
    assert_refused(*state, "ibpuot-profile 1\nend\n", IBPUOT_ERROR_PROFILE, "expected 'cpu'");
}

static void another_cpu_is_foreign(void **state) {
    assert_refused(*state, "ibpuot-profile 1\ncpu Z80\nuse inner=2\nend\n",
                   IBPUOT_ERROR_FOREIGN_PROFILE, "'Z80'");
    text widest = with_rules("for threads=9 use isa=avx512");
    if (ibpuot_isa_supported(IBPUOT_ISA_AVX512))
        assert_int_equal(take(*state, widest), IBPUOT_OK);
    else
        assert_refused(*state, widest.bytes, IBPUOT_ERROR_FOREIGN_PROFILE, "lacks avx512");
}

static void what_editors_add_is_accepted(void **state) {
    text edited =
        for_this_cpu("\xEF\xBB\xBFibpuot-profile 1\r\n", " \r\n\tuse\tinner=4\r\nend\r\n\n");
    assert_int_equal(take(*state, edited), IBPUOT_OK);
    assert_int_equal(settings_for(*state, 1, 1).inner, 4);
}

static ibpuot_code load_bytes(ibpuot_options *options, const char *bytes, size_t count) {
    char path[] = "profile-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(write(file, bytes, count), count);
    close(file);
    ibpuot_code code = ibpuot_options_load_profile(options, path, NULL);
    unlink(path);
    if (code == IBPUOT_OK)
        assert_string_equal(settings_for(options, 1, 1).profile, path);
    return code;
}

static void files_load_whole_or_not_at_all(void **state) {
    static char padded[PROFILE_MAX_BYTES + 1];
    text good = with_rules("use inner=5");
    size_t length = strlen(good.bytes);
    memset(padded, '\n', sizeof padded);
    memcpy(padded, good.bytes, length);
    assert_int_equal(load_bytes(*state, padded, PROFILE_MAX_BYTES), IBPUOT_OK);
    assert_int_equal(load_bytes(*state, padded, sizeof padded), IBPUOT_ERROR_PROFILE);
    assert_int_equal(load_bytes(*state, good.bytes, length + 1), IBPUOT_ERROR_PROFILE);
    assert_int_equal(load_bytes(*state, "", 0), IBPUOT_ERROR_PROFILE);
    assert_int_equal(ibpuot_options_load_profile(*state, ".", NULL), IBPUOT_ERROR_FILE);
    ibpuot_error error;
    assert_int_equal(ibpuot_options_load_profile(*state, "absent", &error), IBPUOT_ERROR_FILE);
    assert_non_null(strstr(error.message, "No such file"));
    assert_int_equal(ibpuot_options_load_profile(*state, NULL, NULL), IBPUOT_ERROR_ARGUMENT);
    assert_int_equal(settings_for(*state, 1, 1).inner, 5);
}

typedef struct ledger {
    int allowed, held;
} ledger;

static void *rationed_allocate(void *user, size_t bytes) {
    ledger *book = user;
    if (book->allowed-- <= 0)
        return NULL;
    book->held++;
    return malloc(bytes);
}

static void rationed_release(void *user, void *memory) {
    ((ledger *)user)->held--;
    free(memory);
}

static void each_allocation_may_fail_and_a_copy_outlives_its_source(void **state) {
    (void)state;
    enum { NEEDED = 5 }; /* options, a file's text and its rules; the copy and its rules */
    text good = with_rules("use inner=5");
    for (int allowed = 1; allowed <= NEEDED; allowed++) {
        ledger book = {allowed, 0};
        ibpuot_allocator hooks = {rationed_allocate, rationed_release, &book};
        ibpuot_options *options = ibpuot_options_create(&hooks);
        assert_int_equal(load_bytes(options, good.bytes, strlen(good.bytes)),
                         allowed < 3 ? IBPUOT_ERROR_MEMORY : IBPUOT_OK);
        ibpuot_options *copy = ibpuot_options_copy(options);
        ibpuot_options_destroy(options);
        assert_int_equal(copy != NULL, allowed == NEEDED);
        assert_int_equal(settings_for(copy, 1, 1).inner, copy ? 5 : 1);
        ibpuot_options_destroy(copy);
        assert_int_equal(book.held, 0);
    }
}

static int create_options(void **state) { return (*state = ibpuot_options_create(NULL)) ? 0 : -1; }

static int destroy_options(void **state) {
    ibpuot_options_destroy(*state);
    return 0;
}

#define WITH_OPTIONS(test) cmocka_unit_test_setup_teardown(test, create_options, destroy_options)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_OPTIONS(version_one_keeps_its_meaning),
        WITH_OPTIONS(version_two_keeps_its_meaning),
        WITH_OPTIONS(an_option_beats_the_profile_which_beats_the_built_in_settings),
        WITH_OPTIONS(built_in_blocks_fit_the_cache_and_can_be_shared_out),
        WITH_OPTIONS(a_cut_at_any_byte_changes_nothing),
        WITH_OPTIONS(a_bad_rule_is_named_with_its_line),
        WITH_OPTIONS(version_two_sets_the_policy_by_name),
        WITH_OPTIONS(a_retired_policy_number_is_passed_over),
        WITH_OPTIONS(every_released_policy_number_loads),
        WITH_OPTIONS(each_policy_number_takes_its_range_and_no_more),
        WITH_OPTIONS(a_bad_policy_number_is_refused),
        WITH_OPTIONS(a_bad_head_is_refused),
        WITH_OPTIONS(another_cpu_is_foreign),
        WITH_OPTIONS(what_editors_add_is_accepted),
        WITH_OPTIONS(files_load_whole_or_not_at_all),
        cmocka_unit_test(each_allocation_may_fail_and_a_copy_outlives_its_source),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
