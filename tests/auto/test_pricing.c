/* The pricers and the working set, against a look at every pair. */
#include "solver/auto/invariants.h"
#include "stage.h"

enum { MOST = 130, MOST_NODES = 600 };

static double value_of(const level *at, int32_t source, int32_t target) {
    return level_entry(at, source, target) - lowered(at->potential[target]);
}

static void shake(level *at, int which, double size, uint64_t *seed) {
    for (int32_t node = level_first(at, which); node < level_end(at, which); node++)
        at->potential[node] += size * (random_unit(seed) - 0.5);
}

/* What the proof relies on. A source whose best is `enough` or more need not have picked it. One
 * that may sample, for which that is NaN, need only bound it. */
static void check_source(const pricing *prices, const level *at, int32_t source, double enough) {
    const edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
    int is_picked[MOST_NODES] = {0};
    double least = INFINITY, least_picked = INFINITY;
    assert_in_range(prices->pick_count[source], 0, PRICING_SOURCE_PICKS);
    for (const edge *e = picks; e < picks + prices->pick_count[source]; e++) {
        assert_int_equal(e->source, source);
        assert_in_range(e->target, at->sources, level_end(at, 1) - 1);
        assert_int_equal(is_picked[e->target]++, 0);
        double entry = level_entry(at, source, e->target);
        assert_true(entry < INFINITY && e->cost == level_capped(at, entry));
        least_picked = fmin(least_picked, value_of(at, source, e->target));
    }
    for (int32_t target = at->sources; target < level_end(at, 1); target++) {
        least = fmin(least, value_of(at, source, target));
        assert_true(is_picked[target] || prices->outside[source] <= value_of(at, source, target));
    }
    if (isnan(enough))
        assert_true(fmin(prices->least[source], prices->outside[source]) <= least);
    else if (least < enough)
        assert_true(prices->least[source] == least && least_picked == least);
    else
        assert_true(prices->least[source] >= enough && prices->least[source] <= least);
}

/* Asks each source for a pair below that of a random target, or for any pair. */
static void ask_to_verify(pricing *prices, const level *at, int has_limits, uint64_t *seed) {
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        int32_t target = at->sources + (int32_t)random_below(seed, level_points(at, 1));
        prices->enough[source] = has_limits ? value_of(at, source, target) : INFINITY;
        prices->least[source] = prices->enough[source];
    }
}

TEST(each_source_picks_its_best_and_bounds_the_rest) {
    int scanned[2] = {0, 0};
    for (uint64_t trial = 0; trial < 400; trial++) {
        ibpuot_options *options = steered(trial % 2       ? ALWAYS_INDEXED
                                          : trial % 8 < 4 ? ALWAYS_SCREENED
                                                          : NEVER_INDEXED,
                                          1);
        if (ibpuot_isa_supported((ibpuot_isa)(trial % 3))) /* or else the best set */
            ibpuot_options_set(options, IBPUOT_OPTION_ISA, (double)(trial % 3), NULL);
        test_problem problem = awkward_problem(FIRST_MIXED_SEED + trial, MOST);
        stage *held = stage_with_level(&problem, trial % 4 != 0, options);
        uint64_t seed = trial;
        const scan_purpose purposes[] = {SCAN_FIRST, SCAN_AGAIN, SCAN_VERIFY, SCAN_VERIFY};
        for (int turn = 0; held && turn < 4; turn++) {
            const int verifies = purposes[turn] == SCAN_VERIFY;
            const double sizes[] = {0, 1e-9, 1, 1e12};
            level *at = held->space.levels;
            pricing *prices = &held->space.set.prices;
            for (int s = 0; s < 2; s++)
                shake(at, s, sizes[random_below(&seed, 4)] * at->unit, &seed);
            for (int32_t node = 0; node < at->nodes; node++) {
                at->spread[node] = trial % 5 < 2 ? random_unit(&seed) * at->unit : 0;
                at->is_tied[node] = trial % 5 == 0 && node % 2;
            }
            pricing_aim(prices, at);
            if (verifies)
                ask_to_verify(prices, at, turn == 3, &seed);
            pricing_scan(prices, &(scan_request){
                                     .at = at, .purpose = purposes[turn], .seed = (uint32_t)trial});
            for (int32_t source = 0; source < level_end(at, 0); source++)
                check_source(prices, at, source,
                             verifies                 ? prices->enough[source]
                             : at->spread[source] > 0 ? NAN
                                                      : INFINITY);
            scanned[at->costs.index != NULL]++;
        }
        stage_close(held);
        test_problem_free(&problem);
        ibpuot_options_destroy(options);
    }
    assert_true(scanned[0] > 300 && scanned[1] > 300);
}

