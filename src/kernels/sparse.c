#include "kernels/sparse.h"

#include "simd/simd.h"

enum { MANTISSA_BITS = 0x007FFFFF, EXPONENT_BITS = 0x7F800000, BITS_OF_ONE = 0x3F800000 };

static inline vec clamp(vec x, float limit) { return v_min(v_max(x, v_set(-limit)), v_set(limit)); }

/* Within 0.4%, and smooth and convex, which is all that a guide to the support needs. SLEEF's exact
 * function would take most of the time here. */
static inline vec rough_exp2(vec x) {
    vec linear = v_number_to_bits(v_fma(clamp(x, 60), v_set(0x1p23F), v_set(127 * 0x1p23F)));
    vec mantissa = v_tag(linear, MANTISSA_BITS, BITS_OF_ONE);
    return v_mul(v_tag(linear, EXPONENT_BITS, 0), v_fma(mantissa, mantissa, v_set(2)));
}

/* The exact inverse of rough_exp2 is not needed, only a smooth function that is 0 at 1. */
static inline vec rough_log2(vec x) {
    vec exponent =
        v_fma(v_bits_to_number(v_tag(x, EXPONENT_BITS, 0)), v_set(0x1p-23F), v_set(-127));
    vec t = v_sub(v_tag(x, MANTISSA_BITS, BITS_OF_ONE), v_set(1));
    vec cubic = v_fma(v_fma(v_set(0.164042561F), t, v_set(-0.606737602F)), t, v_set(1.442695041F));
    return v_fma(cubic, t, exponent);
}

static void advance(const sparse_side *given, int64_t first, int64_t end, float growth,
                    float carry) {
    const sparse_side side = *given;
    for (int64_t at = side.start[first]; at < side.start[end]; at += LANES)
        v_store(side.offset + at,
                v_fma(v_load(side.slope + at), v_set(-growth), v_load(side.offset + at)));
    for (int64_t at = first * LANES; at < end * LANES; at += LANES) {
        vec total = v_load(side.total + at), step = v_sub(total, v_load(side.earlier + at));
        v_store(side.earlier + at, total);
        v_store(side.total + at, v_fma(step, v_set(carry), total));
    }
}

/* A surplus is about log2 of a point's mass over its marginal. */
typedef struct response {
    vec surplus, softness;
} response;

/* The marginal may be 0 or less. Dividing by the logarithmic mean of the two masses makes the step
 * exact both for a marginal that is fixed and for a mass that is. A step aims no lower than at a
 * sixteenth of the mass, or at the mass that the point started with. */
static inline response linear_response(vec mass, vec marginal, vec softness) {
    const float half_log_2 = 0.34657359F, deepest = 1.0F / 16, shallow = 0.05F;
    vec aim = v_max(marginal, v_min(v_mul(mass, v_set(deepest)), v_set(1)));
    vec bits = rough_log2(v_max(v_div(mass, aim), v_set(0x1p-100F)));
    vec mean = v_if_less(v_abs(bits), v_set(shallow), v_mul(v_add(mass, aim), v_set(half_log_2)),
                         v_div(v_sub(mass, aim), bits));
    return (response){v_div(v_sub(mass, marginal), mean), v_div(softness, mean)};
}

typedef struct slice_sums {
    vec mass, slope;
} slice_sums;

static inline slice_sums sum_slice(const sparse_side *side, int64_t slice,
                                   const float *other_total) {
    const vec total = v_load(side->total + slice * LANES);
    slice_sums sums = {v_set(0), v_set(0)};
    for (int64_t at = side->start[slice]; at < side->start[slice + 1]; at += LANES) {
        vec sharpness = v_load(side->sharpness + at);
        vec both = v_add(total, v_gather(other_total, side->other + at));
        vec entry = rough_exp2(v_fma(sharpness, both, v_load(side->offset + at)));
        sums.mass = v_add(sums.mass, entry);
        sums.slope = v_fma(entry, sharpness, sums.slope);
    }
    return sums;
}

static inline void step_slices(const sparse_side side, int64_t first, int64_t end,
                               const slice_sums *sums, float beta, float extra) {
    for (int64_t slice = first; slice < end; slice++, sums++) {
        const int64_t points = slice * LANES;
        const vec total = v_load(side.total + points), sum = sums->mass, slope = sums->slope;
        vec moved = v_sub(total, v_load(side.earlier + points));
        vec mass = v_mul(sum, v_mul(v_load(side.weight + points), v_set(1.0F / 3)));
        vec softness = v_mul(v_load(side.softness + points), v_set(beta)), surplus;
        if (side.is_linear) {
            vec marginal = v_sub(v_load(side.start_share + points), v_mul(moved, softness));
            response linear = linear_response(mass, marginal, softness);
            surplus = linear.surplus;
            softness = linear.softness;
        } else {
            surplus = v_fma(moved, softness, rough_log2(mass));
        }
        /* Over-relaxing small steps speeds up the slow modes; large ones would diverge. */
        surplus = v_add(surplus, clamp(v_mul(surplus, v_set(extra)), 0.5F));
        vec fall = v_div(v_mul(surplus, sum), v_fma(softness, sum, slope));
        /* A rise may wake a sharp pair that the slope does not show yet. */
        vec most_rise =
            v_div(v_min(surplus, v_set(-4)), v_add(v_load(side.sharpest + points), softness));
        v_store(side.total + points, v_if_less(v_load(side.softness + points), v_set(SPARSE_STILL),
                                               v_sub(total, v_max(fall, most_rise)), total));
    }
}

