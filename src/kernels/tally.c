#include "kernels/tally.h"

#include <float.h>

#include "simd/simd.h"

/* Both take `count` elements, or a whole vector if there are more. */
static inline vec load_some(const double *from, int64_t count) {
    return count >= LANES ? v_load(from) : v_load_part(from, (int)count, 0);
}

static inline void store_some(double *to, int64_t count, vec x) {
    if (count >= LANES)
        v_store(to, x);
    else
        v_store_part(to, (int)count, x);
}

static double largest_cost(const double *plan, const double *cost, int64_t count, double floor) {
    vec largest = v_set(0);
    for (int64_t j = 0; j < count; j += LANES) {
        vec entry = load_some(plan + j, count - j), size = v_abs(load_some(cost + j, count - j));
        largest = v_max(v_if_less(v_set(floor), entry, size, v_set(0)), largest);
    }
    return v_greatest(largest);
}

static row_tally plan_row(double *plan, const double *cost, int64_t count, double limit,
                          double *column_sum) {
    const vec zero = v_set(0);
    vec mass = zero, transport = zero, absolute = zero, nnz = zero;
    for (int64_t j = 0; j < count; j += LANES) {
        int64_t rest = count - j;
        vec entry = load_some(plan + j, rest);
        entry = v_if_less(entry, v_set(limit), entry, zero);
        store_some(plan + j, rest, entry);
        store_some(column_sum + j, rest, v_add(load_some(column_sum + j, rest), entry));
        /* A forbidden pair has no mass, and 0 inf would be NaN. */
        vec paid = v_if_less(zero, entry, v_mul(entry, load_some(cost + j, rest)), zero);
        mass = v_add(mass, entry);
        transport = v_add(transport, paid);
        absolute = v_add(absolute, v_abs(paid));
        nnz = v_add(nnz, v_if_less(zero, entry, v_set(1), zero));
    }
    double total = v_sum(mass);
    return (row_tally){total, v_sum(transport), v_sum(absolute),
                       largest_cost(plan, cost, count, DBL_EPSILON * total), (int64_t)v_sum(nnz)};
}

static void add_logs(const double *term, int64_t count, double *peak, double *sum) {
    for (int64_t j = 0; j < count; j += LANES) {
        int64_t rest = count - j;
        vec next = load_some(term + j, rest), top = load_some(peak + j, rest);
        vec total = load_some(sum + j, rest);
        vec ratio = v_exp(v_sub(v_set(0), v_abs(v_sub(next, top))));
        store_some(sum + j, rest,
                   v_if_less(top, next, v_fma(total, ratio, v_set(1)), v_add(total, ratio)));
        store_some(peak + j, rest, v_max(next, top));
    }
}

const tally_kernels SIMD_NAME(tally_kernels) = {plan_row, add_logs};
