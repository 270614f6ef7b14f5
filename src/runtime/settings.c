#include "runtime/settings.h"

#include <math.h>

#include "kernels/sweep.h"
#include "runtime/cpu.h"
#include "runtime/element.h"
#include "runtime/options.h"
#include "runtime/process.h"
#include "runtime/team.h"

int ibpuot_thread_count(const ibpuot_options *options) {
    return team_size((int)option_or(options, IBPUOT_OPTION_THREADS, 0));
}

double ibpuot_memory_limit(const ibpuot_options *options) {
    return option_or(options, IBPUOT_OPTION_MEMORY_LIMIT,
                     0.8 * (double)process_describe()->memory_bytes);
}

/* A sweep has three blocks in use: the plan's, the factors that it is multiplied by, and the block
 * before. They get half of the second-level cache. The threads must not matter here, or they would
 * change the bits of a result. */
static int64_t built_in_block_rows(int64_t n, int64_t m, int64_t element_size) {
    enum { TALLEST = 64, FEWEST_BLOCKS = 8, WORTH_SHARING = 1 << 15 };
    int64_t rows = cpu_describe()->l2_bytes / 2 / (3 * (m > 0 ? m : 1) * element_size);
    if (rows > TALLEST)
        rows = TALLEST;
    if (n * m >= WORTH_SHARING && rows > n / FEWEST_BLOCKS)
        rows = n / FEWEST_BLOCKS;
    return rows < SWEEP_PANEL ? SWEEP_PANEL : rows - rows % SWEEP_PANEL;
}

/* One panel of each of those blocks, with the vectors, should not outgrow that cache. */
static int64_t built_in_block_columns(int64_t m, int64_t element_size) {
    int64_t columns = cpu_describe()->l2_bytes / (element_size * 4 * SWEEP_PANEL);
    return columns < m ? columns : m;
}

static void built_in_values(double *values, const settings *chosen, int64_t n, int64_t m) {
    int64_t element_size = (int64_t)type_bytes(chosen->precision);
    values[IBPUOT_OPTION_ISA] = cpu_describe()->best_isa;
    values[IBPUOT_OPTION_INNER] = 1;
    /* Vectors multiply faster than memory delivers. The last cache is shared with other work, so
     * two matrices can count on only a quarter of it. */
    int is_large = n * m > cpu_describe()->l3_bytes / (8 * element_size);
    values[IBPUOT_OPTION_VARIANT] = is_large ? IBPUOT_VARIANT_POWERED : IBPUOT_VARIANT_STORED;
    values[IBPUOT_OPTION_BLOCK_ROWS] = (double)built_in_block_rows(n, m, element_size);
    values[IBPUOT_OPTION_BLOCK_COLUMNS] = (double)built_in_block_columns(m, element_size);
    /* The default method makes only a few passes, which must repay the start of a thread. */
    values[IBPUOT_OPTION_PARALLEL_ENTRIES] =
        chosen->method == IBPUOT_METHOD_AUTO ? 1 << 19 : 1 << 17;
    values[IBPUOT_OPTION_SPARSE_INNER] = 8;
}

static int64_t resolved(const ibpuot_options *options, const double *values, ibpuot_option key) {
    return (int64_t)option_or(options, key, values[key]);
}

static profile_query query_for(const settings *chosen, int64_t n, int64_t m) {
    return (profile_query){n * m, chosen->threads, chosen->method, chosen->precision};
}

static void default_values(double *values, const settings *chosen, const profile *tuned, int64_t n,
                           int64_t m) {
    built_in_values(values, chosen, n, m);
    if (tuned)
        profile_apply(tuned, query_for(chosen, n, m), values);
}

