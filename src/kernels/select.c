#include "kernels/select.h"

#include "simd/simd.h"

static int reduce(const select_panel *given, const double *g, int64_t count, double scale) {
    const select_panel panel = *given;
    wide shift[SELECT_PANEL];
    for (int r = 0; r < SELECT_PANEL; r++)
        shift[r] = w_set(-panel.offset[r] * scale);
    vec total = v_set(0); /* NaN once an entry is */
    int64_t j = 0;
    for (; j + LANES <= count; j += LANES) {
        wide minus_g = w_sub(w_set(0), w_load(g + j));
        vec value[SELECT_PANEL];
        for (int r = 0; r < SELECT_PANEL; r++) {
            value[r] =
                w_narrow(w_fma(w_add(minus_g, w_load(panel.row[r] + j)), w_set(scale), shift[r]));
            v_store(panel.reduced[r] + j, value[r]);
        }
        total = v_add(total, v_add(v_add(value[0], value[1]), v_add(value[2], value[3])));
    }
    float rest = v_sum(total);
    for (; j < count; j++)
        for (int r = 0; r < SELECT_PANEL; r++)
            rest += panel.reduced[r][j] =
                (float)((panel.row[r][j] - g[j]) * scale - panel.offset[r] * scale);
    return isnan(rest);
}

static void add_scaled(float *values, const float *noise, int64_t count, float factor) {
    int64_t j = 0;
    for (; j + LANES <= count; j += LANES)
        v_store(values + j, v_fma(v_load(noise + j), v_set(factor), v_load(values + j)));
    for (; j < count; j++)
        values[j] += factor * noise[j];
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
    vec least[GROUP_VECTORS];
    for (int c = 0; c < GROUP_VECTORS; c++)
        least[c] = v_set(INFINITY);
    for (int64_t j = 0; j < count; j += GROUPS)
        for (int64_t c = 0; c < GROUP_VECTORS; c++)
            least[c] = v_min(v_load(values + j + c * LANES), least[c]);
    float minima[GROUPS], result = INFINITY;
    for (int64_t c = 0; c < GROUP_VECTORS; c++)
        v_store(minima + c * LANES, least[c]);
    /* Quickselect, with a bit for each group whose minimum may still be the answer. */
    for (uint64_t open = ((uint64_t)1 << GROUPS) - 1; open;) {
        float trial = minima[__builtin_ctzll(open)];
        uint64_t reached = 0;
        for (int c = 0; c < GROUP_VECTORS; c++)
            reached |= (uint64_t)v_bits_at_most(least[c], v_set(trial)) << c * LANES;
        int rank = __builtin_popcountll(reached);
        result = rank >= wanted ? trial : result;
        open &= (open - 1) & (rank == wanted ? 0 : rank > wanted ? reached : ~reached);
    }
    return result;
}

static int64_t collect(float *values, int64_t count, float limit, int32_t *places) {
    enum { WORD = 64 };
    pad(values, count, WORD);
    int64_t found = 0;
    for (int64_t j = 0; j < count; j += WORD) {
        vec least = v_set(INFINITY);
        for (int k = 0; k < WORD; k += LANES)
            least = v_min(v_load(values + j + k), least);
        if (!v_bits_at_most(least, v_set(limit)))
            continue;
        uint64_t hits = 0;
        for (int k = 0; k < WORD; k += LANES)
            hits |= (uint64_t)v_bits_at_most(v_load(values + j + k), v_set(limit)) << k;
        for (; hits; hits &= hits - 1)
            places[found++] = (int32_t)(j + __builtin_ctzll(hits));
    }
    return found;
}

static inline __attribute__((always_inline)) void
lower_and_fetch(select_panel panel, int64_t count, column_minima minima, int fetches) {
    enum { LINE = 8 };
    for (int64_t j = 0; j < count; j += LANES) {
        vec first = v_load(minima.first + j), second = v_load(minima.second + j);
        for (int r = 0; r < SELECT_PANEL; r++) {
            for (int k = 0; fetches && k < LANES && j % LINE == 0; k += LINE)
                __builtin_prefetch(panel.next_row[r] + j + k, 0, 2);
            /* A tag turns inf into NaN, which the order of the arguments below lets lose. */
            vec entry = v_tag(v_add(v_set(-panel.shift[r]), v_load(panel.reduced[r] + j)),
                              minima.value_bits, panel.tag[r]);
            second = v_min(v_max(first, entry), second);
            first = v_min(entry, first);
        }
        v_store(minima.first + j, first);
        v_store(minima.second + j, second);
    }
}

static void lower_minima(const select_panel *panel, int64_t count, const column_minima *minima) {
    if (panel->next_row[0])
        lower_and_fetch(*panel, count, *minima, 1);
    else
        lower_and_fetch(*panel, count, *minima, 0);
}

const select_kernels SIMD_NAME(select_kernels) = {reduce, add_scaled, threshold, collect,
                                                  lower_minima};