/* The kernel's threshold is the least of each of 40 or 48 groups of columns. Here a few groups hold
 * more cheap pairs than a source has places, and all other pairs tie. */
TEST(cheap_pairs_that_find_no_place_lower_the_bound) {
    ibpuot_options *options = steered("duplicate_share=1", 1);
    test_problem problem = plain_problem(1, 8, 500, 1);
    uint64_t seed = 1;
    for (int64_t k = 0; k < problem.n * problem.m; k++)
        problem.cost[k] = k % problem.m % 240 < 8 ? random_unit(&seed) : 1;
    stage *held = stage_with_level(&problem, 0, options);
    const level *at = held->space.levels;
    working_set_select(&held->space.set, at);
    for (int32_t source = 0; source < at->sources; source++)
        check_source(&held->space.set.prices, at, source, INFINITY);
    stage_close(held);
    test_problem_free(&problem);
    ibpuot_options_destroy(options);
}

/* What the speed relies on. A dense scan compares floats, less the bits of their tags. */
static void check_quality(const pricing *prices, const level *at) {
    const double blur = 1e-4;
    for (int32_t source = 0; source < at->sources; source++) {
        const edge *picks = prices->picks + (int64_t)source * PRICING_SOURCE_PICKS;
        assert_true(prices->pick_count[source] >= PRICING_TARGET_PICKS);
        for (int32_t k = 0; k < prices->pick_count[source]; k++)
            assert_true(value_of(at, source, picks[k].target) <= prices->outside[source] + blur);
    }
    for (int32_t target = at->sources; target < at->nodes; target++) {
        const target_pick *picks = pricing_picks_of(prices, at, target);
        double least = INFINITY, least_picked = INFINITY;
        for (int32_t source = 0; source < at->sources; source++) {
            double value = level_entry(at, source, target) - prices->least[source];
            least = fmin(least, value);
            for (int k = 0; k < PRICING_TARGET_PICKS; k++)
                least_picked = picks[k].source == source ? fmin(least_picked, value) : least_picked;
        }
        assert_near(least_picked, least, blur);
    }
}

TEST(both_sides_pick_their_best_few_even_where_sources_share_tags) {
    const char *const choices[] = {NEVER_INDEXED, NEVER_INDEXED " tag_bits=1",
                                   NEVER_INDEXED " tag_bits=4", ALWAYS_INDEXED};
    for (uint64_t trial = 0; trial < 8; trial++) {
        ibpuot_options *options = steered(choices[trial % 4], trial < 4 ? 1 : 3);
        test_problem problem = plain_problem(trial, MOST, MOST - 9, 2);
        stage *held = stage_with_level(&problem, 1, options);
        level *at = held->space.levels;
        uint64_t seed = trial;
        for (int s = 0; s < 2; s++)
            shake(at, s, 0.1, &seed);
        pricing_aim(&held->space.set.prices, at);
        pricing_scan(&held->space.set.prices, &(scan_request){.at = at, .purpose = SCAN_FIRST});
        check_quality(&held->space.set.prices, at);
        stage_close(held);
        test_problem_free(&problem);
        ibpuot_options_destroy(options);
    }
}

