#include "kernels/cost.h"

#include "kernels/distance.h"

/* Inlined with a constant `kind`, so that each metric gets a loop without branches. */
INLINE void distances_of(distance kind, int64_t dim, const double *const *x, const double *tiles,
                         int64_t tile_count, double *const *rows) {
    const double *source[COST_PANEL];
    double *row[COST_PANEL];
    for (int r = 0; r < COST_PANEL; r++) {
        source[r] = x[r];
        row[r] = rows[r];
    }
    for (int64_t j = 0; j < tile_count * COST_TILE; j += (int64_t)2 * LANES) {
        const double *y = tiles + j / COST_TILE * COST_TILE * dim + j % COST_TILE;
        vec left[COST_PANEL], right[COST_PANEL];
        for (int r = 0; r < COST_PANEL; r++)
            left[r] = right[r] = v_set(0);
        for (int64_t k = 0; k < dim; k++, y += COST_TILE) {
            vec y_left = v_load(y), y_right = v_load(y + LANES);
            for (int r = 0; r < COST_PANEL; r++) {
                vec coordinate = v_set(source[r][k]);
                left[r] = add_coordinate(kind, left[r], coordinate, y_left);
                right[r] = add_coordinate(kind, right[r], coordinate, y_right);
            }
        }
        for (int r = 0; r < COST_PANEL; r++) {
            v_store(row[r] + j, finish(kind, left[r]));
            v_store(row[r] + j + LANES, finish(kind, right[r]));
        }
    }
}

static void distances(distance kind, int64_t dim, const double *const *x, const double *tiles,
                      int64_t tile_count, double *const *rows) {
    if (kind == DISTANCE_SQUARED)
        distances_of(DISTANCE_SQUARED, dim, x, tiles, tile_count, rows);
    else if (kind == DISTANCE_EUCLIDEAN)
        distances_of(DISTANCE_EUCLIDEAN, dim, x, tiles, tile_count, rows);
    else
        distances_of(DISTANCE_CITYBLOCK, dim, x, tiles, tile_count, rows);
}

static double one_distance(distance kind, int64_t dim, const double *x, const double *y) {
    vec sum = v_set(0);
    for (int64_t k = 0; k < dim; k++)
        sum = add_coordinate(kind, sum, v_set(x[k]), v_set(y[k]));
    double lanes[LANES];
    v_store(lanes, finish(kind, sum));
    return lanes[0];
}

static void widen(const float *from, int64_t count, double *to) {
    for (int64_t j = 0; j < count; j++)
        to[j] = from[j];
}

static void summarise_carefully(const double *row, int64_t count, cost_summary *summary) {
    for (int64_t j = 0; j < count; j++) {
        if (isfinite(row[j])) {
            summary->least = row[j] < summary->least ? row[j] : summary->least;
            summary->greatest = row[j] > summary->greatest ? row[j] : summary->greatest;
            summary->sum += row[j];
            summary->finite++;
        } else if (!(row[j] > 0)) {
            summary->refused++;
        }
    }
}

enum { CHAINS = 4, STEP = CHAINS * LANES }; /* independent chains hide the latency of min and add */

static void summarise(const double *row, int64_t count, cost_summary *summary) {
    vec least[CHAINS], greatest[CHAINS], sum[CHAINS];
    for (int c = 0; c < CHAINS; c++) {
        least[c] = v_set(summary->least);
        greatest[c] = v_set(summary->greatest);
        sum[c] = v_set(0);
    }
    int64_t j = 0;
    for (; j + STEP <= count; j += STEP)
        for (int64_t c = 0; c < CHAINS; c++) {
            vec entry = v_load(row + j + c * LANES);
            least[c] = v_min(entry, least[c]);
            greatest[c] = v_max(entry, greatest[c]);
            sum[c] = v_add(entry, sum[c]);
        }
    for (int c = 1; c < CHAINS; c++) {
        least[0] = v_min(least[c], least[0]);
        greatest[0] = v_max(greatest[c], greatest[0]);
        sum[0] = v_add(sum[c], sum[0]);
    }
    /* A finite sum shows that every entry was finite. */
    double total = v_sum(sum[0]);
    if (isfinite(total)) {
        summary->least = v_least(least[0]);
        summary->greatest = v_greatest(greatest[0]);
        summary->sum += total;
        summary->finite += j;
    } else {
        j = 0;
    }
    summarise_carefully(row + j, count - j, summary);
}

static double least_difference(const double *row, const double *g, int64_t count) {
    vec least[CHAINS];
    for (int c = 0; c < CHAINS; c++)
        least[c] = v_set(INFINITY);
    int64_t j = 0;
    for (; j + STEP <= count; j += STEP)
        for (int64_t c = 0; c < CHAINS; c++) {
            int64_t at = j + c * LANES;
            least[c] = v_min(v_sub(v_load(row + at), v_load(g + at)), least[c]);
        }
    for (int c = 1; c < CHAINS; c++)
        least[0] = v_min(least[c], least[0]);
    double result = v_least(least[0]);
    for (; j < count; j++)
        result = row[j] - g[j] < result ? row[j] - g[j] : result;
    return result;
}

static void lower_to_difference(const double *row, double f, int64_t count, double *least) {
    int64_t j = 0;
    for (; j + LANES <= count; j += LANES)
        v_store(least + j, v_min(v_sub(v_load(row + j), v_set(f)), v_load(least + j)));
    for (; j < count; j++)
        least[j] = row[j] - f < least[j] ? row[j] - f : least[j];
}

static void probe_line(int is_squared, const double *position, const double *potential,
                       int32_t count, double lowering, line_probes *probes) {
    for (int first = 0; first < LINE_PROBES; first += LANES) {
        const vec x = v_load(probes->position + first), kept = v_set(1 - lowering);
        vec least = v_set(INFINITY), best = v_set(-1), place = v_set(0);
        for (int32_t k = 0; k < count; k++, place = v_add(place, v_set(1))) {
            const vec apart = v_abs(v_sub(x, v_set(position[k]))), own = v_set(potential[k]);
            const vec value = v_sub(v_mul(kept, is_squared ? v_mul(apart, apart) : apart),
                                    v_fma(v_abs(own), v_set(lowering), own));
            best = v_if_less(value, least, place, best);
            least = v_min(value, least);
        }
        v_store(probes->least + first, least);
        v_store(probes->place + first, best);
    }
}

const cost_kernels SIMD_NAME(cost_kernels) = {
    distances, one_distance, widen, summarise, least_difference, lower_to_difference, probe_line,
};
