#include "runtime/settings.h"

#include <math.h>

#include "runtime/cpu.h"
#include "runtime/options.h"
#include "runtime/team.h"

static double option_or(const ibpuot_options *options, ibpuot_option key, double otherwise) {
    return options && !isnan(options->values[key]) ? options->values[key] : otherwise;
}

int ibpuot_thread_count(const ibpuot_options *options) {
    return team_size((int)option_or(options, IBPUOT_OPTION_THREADS, 0));
}

static void choose_tuned(settings *chosen, const ibpuot_options *options, int64_t n, int64_t m) {
    const cpu_info *cpu = cpu_describe();
    double parallel_entries = option_or(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 1 << 17);
    chosen->threads = (double)n * (double)m < parallel_entries ? 1 : ibpuot_thread_count(options);
    chosen->isa = (ibpuot_isa)option_or(options, IBPUOT_OPTION_ISA, cpu->best_isa);
    chosen->inner = (int64_t)option_or(options, IBPUOT_OPTION_INNER, 1);
    chosen->variant =
        (ibpuot_variant)option_or(options, IBPUOT_OPTION_VARIANT, IBPUOT_VARIANT_STORED);
    chosen->block_rows = (int64_t)option_or(options, IBPUOT_OPTION_BLOCK_ROWS, 64);
    chosen->block_columns = (int64_t)option_or(options, IBPUOT_OPTION_BLOCK_COLUMNS, (double)m);
    chosen->sparse_inner = (int64_t)option_or(options, IBPUOT_OPTION_SPARSE_INNER, 8);
}

settings settings_for(const ibpuot_options *options, int64_t n, int64_t m) {
    settings chosen = {0};
    chosen.method = (ibpuot_method)option_or(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_AUTO);
    int is_exact = chosen.method == IBPUOT_METHOD_AUTO;
    chosen.tol = option_or(options, IBPUOT_OPTION_TOL, is_exact ? 1e-9 : 1e-6);
    chosen.max_iter = (int64_t)option_or(options, IBPUOT_OPTION_MAX_ITER, is_exact ? 0x1p53 : 1e4);
    chosen.time_limit = option_or(options, IBPUOT_OPTION_TIME_LIMIT, INFINITY);
    chosen.memory_limit = (size_t)option_or(options, IBPUOT_OPTION_MEMORY_LIMIT,
                                            0.8 * (double)cpu_describe()->memory_bytes);
    chosen.precision = (ibpuot_type)option_or(options, IBPUOT_OPTION_PRECISION, IBPUOT_F64);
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
