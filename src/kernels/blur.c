#include "kernels/blur.h"

#include "kernels/exponents.h"

enum { CHAINS = 4 }; /* independent sums, which hide the latency of an addition */

INLINE vec add_terms(vec total, const real *x, const real *y, int64_t j, int has_y) {
    return has_y ? v_fma(v_load(x + j), v_load(y + j), total) : v_add(v_load(x + j), total);
}

INLINE double sum_of(const real *x, const real *y, int64_t count, int has_y) {
    vec total[CHAINS] = {v_set(0), v_set(0), v_set(0), v_set(0)};
    int64_t j = 0;
    for (const int64_t step = (int64_t)CHAINS * LANES; j + step <= count; j += step)
        for (int64_t c = 0; c < CHAINS; c++)
            total[c] = add_terms(total[c], x, y, j + c * LANES, has_y);
    for (; j < count; j += LANES)
        total[0] = add_terms(total[0], x, y, j, has_y);
    return v_sum(v_add(v_add(total[0], total[1]), v_add(total[2], total[3])));
}

static double sum(const void *x, const void *y, int64_t count) {
    return y ? sum_of(x, y, count, 1) : sum_of(x, NULL, count, 0);
}

INLINE void spread_rows(const real *entries, int64_t stride, int height, const double *weight,
                        double factor, int64_t count, double *to) {
    vec share[SWEEP_PANEL];
    for (int r = 0; r < height; r++)
        share[r] = v_set((real)weight[r]);
    for (int64_t j = 0; j < count; j += LANES) {
        vec total = v_mul(v_load(entries + j), share[0]);
        for (int r = 1; r < height; r++)
            total = v_fma(v_load(entries + r * stride + j), share[r], total);
        w_store(to + j, w_fma(v_widen(total), w_set(factor), w_load(to + j)));
    }
}

static void spread(const void *entries, int64_t stride, int64_t rows, const double *weight,
                   double factor, int64_t count, double *to) {
    const real *all = entries;
    int64_t r = 0;
    for (; r + SWEEP_PANEL <= rows; r += SWEEP_PANEL)
        spread_rows(all + r * stride, stride, SWEEP_PANEL, weight + r, factor, count, to);
    for (; r < rows; r++)
        spread_rows(all + r * stride, stride, 1, weight + r, factor, count, to);
}

/* A forbidden pair has no mass, and 0 inf would be NaN. */
static double price(const void *entries, const double *cost, int64_t count) {
    const real *mass = entries;
    vec even = v_set(0), odd = even;
    int64_t j = 0;
    for (; j + LANES <= count; j += LANES) {
        const vec entry = v_load(mass + j), zero = v_set(0);
        const vec next =
            v_fma(entry, v_if_less(zero, entry, w_narrow(w_load(cost + j)), zero), even);
        even = odd;
        odd = next;
    }
    double total = v_sum(v_add(even, odd));
    for (; j < count; j++)
        total += mass[j] > 0 ? mass[j] * cost[j] : 0;
    return total;
}

static int64_t next_above(const key_row *row, int64_t first, int64_t count, double floor) {
    const wide heavy = w_set(row->shift[0] - floor), light = w_set(row->shift[1] - floor);
    int64_t j = first;
    for (; j + LANES <= count; j += LANES) {
        const wide top =
            w_max(w_add(w_load(row->light + j), light), w_add(w_load(row->column + j), heavy));
        const wide excess =
            w_add(w_fma(w_set(-row->tau), w_load(row->cost + j), top), w_load(row->noise + j));
        const unsigned found = v_bits_at_most(v_set(0), w_narrow(excess));
        if (found)
            return j + __builtin_ctz(found);
    }
    while (j < count && !(key_of_row(row, j) > floor))
        j++;
    return j;
}

const blur_kernels SIMD_NAME(blur_kernels) = {sum, spread, price, next_above};
