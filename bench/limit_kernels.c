#include "limit_kernels.h"

#include "kernels/inline_exp.h"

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

enum { ROWS = 4 };

INLINE void square(vec *x, int times) {
    for (int k = 0; k < times; k++)
        for (int r = 0; r < ROWS; r++)
            x[r] = v_mul(x[r], x[r]);
}

INLINE void multiply(vec *x, const real *factors, int64_t stride) {
    for (int r = 0; r < ROWS; r++)
        x[r] = v_mul(x[r], v_load(factors + r * stride));
}

INLINE void bare_entries(const bare_sweep *task, bare_kind kind, int64_t top, int64_t j, vec *x) {
    const int64_t stride = task->stride, at = top * stride + j;
    if (kind == BARE_EXP) {
        const double *cost = (const double *)task->factors + at;
        for (int r = 0; r < ROWS; r++)
            x[r] = exp_clamped(w_narrow(
                w_add(w_fma(w_set(-10), w_load(cost + r * stride), w_load(task->column_terms + j)),
                      w_set(1))));
        exp_in_place(x, ROWS);
        return;
    }
    const real *factors = (const real *)task->factors + at;
    for (int r = 0; r < ROWS; r++)
        x[r] =
            v_load((kind == BARE_POWER ? factors : (const real *)task->entries + at) + r * stride);
    if (kind == BARE_MULTIPLY)
        multiply(x, factors, stride);
    if (kind == BARE_POWER) { /* 100 = ((2 + 1) 8 + 1) 4 */
        square(x, 1);
        multiply(x, factors, stride);
        square(x, 3);
        multiply(x, factors, stride);
        square(x, 2);
    }
}

INLINE void sweep_as(bare_sweep task, bare_kind kind) {
    const real *held = task.entries, *column_weight = task.column_weight;
    real *column_sum = task.column_sum;
    for (int64_t top = 0; top < task.side; top += ROWS) {
        int64_t row = kind == BARE_POWER || kind == BARE_EXP ? top & ROWS : top;
        real *made = (real *)task.entries + row * task.stride;
        vec sum[ROWS], x[ROWS];
        for (int r = 0; r < ROWS; r++)
            sum[r] = v_set(0);
        for (int64_t j = 0; j < task.side; j += LANES) {
            vec total = v_load(column_sum + j), weight = v_load(column_weight + j);
            for (int r = 0; r < ROWS; r++)
                total = v_fma(v_load(held + r * task.stride + j), v_set((real)0.1), total);
            bare_entries(&task, kind, top, j, x);
            for (int r = 0; r < ROWS; r++) {
                if (kind != BARE_READ)
                    v_store(made + r * task.stride + j, x[r]);
                sum[r] = v_fma(x[r], weight, sum[r]);
            }
            v_store(column_sum + j, total);
        }
        for (int r = 0; r < ROWS; r++)
            task.row_sum[top + r] = v_sum(sum[r]);
        held = made;
    }
}

static void sweep_all(const bare_sweep *task) {
    if (task->kind == BARE_READ)
        sweep_as(*task, BARE_READ);
    else if (task->kind == BARE_MULTIPLY)
        sweep_as(*task, BARE_MULTIPLY);
    else if (task->kind == BARE_POWER)
        sweep_as(*task, BARE_POWER);
    else
        sweep_as(*task, BARE_EXP);
}

static double multiply_add(int64_t count) {
    enum { CHAINS = 12 };
    vec sum[CHAINS], total = v_set(0), factor = v_set(1 / (real)count);
    for (int c = 0; c < CHAINS; c++)
        sum[c] = v_set((real)c);
    for (int64_t k = 0; k < count; k += (int64_t)CHAINS * LANES)
        for (int c = 0; c < CHAINS; c++)
            sum[c] = v_fma(factor, factor, sum[c]);
    for (int c = 0; c < CHAINS; c++)
        total = v_add(total, sum[c]);
    return v_sum(total);
}

const limit_kernels SIMD_NAME(limit_kernels) = {read_all, update_all, exp_all, sweep_all,
                                                multiply_add};