/* Returns whether the source has a violated pair. */
static int check_extended(const working_set *set, const level *at, int32_t source) {
    int is_in_set[MOST_NODES] = {0}, is_violated = 0, violated_edges = 0;
    for (int64_t e = set->start[source]; e < set->start[source + 1]; e++)
        is_in_set[set->edges[e].target] = 1;
    double least = INFINITY, f = at->potential[source], most = level_vanishing(at, source);
    for (int32_t target = at->sources; target < at->nodes; target++) {
        double g = at->potential[target], value = value_of(at, source, target);
        least = fmin(least, value);
        const int violates =
            is_violation(reduced_cost(level_entry(at, source, target), f, g), f, g, 1e-9);
        is_violated |= violates;
        violated_edges += violates && is_in_set[target];
        if (!is_in_set[target] && !level_is_spare(at, source))
            assert_true(set->prices.outside[source] <= value);
    }
    assert_true(fmin(working_set_least(set, at, source), most) == fmin(least, most));
    assert_int_equal(violated_edges > 0, is_violated);
    return violated_edges;
}

TEST(extending_skips_rows_and_misses_no_violation) {
    int64_t skipped = 0, read = 0, violations = 0;
    for (uint64_t trial = 0; trial < (uint64_t)3 * PENALTY_MIXES; trial++) {
        ibpuot_options *options = steered(trial % 3 ? ALWAYS_INDEXED : NEVER_INDEXED, 1);
        test_problem problem = plain_problem(trial, 70, MOST, 2);
        give_penalties(&problem, (int)trial / 3);
        if (trial % 3 == 2)
            test_problem_make_sparse(&problem);
        stage *held = stage_with_level(&problem, trial % 3 != 2, options);
        level *at = held->space.levels;
        working_set *set = &held->space.set;
        working_set_select(set, at);
        const int64_t capacity = set->capacity,
                      one_scan = (int64_t)PRICING_SOURCE_PICKS * at->sources +
                                 (int64_t)(PRICING_TARGET_PICKS + 2) * (at->nodes - at->sources);
        uint64_t seed = trial;
        for (int32_t source = 0; source < at->sources; source++) /* any spread must do */
            at->spread[source] = source % 2 ? 0 : random_unit(&seed) * at->unit;
        for (int round = 0; round < 30; round++) {
            shake(at, 1, pow(1.6, round - 18), &seed);
            /* Some rounds find the set full. */
            set->capacity = round > 25 && one_scan < set->count ? set->count : capacity;
            for (int64_t e = 0; e < set->count; e++)
                set->merit[e] = -INFINITY;
            for (int32_t source = 0; source < at->sources; source++)
                at->potential[source] =
                    fmin(working_set_least(set, at, source), level_vanishing(at, source));
            int64_t violated = working_set_extend(set, at, 1e-9), wanted = 0;
            assert_null(working_set_fault(set, at));
            for (int32_t source = 0; source < at->sources; source++)
                wanted += check_extended(set, at, source);
            assert_int_equal(violated, wanted);
            violations += violated;
            read += set->prices.listed_count;
            skipped += level_points(at, 0) - set->prices.listed_count;
        }
        stage_close(held);
        test_problem_free(&problem);
        ibpuot_options_destroy(options);
    }
    assert_in_range(skipped, 5000, INT32_MAX);
    assert_in_range(read, 5000, INT32_MAX);
    assert_in_range(violations, 1000, INT32_MAX);
}

int run_pricing_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_source_picks_its_best_and_bounds_the_rest),
        cmocka_unit_test(cheap_pairs_that_find_no_place_lower_the_bound),
        cmocka_unit_test(both_sides_pick_their_best_few_even_where_sources_share_tags),
        cmocka_unit_test(extending_skips_rows_and_misses_no_violation),
    };
    return cmocka_run_group_tests_name("pricing", tests, NULL, NULL);
}
