#include "limit_kernels.h"

#include "simd/simd.h"

enum { PAIR = 2 * LANES };

/* Each round takes a pair of vectors from each of LIMIT_STREAMS places. */
typedef struct walk {
    int64_t end, step, apart;
} walk;

static walk walk_for(int64_t bytes, int is_split) {
    int64_t count = bytes / (int64_t)sizeof(real), part = count / LIMIT_STREAMS;
    return is_split ? (walk){part, PAIR, part} : (walk){count, (int64_t)LIMIT_STREAMS * PAIR, PAIR};
}

static double read_all(const void *data, int64_t bytes, int is_split) {
    walk path = walk_for(bytes, is_split);
    vec even[LIMIT_STREAMS], odd[LIMIT_STREAMS], total = v_set(0);
    for (int s = 0; s < LIMIT_STREAMS; s++)
        even[s] = odd[s] = total;
    for (int64_t k = 0; k < path.end; k += path.step)
        for (int s = 0; s < LIMIT_STREAMS; s++) {
            const real *at = (const real *)data + k + s * path.apart;
            even[s] = v_add(even[s], v_load(at));
            odd[s] = v_add(odd[s], v_load(at + LANES));
        }
    for (int s = 0; s < LIMIT_STREAMS; s++)
        total = v_add(total, v_add(even[s], odd[s]));
    return v_sum(total);
}

static void update_all(void *data, const void *factors, int64_t bytes, int is_split) {
    walk path = walk_for(bytes, is_split);
    real *x = data;
    const real *y = factors;
    for (int64_t k = 0; k < path.end; k += path.step)
        for (int s = 0; s < LIMIT_STREAMS; s++)
            for (int half = 0; half < PAIR; half += LANES) {
                int64_t at = k + s * path.apart + half;
                v_store(x + at, v_mul(v_load(x + at), v_load(y + at)));
            }
}

static void exp_all(const void *from, int64_t bytes, void *to) {
    for (int64_t k = 0; k < bytes / (int64_t)sizeof(real); k += LANES)
        v_store((real *)to + k, v_exp(v_load((const real *)from + k)));
}

const limit_kernels SIMD_NAME(limit_kernels) = {read_all, update_all, exp_all};
