#include "kernels/dense.h"

#include "simd/simd.h"

/* A tagged inf is inf or NaN, which v_min skips in its first argument. */
static inline vec lesser_tagged(vec x, const uint64_t *tags, vec least) {
    return v_min(v_tag_each(x, ~(uint64_t)(DENSE_TAGS - 1), tags), least);
}

static inline int tag_of_least(vec tagged) {
    double least = v_least(tagged);
    uint64_t bits;
    memcpy(&bits, &least, sizeof bits);
    return least < INFINITY ? (int)(bits % DENSE_TAGS) : DENSE_NONE;
}

static double copy(const double *from, int64_t stride, int columns, const dense_matrix *to) {
    const dense_matrix costs = *to;
    const vec lowest = v_set(-INFINITY);
    vec least = v_set(INFINITY);
    for (int i = 0; i < costs.rows; i++) {
        const double *row = from + i * stride;
        vec of_row = v_set(INFINITY);
        for (int j = 0; j < costs.width; j += LANES) {
            vec entry = j + LANES <= columns ? v_load(row + j)
                        : j < columns        ? v_load_part(row + j, columns - j, INFINITY)
                                             : v_set(INFINITY);
            v_store(costs.entry + i * costs.stride + j, entry);
            of_row = v_min(v_max(entry, lowest), of_row);
        }
        least = v_min(of_row, least);
    }
    return v_least(least);
}

static void row_minima(const dense_matrix *costs, const double *g, double *f) {
    for (int i = 0; i < costs->rows; i++) {
        const double *row = costs->entry + i * costs->stride;
        vec least = v_set(INFINITY);
        for (int j = 0; j < costs->width; j += LANES)
            least = v_min(v_sub(v_load(row + j), v_load(g + j)), least);
        f[i] = v_least(least);
    }
}

/* Vectors of columns that are worked on together, to hide the latency of their minima */
enum { GROUP = 4 };

static inline void minima_of_group(const dense_matrix *costs, const double *f, int first,
                                   int vectors, double *g) {
    vec least[GROUP];
    for (int64_t k = 0; k < vectors; k++)
        least[k] = v_set(INFINITY);
    for (int i = 0; i < costs->rows; i++) {
        const double *row = costs->entry + i * costs->stride + first;
        for (int64_t k = 0; k < vectors; k++)
            least[k] = v_min(v_sub(v_load(row + k * LANES), v_set(f[i])), least[k]);
    }
    for (int64_t k = 0; k < vectors; k++)
        v_store(g + first + k * LANES, least[k]);
}

static void column_minima(const dense_matrix *costs, const double *f, double *g) {
    int j = 0;
    for (; j + GROUP * LANES <= costs->width; j += GROUP * LANES)
        minima_of_group(costs, f, j, GROUP, g);
    for (; j < costs->width; j += LANES)
        minima_of_group(costs, f, j, 1, g);
}

static int least_of(const double *values, const uint64_t *tags, int width) {
    vec least[GROUP];
    for (int k = 0; k < GROUP; k++)
        least[k] = v_set(INFINITY);
    int j = 0;
    for (; j + GROUP * LANES <= width; j += GROUP * LANES)
        for (int64_t k = 0; k < GROUP; k++)
            least[k] =
                lesser_tagged(v_load(values + j + k * LANES), tags + j + k * LANES, least[k]);
    for (; j < width; j += LANES)
        least[0] = lesser_tagged(v_load(values + j), tags + j, least[0]);
    return tag_of_least(v_min(v_min(least[0], least[1]), v_min(least[2], least[3])));
}

static inline __attribute__((always_inline)) vec nearest_of_group(const dense_rows *rows,
                                                                  const double *g,
                                                                  const uint64_t *tags, int first,
                                                                  int vectors) {
    vec least[2 * GROUP], nearest = v_set(INFINITY);
    for (int64_t k = 0; k < vectors; k++)
        least[k] = v_set(INFINITY);
    for (int r = 0; r < rows->count; r++) {
        const double *row = rows->row[r] + first;
        for (int64_t k = 0; k < vectors; k++)
            least[k] = v_min(v_sub(v_load(row + k * LANES), v_set(rows->f[r])), least[k]);
    }
    for (int64_t k = 0, j = first; k < vectors; k++, j += LANES)
        nearest = lesser_tagged(v_sub(least[k], v_load(g + j)), tags + j, nearest);
    return nearest;
}

static int nearest_column(const dense_rows *rows, const double *g, const uint64_t *tags,
                          int width) {
    vec nearest = v_set(INFINITY);
    int j = 0;
    for (; j + 2 * GROUP * LANES <= width; j += 2 * GROUP * LANES)
        nearest = v_min(nearest_of_group(rows, g, tags, j, 2 * GROUP), nearest);
    for (; j + GROUP * LANES <= width; j += GROUP * LANES)
        nearest = v_min(nearest_of_group(rows, g, tags, j, GROUP), nearest);
    for (; j + 2 * LANES <= width; j += 2 * LANES)
        nearest = v_min(nearest_of_group(rows, g, tags, j, 2), nearest);
    if (j < width)
        nearest = v_min(nearest_of_group(rows, g, tags, j, 1), nearest);
    return tag_of_least(nearest);
}

static inline vec relax_lanes(const double *row, const double *g, double offset, double *reach) {
    /* v_min passes on the NaN of a closed column. */
    vec lowered = v_min(v_load(reach), v_add(v_sub(v_load(row), v_load(g)), v_set(offset)));
    v_store(reach, lowered);
    return lowered;
}

static int relax(const double *row, const double *g, double offset, double *reach,
                 const uint64_t *tags, int width) {
    vec even = v_set(INFINITY), odd = even;
    int j = 0;
    for (; j + 2 * LANES <= width; j += 2 * LANES) {
        int next = j + LANES;
        even = lesser_tagged(relax_lanes(row + j, g + j, offset, reach + j), tags + j, even);
        odd = lesser_tagged(relax_lanes(row + next, g + next, offset, reach + next), tags + next,
                            odd);
    }
    if (j < width)
        even = lesser_tagged(relax_lanes(row + j, g + j, offset, reach + j), tags + j, even);
    return tag_of_least(v_min(even, odd));
}

const dense_kernels SIMD_NAME(dense_kernels) = {copy,     row_minima,     column_minima,
                                                least_of, nearest_column, relax};
