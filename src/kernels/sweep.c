#include "kernels/sweep.h"

#include "kernels/exponents.h"
#include "kernels/listed.h"

static void clear_padding(real *to, int64_t count) {
    for (int64_t j = count; j < sweep_padded(count); j++)
        to[j] = 0;
}

INLINE void exponentiate_group(const log_row *row, int64_t j, int vectors, int has_base, real *to) {
    vec x[EXP_GROUP];
    for (int64_t k = 0; k < vectors; k++)
        x[k] = exp_clamped(w_narrow(exponents(row, j + k * LANES, has_base)));
    exp_in_place(x, vectors);
    for (int64_t k = 0; k < vectors; k++)
        v_store(to + j + k * LANES, x[k]);
}

INLINE void exponentiate_whole(log_row row, int64_t count, int has_base, real *to) {
    int64_t j = 0;
    for (const int64_t step = (int64_t)EXP_GROUP * LANES; j + step <= count; j += step)
        exponentiate_group(&row, j, EXP_GROUP, has_base, to);
    for (; j < count; j += LANES)
        exponentiate_group(&row, j, 1, has_base, to);
}

static void exponentiate(const log_row *row, int64_t count, void *to) {
    int64_t whole = whole_vectors(count);
    if (row->base)
        exponentiate_whole(*row, whole, 1, to);
    else
        exponentiate_whole(*row, whole, 0, to);
    tail_copy copy;
    if (whole < count)
        exponentiate_whole(tail_of(row, whole, count, &copy), LANES, 1, (real *)to + whole);
    clear_padding(to, count);
}

static double peak(const log_row *row, int64_t count) {
    int64_t whole = whole_vectors(count);
    wide even = w_set(-INFINITY), odd = even; /* two chains hide the latency of max */
    for (int64_t j = 0; j < whole; j += LANES) {
        wide next = w_max(unshifted(row, j, row->base != NULL), even);
        even = odd;
        odd = next;
    }
    tail_copy copy;
    log_row tail = tail_of(row, whole, count, &copy);
    double lanes[LANES], greatest = -INFINITY;
    w_store(lanes, w_max(unshifted(&tail, 0, 1), w_max(even, odd)));
    for (int k = 0; k < LANES; k++)
        greatest = lanes[k] > greatest ? lanes[k] : greatest;
    return greatest;
}

static void blend_whole(log_row term, int64_t count, double *logs) {
    for (int64_t j = 0; j < count; j += LANES) {
        wide x = exponents(&term, j, 0), y = w_load(logs + j);
        x = w_add(x, w_sub(x, x)); /* NaN for a forbidden pair, whatever the sign of tau */
        vec excess = w_narrow(w_sub(x, y));
        if (!any_reaches(excess, -NEGLIGIBLE))
            continue;
        vec ratio = v_sub(v_set(0), v_min(v_abs(excess), v_set(2 * NEGLIGIBLE)));
        exp_in_place(&ratio, 1);
        w_store(logs + j, w_add(w_max(x, y), v_widen(v_log(v_add(v_set(1), ratio)))));
    }
}

static void blend(const log_row *term, int64_t count, double *logs) {
    int64_t whole = whole_vectors(count);
    blend_whole(*term, whole, logs);
    if (whole == count)
        return;
    tail_copy copy;
    double rest[LANES] = {0};
    memcpy(rest, logs + whole, (size_t)(count - whole) * sizeof *logs);
    blend_whole(tail_of(term, whole, count, &copy), LANES, rest);
    memcpy(logs + whole, rest, (size_t)(count - whole) * sizeof *logs);
}

enum { SUM = 1, DECAY = 2, RAISE = 4, SPREAD = 8 };

/* Each product of a power waits for the one before, so a panel raises this many vectors of each
 * row side by side. A compiler can vectorise the portable ones. */
enum { WIDEST = LANES > 1 ? 2 : 8 };

typedef struct panel_sums {
    vec row_sum[SWEEP_PANEL], held_weight[SWEEP_PANEL];
} panel_sums;

INLINE void raise_patch(const block_pass *blocks, int height, int width, int64_t corner,
                        vec power[SWEEP_PANEL][WIDEST]) {
    const real *base = (const real *)blocks->decay + corner;
    for (int r = 0; r < height; r++) {
        __builtin_prefetch(base + (r + SWEEP_PANEL) * blocks->stride);
        for (int64_t k = 0; k < width; k++)
            power[r][k] = v_load(base + r * blocks->stride + k * LANES);
    }
    for (unsigned bit = 1U << (31 - __builtin_clz(blocks->power)) >> 1; bit; bit >>= 1) {
        for (int r = 0; r < height; r++)
            for (int k = 0; k < width; k++)
                power[r][k] = v_mul(power[r][k], power[r][k]);
        for (int r = 0; blocks->power & bit && r < height; r++)
            for (int64_t k = 0; k < width; k++)
                power[r][k] = v_mul(power[r][k], v_load(base + r * blocks->stride + k * LANES));
    }
}

