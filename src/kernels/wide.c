#include "kernels/wide.h"

#include "simd/simd.h"

/* The sums and one vector of each column and of a row fill the 16 registers of AVX2, and 29 of
 * AVX-512's 32. */
enum { ROWS = LANES < 8 ? 4 : 6, COLUMNS = LANES < 8 ? 3 : 4 };

static double centre(const double *from, double scale, const double *centre, int64_t count,
                     double *to) {
    enum { CHAINS = 4, STEP = CHAINS * LANES }; /* independent chains hide the latency of an FMA */
    vec squares[CHAINS];
    for (int c = 0; c < CHAINS; c++)
        squares[c] = v_set(0);
    int64_t k = 0;
    for (; k + STEP <= count; k += STEP)
        for (int64_t c = 0; c < CHAINS; c++) {
            const int64_t at = k + c * LANES;
            const vec value = v_sub(v_mul(v_load(from + at), v_set(scale)), v_load(centre + at));
            v_store(to + at, value);
            squares[c] = v_fma(value, value, squares[c]);
        }
    double total = v_sum(v_add(v_add(squares[0], squares[1]), v_add(squares[2], squares[3])));
    for (; k < count; k++) {
        to[k] = from[k] * scale - centre[k];
        total += to[k] * to[k];
    }
    for (; k % WIDE_STEP != 0; k++)
        to[k] = 0;
    return total;
}

/* A tile at the block's edge repeats its last row or column, and keeps those sums to itself. */
static inline void add_tile(const wide_block *block, int64_t row, int64_t column) {
    const double *x[ROWS], *y[COLUMNS];
    vec sum[ROWS][COLUMNS];
    for (int64_t r = 0; r < ROWS; r++)
        x[r] = block->x + (row + r < block->rows ? row + r : row) * WIDE_STRIDE;
    for (int64_t c = 0; c < COLUMNS; c++)
        y[c] = block->y + (column + c < block->columns ? column + c : column) * WIDE_STRIDE;
    for (int r = 0; r < ROWS; r++)
        for (int c = 0; c < COLUMNS; c++)
            sum[r][c] = v_set(0);
    for (int64_t k = 0, length = block->length; k < length; k += LANES)
        for (int r = 0; r < ROWS; r++)
            for (int c = 0; c < COLUMNS; c++)
                sum[r][c] = v_fma(v_load(x[r] + k), v_load(y[c] + k), sum[r][c]);
    double totals[ROWS][COLUMNS];
    for (int r = 0; r < ROWS; r++)
        for (int c = 0; c < COLUMNS; c++)
            totals[r][c] = v_sum(sum[r][c]);
    for (int64_t r = 0; r < ROWS && row + r < block->rows; r++)
        for (int64_t c = 0; c < COLUMNS && column + c < block->columns; c++)
            block->sums[(row + r) * block->stride + column + c] += totals[r][c];
}

static void add_products(const wide_block *block) {
    for (int64_t column = 0; column < block->columns; column += COLUMNS)
        for (int64_t row = 0; row < block->rows; row += ROWS)
            add_tile(block, row, column);
}

const wide_kernels SIMD_NAME(wide_kernels) = {centre, add_products};
