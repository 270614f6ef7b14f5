/* The tally kernels against long double. */
#include "harness.h"

DOUBLE_TEST(rows_of_a_plan) {
    const double limit = 100;
    double *plan = guarded_doubles(now->count, 0.1, 1), *cost = guarded_doubles(now->count, -2, 1);
    double *column_sum = guarded_doubles(now->count, 1, 1), kept[LONGEST];
    long double mass = 0, transport = 0, absolute = 0, largest = 0;
    int64_t nnz = 0;
    for (int64_t j = 0; j < now->count; j++) {
        int is_odd = j % 3 == 1;
        if (is_odd) {
            plan[j] = (double[]){0, NAN, INFINITY, limit, 1e-40}[(j + now->count) % 5];
            cost[j] = plan[j] == 1e-40 ? 1e30 : INFINITY;
        }
        kept[j] = plan[j] < limit ? plan[j] : 0;
        if (kept[j] == 0)
            continue;
        nnz++;
        mass += kept[j];
        transport += (long double)kept[j] * cost[j];
        absolute += (long double)kept[j] * fabs(cost[j]);
        largest = is_odd ? largest : fmaxl(largest, fabs(cost[j]));
    }
    row_tally tally = now->all->tally->plan_row(plan, cost, now->count, limit, column_sum);
    assert_int_equal(tally.nnz, nnz);
    assert_close(tally.mass, mass, LONGEST * DBL_EPSILON * mass);
    assert_close(tally.transport_cost, transport, LONGEST * DBL_EPSILON * absolute);
    assert_close(tally.absolute_cost, absolute, LONGEST * DBL_EPSILON * absolute);
    assert_close(tally.largest_cost, largest, 0);
    for (int64_t j = 0; j < now->count; j++) {
        assert_close(plan[j], kept[j], 0);
        assert_close(column_sum[j], 1 + kept[j], 0);
    }
}

DOUBLE_TEST(sums_of_logs) {
    enum { ROUNDS = 6 };
    double *peak = guarded_doubles(now->count, -DBL_MAX, -DBL_MAX);
    double *sum = guarded_doubles(now->count, 0, 0);
    long double wanted[LONGEST] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        double *term = guarded_doubles(now->count, -5005, -4995);
        for (int64_t j = 0; j < now->count; j++) {
            if (j % 9 == 4 || (j + round) % 4 == 0)
                term[j] = -INFINITY;
            wanted[j] += expl(term[j] + 5000);
        }
        now->all->tally->add_logs(term, now->count, peak, sum);
    }
    for (int64_t j = 0; j < now->count; j++)
        assert_close(sum[j] * expl(peak[j] + 5000), wanted[j],
                     2 * ROUNDS * DBL_EPSILON * wanted[j]);
}

int run_tally_tests(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(rows_of_a_plan),
                                       cmocka_unit_test(sums_of_logs)};
    return cmocka_run_group_tests_name("tally", tests, NULL, NULL);
}
