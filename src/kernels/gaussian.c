#include "kernels/gaussian.h"

#include "kernels/inline_exp.h"

/* 2^x to GAUSSIAN_ERROR, by the best polynomial of degree 4 for |x| <= 1/2. Adding the rounder
 * leaves the biased exponent of the nearest power of two in the last bits. */
INLINE void write_column(const gaussian_panel *panel, int64_t j, const vec *exponent, vec *total) {
    static const float series[] = {0.999999261F, 0.693121808F, 0.240247449F, 0.0559179157F,
                                   0.00957011894F};
    const vec rounder = v_set(0x1.8p23F + 127);
    for (int r = 0; r < GAUSSIAN_PANEL; r++) {
        const vec x = v_min(v_set(128), v_max(v_set(-127), exponent[r]));
        const vec rounded = v_add(x, rounder), rest = v_sub(x, v_sub(rounded, rounder));
        vec power = v_set(series[4]);
        for (int k = 3; k >= 0; k--)
            power = v_fma(power, rest, v_set(series[k]));
        power = v_mul(power, v_shift_to_exponent(rounded));
        v_store(panel->entries + r * panel->stride + j, power);
        total[r] = v_add(total[r], power);
    }
}

static void fill(const gaussian_panel *given, double *sum) {
    const gaussian_panel panel = *given;
    vec total[GAUSSIAN_PANEL];
    for (int r = 0; r < GAUSSIAN_PANEL; r++)
        total[r] = v_set(0);
    for (int64_t j = panel.left; j < panel.right; j += (int64_t)2 * LANES) {
        const float *y =
            panel.tiles + (j & -(int64_t)GAUSSIAN_TILE) * panel.dim + (j & (GAUSSIAN_TILE - 1));
        vec left[GAUSSIAN_PANEL], right[GAUSSIAN_PANEL];
        for (int r = 0; r < GAUSSIAN_PANEL; r++) {
            left[r] = v_add(v_load(panel.column + j), v_set(panel.shift[r]));
            right[r] = v_add(v_load(panel.column + j + LANES), v_set(panel.shift[r]));
        }
        for (int64_t k = 0; k < panel.dim; k++, y += GAUSSIAN_TILE) {
            const vec y_left = v_load(y), y_right = v_load(y + LANES);
            for (int r = 0; r < GAUSSIAN_PANEL; r++) {
                const vec coordinate = v_set(panel.x[r][k]);
                left[r] = v_fma(coordinate, y_left, left[r]);
                right[r] = v_fma(coordinate, y_right, right[r]);
            }
        }
        write_column(&panel, j, left, total);
        write_column(&panel, j + LANES, right, total);
    }
    for (int r = 0; r < GAUSSIAN_PANEL; r++)
        sum[r] += v_sum(total[r]);
}

const gaussian_kernels SIMD_NAME(gaussian_kernels) = {fill};
