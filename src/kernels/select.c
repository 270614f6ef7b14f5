#include "kernels/select.h"

#include "simd/simd.h"

typedef struct reduction {
    wide least;
    vec total; /* NaN once an entry is */
} reduction;

static inline void reduce_vector(reduction *state, const double *row, const double *g, wide scale,
                                 wide shift, float *reduced) {
    wide difference = w_sub(w_load(row), w_load(g));
    vec value = w_narrow(w_fma(difference, scale, shift));
    state->least = w_min(difference, state->least);
    state->total = v_add(state->total, value);
    v_store(reduced, value);
}

static double reduce(const double *row, const double *g, int64_t count, double offset, double scale,
                     float *reduced, int *suspect) {
    const wide factor = w_set(scale), shift = w_set(-offset * scale);
    reduction even = {w_set(INFINITY), v_set(0)}, odd = even;
    int64_t j = 0;
    for (; j + LANES + LANES <= count; j += LANES + LANES) {
        reduce_vector(&even, row + j, g + j, factor, shift, reduced + j);
        reduce_vector(&odd, row + j + LANES, g + j + LANES, factor, shift, reduced + j + LANES);
    }
    double lanes[LANES], least = INFINITY;
    w_store(lanes, w_min(even.least, odd.least));
    for (int k = 0; k < LANES; k++)
        least = lanes[k] < least ? lanes[k] : least;
    float total = v_sum(v_add(even.total, odd.total));
    for (; j < count; j++) {
        double difference = row[j] - g[j];
        least = difference < least ? difference : least;
        reduced[j] = (float)(difference * scale - offset * scale);
        total += reduced[j];
    }
    *suspect |= isnan(total);
    return least;
}

static inline void pad(float *values, int64_t count, int length) {
    for (int k = 0; k < length; k += LANES)
        v_store(values + count + k, v_set(INFINITY));
}

/* The values are dealt into groups, and the answer is taken from the groups' minima. Their number
 * is no power of 2, so that the vertical neighbours in an image fall into different groups. */
enum { GROUP_VECTORS = (40 + LANES - 1) / LANES, GROUPS = GROUP_VECTORS * LANES };

static float threshold(float *values, int64_t count, int wanted) {
    pad(values, count, GROUPS);
    vec least[GROUP_VECTORS], below[GROUP_VECTORS];
    for (int c = 0; c < GROUP_VECTORS; c++) {
        least[c] = v_set(INFINITY);
        below[c] = v_set(0);
    }
    for (int64_t j = 0; j < count; j += GROUPS)
        for (int64_t c = 0; c < GROUP_VECTORS; c++)
            least[c] = v_min(v_load(values + j + c * LANES), least[c]);
    float minima[GROUPS];
    for (int64_t c = 0; c < GROUP_VECTORS; c++)
        v_store(minima + c * LANES, least[c]);
    for (int k = 0; k < GROUPS; k++)
        for (int c = 0; c < GROUP_VECTORS; c++)
            below[c] = v_add(below[c], v_if_less(v_set(minima[k]), least[c], v_set(1), v_set(0)));
    vec result = v_set(-INFINITY);
    for (int c = 0; c < GROUP_VECTORS; c++)
        result = v_max(result, v_if_less(below[c], v_set((float)wanted), least[c], result));
    return v_greatest(result);
}

static int64_t collect(float *values, int64_t count, float limit, int32_t *places) {
    enum { WORD = 64 };
    pad(values, count, WORD);
    int64_t found = 0;
    for (int64_t j = 0; j < count; j += WORD) {
        uint64_t hits = 0;
        for (int k = 0; k < WORD; k += LANES)
            hits |= (uint64_t)v_bits_at_most(v_load(values + j + k), v_set(limit)) << k;
        for (; hits; hits &= hits - 1)
            places[found++] = (int32_t)(j + __builtin_ctzll(hits));
    }
    return found;
}

static void compete(const float *values, int64_t count, float shift, uint32_t tag,
                    const column_leaders *leaders, const double *next_row) {
    const column_leaders to = *leaders;
    for (int64_t j = 0; j < count; j += LANES) {
        for (int k = 0; next_row && k < LANES && j % 8 == 0; k += 8)
            __builtin_prefetch(next_row + j + k, 0, 2);
        /* A tag turns inf into NaN, which the order of the arguments below lets lose. */
        vec entry = v_tag(v_sub(v_load(values + j), v_set(shift)), to.value_bits, tag);
        vec first = v_load(to.first + j);
        v_store(to.second + j, v_min(v_max(first, entry), v_load(to.second + j)));
        v_store(to.first + j, v_min(entry, first));
    }
}

const select_kernels SIMD_NAME(select_kernels) = {reduce, threshold, collect, compete};