/* The threshold is that for the threads on offer, and the rest is for the threads in use. */
static void choose_tuned(settings *chosen, const ibpuot_options *options, int64_t n, int64_t m) {
    const profile *tuned = options ? options->profile : NULL;
    double values[OPTION_COUNT];
    chosen->profile = tuned ? profile_name(tuned) : NULL;
    chosen->threads = chosen->offered_threads = ibpuot_thread_count(options);
    default_values(values, chosen, tuned, n, m);
    chosen->parallel_entries = resolved(options, values, IBPUOT_OPTION_PARALLEL_ENTRIES);
    if (chosen->threads > 1 && n * m < chosen->parallel_entries) {
        chosen->threads = 1;
        if (tuned)
            default_values(values, chosen, tuned, n, m);
    }
    chosen->isa = (ibpuot_isa)resolved(options, values, IBPUOT_OPTION_ISA);
    chosen->inner = resolved(options, values, IBPUOT_OPTION_INNER);
    chosen->variant = (ibpuot_variant)resolved(options, values, IBPUOT_OPTION_VARIANT);
    chosen->block_rows = resolved(options, values, IBPUOT_OPTION_BLOCK_ROWS);
    chosen->block_columns = resolved(options, values, IBPUOT_OPTION_BLOCK_COLUMNS);
    chosen->sparse_inner = resolved(options, values, IBPUOT_OPTION_SPARSE_INNER);
    chosen->policy = built_in_policy;
    if (tuned)
        profile_steer(tuned, query_for(chosen, n, m), &chosen->policy);
}

static settings method_and_precision(const ibpuot_options *options) {
    return (settings){
        .method = (ibpuot_method)option_or(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_AUTO),
        .precision = (ibpuot_type)option_or(options, IBPUOT_OPTION_PRECISION, IBPUOT_F64)};
}

int64_t settings_parallel_entries(const ibpuot_options *options, int64_t n, int64_t m,
                                  int threads) {
    settings chosen = method_and_precision(options);
    double values[OPTION_COUNT];
    chosen.threads = threads;
    default_values(values, &chosen, options ? options->profile : NULL, n, m);
    return resolved(options, values, IBPUOT_OPTION_PARALLEL_ENTRIES);
}

settings settings_for(const ibpuot_options *options, int64_t n, int64_t m) {
    settings chosen = method_and_precision(options);
    int is_exact = chosen.method == IBPUOT_METHOD_AUTO;
    chosen.tol = option_or(options, IBPUOT_OPTION_TOL, is_exact ? EXACT_TOLERANCE : 1e-6);
    chosen.blurred_tol = option_or(options, IBPUOT_OPTION_TOL, 1e-6);
    chosen.max_iter =
        (int64_t)option_or(options, IBPUOT_OPTION_MAX_ITER, is_exact ? NO_STEP_LIMIT : 1e4);
    chosen.mass_tol = option_or(options, IBPUOT_OPTION_MASS_TOL, NAN);
    chosen.time_limit = option_or(options, IBPUOT_OPTION_TIME_LIMIT, INFINITY);
    chosen.deadline = option_or(options, IBPUOT_OPTION_DEADLINE, INFINITY);
    chosen.memory_limit = (size_t)ibpuot_memory_limit(options);
    chosen.beta = option_or(options, IBPUOT_OPTION_BETA, 0.1);
    chosen.t = option_or(options, IBPUOT_OPTION_T, 0.5);
    chosen.sigma = option_or(options, IBPUOT_OPTION_SIGMA, 1);
    chosen.inner_factor = option_or(options, IBPUOT_OPTION_INNER_FACTOR, 1);
    chosen.inner_power = option_or(options, IBPUOT_OPTION_INNER_POWER, 2.1 + chosen.t);
    chosen.epsilon = option_or(options, IBPUOT_OPTION_EPSILON, 0.01);
    chosen.reference =
        (ibpuot_reference)option_or(options, IBPUOT_OPTION_REFERENCE, IBPUOT_REFERENCE_ONES);
    chosen.check_every = (int64_t)option_or(options, IBPUOT_OPTION_CHECK_EVERY, 0);
    choose_tuned(&chosen, options, n, m);
    if (options) {
        chosen.betas = options->betas;
        chosen.beta_count = options->beta_count;
        chosen.progress = options->progress;
        chosen.progress_user = options->progress_user;
    }
    return chosen;
}
