#include "kernels/screen.h"

#include "simd/simd.h"

/* 12 sums, 3 loads and a broadcast fill the 16 registers of AVX2. */
enum { VECTORS = 3, WIDTH = VECTORS * LANES };

static inline __attribute__((always_inline)) void bound_pairs(int takes_root, int64_t dim,
                                                              const float *x, const float *y,
                                                              float *bounds, int64_t stride) {
    vec sum[SCREEN_PANEL][VECTORS];
    for (int64_t r = 0; r < SCREEN_PANEL; r++)
        for (int64_t c = 0; c < VECTORS; c++)
            sum[r][c] =
                v_add(v_set(x[dim * SCREEN_PANEL + r]), v_load(y + dim * SCREEN_TILE + c * LANES));
    for (int64_t k = 0; k < dim; k++, x += SCREEN_PANEL, y += SCREEN_TILE)
        for (int64_t r = 0; r < SCREEN_PANEL; r++)
            for (int64_t c = 0; c < VECTORS; c++)
                sum[r][c] = v_fma(v_set(x[r]), v_load(y + c * LANES), sum[r][c]);
    for (int64_t r = 0; r < SCREEN_PANEL; r++)
        for (int64_t c = 0; c < VECTORS; c++) {
            vec apart = takes_root ? v_sqrt(v_max(sum[r][c], v_set(0))) : sum[r][c];
            vec terms = v_add(v_set(x[SCREEN_PANEL + r]), v_load(y + SCREEN_TILE + c * LANES));
            v_store(bounds + r * stride + c * LANES, v_add(apart, terms));
        }
}

/* A tile stays in L1 while all panels pass. */
static inline __attribute__((always_inline)) void bound_block(int takes_root, screen_block block) {
    const int64_t rows = block.dim + SCREEN_EXTRA_ROWS;
    for (int64_t tile = 0; tile < block.tile_count; tile++)
        for (int64_t panel = 0; panel < block.panel_count; panel++)
            for (int64_t lane = 0; lane < SCREEN_TILE; lane += WIDTH)
                bound_pairs(takes_root, block.dim, block.panels + panel * rows * SCREEN_PANEL,
                            block.tiles + tile * rows * SCREEN_TILE + lane,
                            block.bounds + panel * SCREEN_PANEL * block.stride +
                                tile * SCREEN_TILE + lane,
                            block.stride);
}

static void bound(const screen_block *block) {
    if (block->takes_root)
        bound_block(1, *block);
    else
        bound_block(0, *block);
}

const screen_kernels SIMD_NAME(screen_kernels) = {bound};
