#include "support.h"

#include <stdlib.h>
#include <string.h>

static void fill(double *values, int count, double lowest, uint64_t *state) {
    for (int k = 0; k < count; k++) {
        *state = *state * 6364136223846793005U + 1442695040888963407U;
        values[k] = lowest + (double)(*state >> 11) * 0x1p-53;
    }
}

static ibpuot_problem weighted_problem(sample *data, int n, int m, uint64_t *state) {
    fill(data->a, n, 0.5, state);
    fill(data->b, m, 0.5, state);
    ibpuot_problem problem = ibpuot_problem_init(n, m);
    problem.a.data = data->a;
    problem.b.data = data->b;
    return problem;
}

ibpuot_problem matrix_problem(sample *data, int n, int m, uint64_t seed) {
    ibpuot_problem problem = weighted_problem(data, n, m, &seed);
    fill(data->cost, n * m, 0, &seed);
    problem.cost.data = data->cost;
    return problem;
}

ibpuot_problem points_problem(sample *data, int n, int m, uint64_t seed) {
    ibpuot_problem problem = weighted_problem(data, n, m, &seed);
    fill(data->x, n * POINT_DIM, 0, &seed);
    fill(data->y, m * POINT_DIM, 0, &seed);
    problem.x.data = data->x;
    problem.y.data = data->y;
    problem.dim = POINT_DIM;
    problem.scale = IBPUOT_SCALE_MEDIAN;
    return problem;
}

void set_option(ibpuot_options *options, ibpuot_option key, double value) {
    assert_int_equal(ibpuot_options_set(options, key, value, NULL), IBPUOT_OK);
}

ibpuot_options *quick_options(const ibpuot_allocator *allocator, int method, int threads) {
    ibpuot_options *options = ibpuot_options_create(allocator);
    assert_non_null(options);
    set_option(options, IBPUOT_OPTION_METHOD, method);
    set_option(options, IBPUOT_OPTION_THREADS, threads);
    set_option(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 4);
    set_option(options, IBPUOT_OPTION_BLOCK_ROWS, 8);
    if (method != IBPUOT_METHOD_AUTO)
        set_option(options, IBPUOT_OPTION_MAX_ITER, 5);
    return options;
}

static uint64_t mix(uint64_t hash, const double *values, int64_t count) {
    for (int64_t k = 0; k < count; k++) {
        uint64_t bits;
        memcpy(&bits, &values[k], sizeof bits);
        hash = (hash ^ bits ^ hash >> 29) * 1099511628211U;
    }
    return hash;
}

outcome outcome_of(const ibpuot_result *result, const ibpuot_error *error) {
    if (!result)
        return (outcome){.code = error->code};
    uint64_t hash = mix(1 + result->status, &result->objective, 1);
    hash = mix(hash, &result->lower_bound, 1);
    hash = mix(mix(hash, result->f, result->n), result->g, result->m);
    hash = result->plan_dense ? mix(hash, result->plan_dense, result->n * result->m)
                              : mix(hash, result->plan_mass, result->nnz);
    return (outcome){
        .fingerprint = hash, .objective = result->objective, .threads = result->threads};
}

outcome solve_alone(const ibpuot_problem *problem, const ibpuot_options *options) {
    const ibpuot_result *result;
    ibpuot_error error;
    ibpuot_solve(problem, options, &result, &error);
    outcome alone = outcome_of(result, &error);
    ibpuot_result_destroy(result);
    return alone;
}

void assert_same_answer(outcome got, outcome wanted) {
    assert_int_equal(got.code, wanted.code);
    assert_int_equal(got.fingerprint, wanted.fingerprint);
}

recorded_batch *recorded_batch_create(int count, int side) {
    recorded_batch *record = calloc(1, sizeof *record);
    if (!record)
        abort();
    record->count = count;
    for (int k = 0; k < count; k++)
        record->problems[k] = (k % 3 == 2 ? points_problem : matrix_problem)(
            &record->data[k], side - 7 * k % side, side - 5 * k % side, (uint64_t)k);
    return record;
}

static ibpuot_batch_action fetch(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options) {
    recorded_batch *record = user;
    if (record->in_callback)
        record->in_callback();
    record->fetches[index]++;
    *problem = record->problems[index];
    if (record->options[index])
        *options = record->options[index];
    if (record->on_fetch[index] == IBPUOT_BATCH_CONTINUE)
        record->slot_faults += atomic_exchange(&record->slots[worker], (int)index + 1) != 0;
    return record->on_fetch[index];
}

static ibpuot_batch_action deliver(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    recorded_batch *record = user;
    if (record->in_callback)
        record->in_callback();
    record->deliveries[index]++;
    record->outcomes[index] = outcome_of(result, error);
    record->slot_faults += atomic_exchange(&record->slots[worker], 0) != index + 1;
    return record->on_deliver[index];
}

ibpuot_batch recorded_batch_describe(recorded_batch *record) {
    for (int k = 0; k < record->count; k++)
        record->fetches[k] = record->deliveries[k] = 0;
    return (ibpuot_batch){sizeof(ibpuot_batch), record->count, fetch, deliver, record};
}

ibpuot_code recorded_batch_run(recorded_batch *record, ibpuot_solver *solver,
                               const ibpuot_options *options) {
    ibpuot_batch batch = recorded_batch_describe(record);
    return ibpuot_solver_solve_batch(solver, &batch, options, NULL);
}

void assert_batch_matches(const recorded_batch *record, const ibpuot_options *options) {
    assert_int_equal(record->slot_faults, 0);
    for (int k = 0; k < record->count; k++) {
        assert_int_equal(record->fetches[k], 1);
        assert_int_equal(record->deliveries[k], 1);
        const ibpuot_options *own = record->options[k] ? record->options[k] : options;
        assert_same_answer(record->outcomes[k], solve_alone(&record->problems[k], own));
    }
}
