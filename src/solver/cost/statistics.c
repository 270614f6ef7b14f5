#include "solver/cost/statistics.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "runtime/error.h"
#include "solver/cost/point_statistics.h"
#include "solver/cost/sort.h"
#include "solver/cost/walk.h"
#include "solver/progress.h"
#include "solver/sum.h"

static const cost_summary no_entries = {INFINITY, -INFINITY, 0, 0, 0};

/* The median is found one digit of its bit pattern at a time, so nothing is copied or sorted. */
enum {
    DIGIT_BITS = 13,
    DIGIT_VALUES = 1 << DIGIT_BITS,
    DIGITS = (64 + DIGIT_BITS - 1) / DIGIT_BITS
};

static int is_statistic(ibpuot_scale scale) {
    return scale != IBPUOT_SCALE_NONE && scale != IBPUOT_SCALE_VALUE;
}

void cost_statistics_lay_out(cost_statistics_scratch *scratch, const job *work, arena *from) {
    ibpuot_scale scale = work->problem.scale;
    int64_t histograms = scale == IBPUOT_SCALE_MEDIAN ? work->settings.threads : 0;
    scratch->of_row = ARENA_TAKE(from, is_statistic(scale) ? work->costs.n : 0, cost_summary);
    scratch->histograms = ARENA_TAKE(from, histograms * DIGIT_VALUES, int64_t);
    scratch->coordinates = ARENA_TAKE(from, point_statistic_room(work), double);
}

int cost_scale_passes(ibpuot_scale scale) {
    return scale == IBPUOT_SCALE_MEDIAN ? DIGITS + 2 : is_statistic(scale);
}

typedef struct check_pass {
    const cost *costs;
    atomic_int_least64_t first_bad_row;
} check_pass;

static void check_row(void *context, int64_t i, const double *row, int rank) {
    (void)rank;
    check_pass *pass = context;
    cost_summary summary = no_entries;
    pass->costs->kernels->cost->summarise(row, pass->costs->m, &summary);
    int_least64_t first = pass->first_bad_row;
    while (summary.refused > 0 && i < first &&
           !atomic_compare_exchange_weak(&pass->first_bad_row, &first, i)) {
    }
}

ibpuot_code cost_check(job *work) {
    const cost *costs = &work->costs;
    check_pass pass = {costs, costs->n};
    if (work->problem.cost.data && !work->is_cost_checked)
        walk_rows(walk_of(work), check_row, &pass);
    work->is_cost_checked = 1;
    for (int64_t i = pass.first_bad_row, j = 0; i < costs->n && j < costs->m; j++)
        if (!(cost_entry(costs, i, j) > -INFINITY))
            return cost_refuse_entry(work->error, i, j, cost_entry(costs, i, j));
    return IBPUOT_OK;
}

typedef struct summary_pass {
    const cost *costs;
    cost_summary *of_row;
} summary_pass;

static void summarise_row(void *context, int64_t i, const double *row, int64_t count, int rank) {
    (void)rank;
    const summary_pass *pass = context;
    pass->of_row[i] = no_entries;
    pass->costs->kernels->cost->summarise(row, count, &pass->of_row[i]);
}

static cost_summary summarise_all(job *work, cost_summary *of_row) {
    summary_pass pass = {&work->costs, of_row};
    walk_values(work, summarise_row, &pass);
    cost_summary all = no_entries;
    sum total = {0};
    for (int64_t i = 0; i < work->costs.n && !work->is_abandoned; i++) {
        all.greatest = fmax(all.greatest, of_row[i].greatest);
        all.finite += of_row[i].finite;
        all.refused += of_row[i].refused;
        sum_add(&total, of_row[i].sum);
    }
    all.sum = sum_value(total);
    return all;
}