/* Does the `tasks` for `height` rows and `width` vectors of both blocks. One loop for all of them
 * lets the arithmetic on the held rows overlap the wait for the new ones. */
INLINE void pass_patch(const block_pass *blocks, int tasks, int height, int width, int64_t top,
                       int64_t left, panel_sums *sums) {
    real *entries = blocks->entries, *column_sum = blocks->column_sum;
    const real *decay = blocks->decay, *held = blocks->held, *column_weight = blocks->column_weight;
    vec power[SWEEP_PANEL][WIDEST];
    if (tasks & RAISE)
        raise_patch(blocks, height, width, top * blocks->stride + left, power);
    for (int64_t k = 0, j = left; k < width; k++, j += LANES) {
        vec weight = tasks & SUM ? v_load(column_weight + j) : v_set(0);
        vec total = tasks & SPREAD ? v_load(column_sum + j) : v_set(0);
        for (int r = 0; r < height; r++) {
            int64_t at = (top + r) * blocks->stride + j;
            if (tasks & SPREAD)
                total = v_fma(v_load(held + at), sums->held_weight[r], total);
            if (!(tasks & SUM))
                continue;
            vec entry = tasks & RAISE ? power[r][k] : v_load(entries + at);
            if (tasks & DECAY)
                entry = v_mul(entry, v_load(decay + at));
            if (tasks & (DECAY | RAISE))
                v_store(entries + at, entry);
            sums->row_sum[r] = v_fma(entry, weight, sums->row_sum[r]);
        }
        if (tasks & SPREAD)
            v_store(column_sum + j, total);
    }
}

INLINE void pass_panel(block_pass blocks, int tasks, int height, int64_t top, int64_t left,
                       int64_t right) {
    panel_sums sums;
    for (int r = 0; r < height; r++) {
        sums.row_sum[r] = v_set(0);
        sums.held_weight[r] = v_set(tasks & SPREAD ? (real)blocks.held_weight[top + r] : 0);
    }
    int64_t j = left;
    for (const int64_t step = (int64_t)WIDEST * LANES; tasks & RAISE && j + step <= right;
         j += step)
        pass_patch(&blocks, tasks, height, WIDEST, top, j, &sums);
    for (; j < right; j += LANES)
        pass_patch(&blocks, tasks, height, 1, top, j, &sums);
    for (int r = 0; tasks & SUM && r < height; r++)
        blocks.row_sum[top + r] += v_sum(sums.row_sum[r]);
}

INLINE void pass_rows(const block_pass *blocks, int tasks, int64_t top, int64_t bottom,
                      int64_t left, int64_t right) {
    for (; top + SWEEP_PANEL <= bottom; top += SWEEP_PANEL)
        pass_panel(*blocks, tasks, SWEEP_PANEL, top, left, right);
    for (; top < bottom; top++)
        pass_panel(*blocks, tasks, 1, top, left, right);
}

static void pass(const block_pass *blocks) {
    int64_t both = blocks->rows < blocks->held_rows ? blocks->rows : blocks->held_rows;
    for (int64_t r = 0; r < blocks->rows; r++)
        blocks->row_sum[r] = 0;
    for (int64_t left = 0; left < blocks->columns; left += blocks->tile) {
        int64_t right =
            blocks->tile < blocks->columns - left ? left + blocks->tile : blocks->columns;
        if (blocks->power > 0) {
            pass_rows(blocks, SUM | RAISE | SPREAD, 0, both, left, right);
            pass_rows(blocks, SUM | RAISE, both, blocks->rows, left, right);
        } else if (blocks->decay) {
            pass_rows(blocks, SUM | DECAY | SPREAD, 0, both, left, right);
            pass_rows(blocks, SUM | DECAY, both, blocks->rows, left, right);
        } else {
            pass_rows(blocks, SUM | SPREAD, 0, both, left, right);
            pass_rows(blocks, SUM, both, blocks->rows, left, right);
        }
        pass_rows(blocks, SPREAD, both, blocks->held_rows, left, right);
    }
}

static void narrow(const double *from, int64_t count, void *to) {
    for (int64_t j = 0; j < count; j++)
        ((real *)to)[j] = (real)from[j];
    clear_padding(to, count);
}

static void add_scaled(const void *from, double factor, int64_t count, double *to) {
    for (int64_t j = 0; j < count; j += LANES) {
        wide term = v_widen(v_load((const real *)from + j));
        w_store(to + j, w_fma(term, w_set(factor), w_load(to + j)));
    }
}

extern const listed_kernels SIMD_NAME(listed_kernels);

const sweep_kernels SIMD_NAME(sweep_kernels) = {
    sizeof(real), exponentiate, peak, blend, pass, narrow, add_scaled, &SIMD_NAME(listed_kernels),
};
