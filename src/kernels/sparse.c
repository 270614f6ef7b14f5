#include "kernels/sparse.h"

#include "simd/simd.h"

static inline vec clamp(vec x, float limit) { return v_min(v_max(x, v_set(-limit)), v_set(limit)); }

static void rebuild(const sparse_side *given, int64_t first, int64_t end, const float *other_total,
                    float tau) {
    const sparse_side side = *given;
    for (int64_t slice = first; slice < end; slice++) {
        vec largest = v_set(-INFINITY);
        for (int64_t at = side.start[slice]; at < side.start[slice + 1]; at += LANES) {
            vec log_entry = v_fma(v_load(side.reduced + at), v_set(-tau),
                                  v_gather(other_total, side.other + at));
            largest = v_max(log_entry, largest);
            v_store(side.entry + at, log_entry);
        }
        for (int64_t at = side.start[slice]; at < side.start[slice + 1]; at += LANES)
            v_store(side.entry + at,
                    v_exp(v_max(v_sub(v_load(side.entry + at), largest), v_set(-80))));
        v_store(side.largest + slice * LANES, largest);
    }
}

static float scale(const sparse_side *given, int64_t first, int64_t end, const float *other_scaling,
                   float power, float extra) {
    const sparse_side side = *given;
    for (int64_t slice = first; slice < end; slice++) {
        vec sum = v_set(0);
        for (int64_t at = side.start[slice]; at < side.start[slice + 1]; at += LANES)
            sum = v_fma(v_load(side.entry + at), v_gather(other_scaling, side.other + at), sum);
        v_store(side.scaling + slice * LANES, sum);
    }
    vec most_drift = v_set(0);
    for (int64_t at = first * LANES; at < end * LANES; at += LANES) {
        vec log_sum = v_add(v_log(v_load(side.scaling + at)), v_load(side.largest + at));
        vec exact = v_mul(v_sub(v_load(side.goal + at), log_sum), v_set(power));
        /* Overdoing small moves speeds up the slow modes; overdoing large ones would diverge. */
        vec beyond = clamp(v_mul(v_sub(exact, v_load(side.step + at)), v_set(extra)), 0.5F);
        vec step = v_add(exact, beyond), drift = v_sub(step, v_load(side.absorbed + at));
        most_drift = v_max(v_abs(drift), most_drift);
        v_store(side.step + at, step);
        v_store(side.scaling + at, v_exp(clamp(drift, SPARSE_MAX_DRIFT)));
    }
    return v_greatest(most_drift);
}

const sparse_kernels SIMD_NAME(sparse_kernels) = {LANES, rebuild, scale};