/* The inverse of key_of. */
static double value_of(uint64_t key) {
    const uint64_t sign_bit = UINT64_C(1) << 63;
    uint64_t bits = key & sign_bit ? key & ~sign_bit : ~key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

typedef struct digit_pass {
    uint64_t lowest; /* the first key that has the digits found so far */
    int shift;       /* where the next digit lies */
    int64_t *histograms;
} digit_pass;

static void count_digits(void *context, int64_t i, const double *row, int64_t count, int rank) {
    (void)i;
    const digit_pass pass = *(const digit_pass *)context;
    int64_t *histogram = pass.histograms + (int64_t)rank * DIGIT_VALUES;
    for (int64_t j = 0; j < count; j++) {
        uint64_t key = key_of(row[j]), digit = (key - pass.lowest) >> pass.shift;
        if (digit < DIGIT_VALUES && key >= pass.lowest)
            histogram[digit]++;
    }
}

/* The entry that has `rank` others before it. Sets *repeats if the one after it is equal. */
static double entry_of_rank(job *work, int64_t *histograms, int64_t rank, int *repeats) {
    int threads = work->settings.threads;
    digit_pass pass = {0, (DIGITS - 1) * DIGIT_BITS, histograms};
    for (; pass.shift >= 0; pass.shift -= DIGIT_BITS) {
        memset(histograms, 0, (size_t)threads * DIGIT_VALUES * sizeof *histograms);
        walk_values(work, count_digits, &pass);
        for (int64_t digit = 0; digit < DIGIT_VALUES; digit++) {
            int64_t count = 0;
            for (int64_t t = 0; t < threads; t++)
                count += histograms[t * DIGIT_VALUES + digit];
            if (rank < count) {
                pass.lowest += (uint64_t)digit << pass.shift;
                *repeats = rank + 1 < count;
                break;
            }
            rank -= count;
        }
    }
    return value_of(pass.lowest);
}

typedef struct successor_pass {
    double value;
    cost_summary *of_row;
} successor_pass;

static void find_successor(void *context, int64_t i, const double *row, int64_t count, int rank) {
    (void)rank;
    const successor_pass pass = *(const successor_pass *)context;
    double least = INFINITY;
    for (int64_t j = 0; j < count; j++) {
        double candidate = key_of(row[j]) > key_of(pass.value) ? row[j] : INFINITY;
        least = candidate < least ? candidate : least;
    }
    pass.of_row[i].least = least;
}

static double median(job *work, const cost_statistics_scratch *scratch, int64_t finite) {
    int repeats = 0;
    double lower = entry_of_rank(work, scratch->histograms, (finite - 1) / 2, &repeats);
    if (finite % 2 == 1 || repeats)
        return lower;
    successor_pass pass = {lower, scratch->of_row};
    walk_values(work, find_successor, &pass);
    double upper = INFINITY;
    for (int64_t i = 0; i < work->costs.n; i++)
        upper = fmin(upper, scratch->of_row[i].least);
    return lower / 2 + upper / 2;
}

/* NaN if the cost has an entry that is refused. */
static double statistic_of_pairs(job *work, const cost_statistics_scratch *scratch) {
    ibpuot_scale scale = work->problem.scale;
    cost_summary all = summarise_all(work, scratch->of_row);
    work->is_cost_checked = all.refused == 0;
    return all.refused > 0              ? NAN
           : all.finite == 0            ? 0
           : scale == IBPUOT_SCALE_MAX  ? all.greatest
           : scale == IBPUOT_SCALE_MEAN ? all.sum / (double)all.finite
                                        : median(work, scratch, all.finite);
}

ibpuot_code cost_find_scale(job *work, const cost_statistics_scratch *scratch) {
    ibpuot_scale scale = work->problem.scale;
    work->cost_scale = scale == IBPUOT_SCALE_VALUE ? work->problem.scale_value : 1;
    if (!is_statistic(scale))
        return IBPUOT_OK;
    progress_set_phase(work, "scale");
    double value = work->is_abandoned ? 0 : point_statistic(work, scratch->coordinates);
    if (isnan(value))
        value = statistic_of_pairs(work, scratch);
    ibpuot_code code = cost_check(work);
    work->lacks_scale = work->is_abandoned;
    if (code != IBPUOT_OK || work->lacks_scale)
        return code;
    if (value < 0 || !isfinite(value))
        return FAIL_AT(work->error, IBPUOT_ERROR_DATA, IBPUOT_INPUT_COST, -1, -1,
                       "the cost cannot be scaled by %g: a scale must be finite and not negative",
                       value);
    work->cost_scale = value > 0 ? value : 1;
    return IBPUOT_OK;
}