/* A slice's sums and its step are one long chain. Taken apart, those of several slices overlap. */
static void scale(const sparse_side *given, int64_t first, int64_t end, const float *other_total,
                  float beta, float extra) {
    enum { GROUP = 32 };
    const sparse_side side = *given;
    slice_sums sums[GROUP];
    for (; first < end; first += GROUP) {
        const int64_t last = first + GROUP < end ? first + GROUP : end;
        for (int64_t slice = first; slice < last; slice++)
            sums[slice - first] = sum_slice(&side, slice, other_total);
        step_slices(side, first, last, sums, beta, extra);
    }
}

static void linearise(const sparse_side *given, int64_t first, int64_t end,
                      const float *other_total, float beta, const sparse_slopes *slopes) {
    const float log_2 = 0.69314718F;
    const sparse_side side = *given;
    for (int64_t slice = first, points = first * LANES; slice < end; slice++, points += LANES) {
        vec total = v_load(side.total + points), sum = v_set(0), slope = v_set(0);
        for (int64_t at = side.start[slice]; at < side.start[slice + 1]; at += LANES) {
            vec sharpness = v_load(side.sharpness + at);
            vec both = v_add(total, v_gather(other_total, side.other + at));
            vec entry = rough_exp2(v_fma(sharpness, both, v_load(side.offset + at)));
            vec own = v_mul(v_mul(entry, sharpness), v_set(log_2 / 3));
            sum = v_add(sum, entry);
            slope = v_add(slope, own);
            if (slopes->of_pair)
                v_store(slopes->of_pair + at, own);
        }
        vec softness = v_mul(v_load(side.softness + points), v_set(beta));
        vec fall = v_mul(v_sub(total, v_load(side.earlier + points)), softness);
        vec share = side.is_linear ? v_sub(v_load(side.start_share + points), fall)
                                   : v_exp(v_mul(clamp(fall, 20), v_set(-log_2)));
        if (!side.is_linear)
            softness = v_mul(softness, v_mul(share, v_set(log_2)));
        vec weight = v_load(side.weight + points);
        v_store(slopes->shortfall + points, v_fma(sum, v_set(-1.0F / 3), v_div(share, weight)));
        v_store(slopes->of_marginal + points, v_div(softness, weight));
        v_store(slopes->of_mass + points, slope);
    }
}

typedef struct weight_sums {
    vec arcs, count, ground, heaviest, strongest, next;
} weight_sums;

static inline weight_sums no_weights(void) {
    const vec zero = v_set(0);
    return (weight_sums){zero, zero, zero, zero, zero, zero};
}

static inline void add_weight(weight_sums *sums, vec weight) {
    const vec zero = v_set(0), one = v_set(1);
    sums->arcs = v_add(sums->arcs, v_max(weight, zero));
    sums->count = v_add(sums->count, v_if_less(zero, weight, one, zero));
    sums->ground = v_sub(sums->ground, v_min(weight, zero));
    sums->strongest = v_if_less(sums->heaviest, weight, sums->next, sums->strongest);
    sums->heaviest = v_max(weight, sums->heaviest);
    sums->next = v_add(sums->next, one);
}

static inline void store_sums(const sparse_graph *graph, int64_t points, weight_sums sums) {
    v_store(graph->arc_weight + points, sums.arcs);
    v_store(graph->arc_count + points, sums.count);
    v_store(graph->ground_weight + points, sums.ground);
    v_store(graph->strongest + points, sums.strongest);
}

static void weigh(const sparse_side sides[2], const sparse_graph graphs[2], int64_t first,
                  int64_t end, float near) {
    const sparse_side side = sides[0];
    const sparse_graph graph = graphs[0];
    const float *other_total = sides[1].total, *other_weakest = graphs[1].weakest;
    const vec zero = v_set(0);
    for (int64_t slice = first, points = first * LANES; slice < end; slice++, points += LANES) {
        const vec total = v_load(side.total + points), scale = v_load(graph.scale + points),
                  own = v_load(graph.weakest + points);
        weight_sums sums = no_weights();
        for (int64_t at = side.start[slice]; at < side.start[slice + 1]; at += LANES) {
            const vec sharpness = v_load(side.sharpness + at);
            const vec both = v_add(total, v_gather(other_total, side.other + at));
            const vec low =
                v_mul(v_fma(sharpness, both, v_load(side.offset + at)), v_set(1 / near));
            const vec other = v_gather(other_weakest, side.other + at);
            const vec weakest = v_min(v_abs(own), v_abs(other));
            vec weight = v_max(v_mul(scale, v_load(graph.weight + at)),
                               v_max(v_div(weakest, v_fma(low, low, v_set(1))), zero));
            weight = v_if_less(v_min(own, other), zero, v_sub(zero, weight), weight);
            weight = v_if_less(zero, v_min(sharpness, weakest), weight, zero);
            v_store(graph.weight + at, weight);
            add_weight(&sums, weight);
        }
        store_sums(&graph, points, sums);
    }
}

static void mirror(const sparse_side sides[2], const sparse_graph graphs[2], int64_t first,
                   int64_t end, const int32_t *twin) {
    const int64_t *start = sides[1].start;
    const sparse_graph graph = graphs[1];
    const float *given = graphs[0].weight;
    for (int64_t slice = first; slice < end; slice++) {
        weight_sums sums = no_weights();
        for (int64_t at = start[slice]; at < start[slice + 1]; at += LANES) {
            const vec weight = v_gather(given, twin + at);
            v_store(graph.weight + at, weight);
            add_weight(&sums, weight);
        }
        store_sums(&graph, slice * LANES, sums);
    }
}

const sparse_kernels SIMD_NAME(sparse_kernels) = {LANES, advance, scale, linearise, weigh, mirror};
