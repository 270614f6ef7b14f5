#include "kernels/screen.h"

#include "simd/simd.h"

/* 12 sums, 3 loads and a broadcast fill the 16 registers of AVX2. */
enum { VECTORS = 3, WIDTH = VECTORS * LANES };

static inline __attribute__((always_inline)) void bound_pairs(distance kind, int64_t dim,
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
                sum[r][c] = kind == DISTANCE_CITYBLOCK
                                ? v_add(v_max(v_set(x[r]), v_load(y + c * LANES)), sum[r][c])
                                : v_fma(v_set(x[r]), v_load(y + c * LANES), sum[r][c]);
    for (int64_t r = 0; r < SCREEN_PANEL; r++)
        for (int64_t c = 0; c < VECTORS; c++) {
            vec apart = kind == DISTANCE_EUCLIDEAN ? v_sqrt(v_max(sum[r][c], v_set(0))) : sum[r][c];
            vec terms = v_add(v_set(x[SCREEN_PANEL + r]), v_load(y + SCREEN_TILE + c * LANES));
            v_store(bounds + r * stride + c * LANES, v_add(apart, terms));
        }
}

/* A tile stays in L1 while all panels pass. */
static inline __attribute__((always_inline)) void bound_block(distance kind, screen_block block) {
    const int64_t rows = block.dim + SCREEN_EXTRA_ROWS;
    for (int64_t tile = 0; tile < block.tile_count; tile++)
        for (int64_t panel = 0; panel < block.panel_count; panel++)
            for (int64_t lane = 0; lane < SCREEN_TILE; lane += WIDTH)
                bound_pairs(kind, block.dim, block.panels + panel * rows * SCREEN_PANEL,
                            block.tiles + tile * rows * SCREEN_TILE + lane,
                            block.bounds + panel * SCREEN_PANEL * block.stride +
                                tile * SCREEN_TILE + lane,
                            block.stride);
}

static void bound(const screen_block *block) {
    if (block->kind == DISTANCE_SQUARED)
        bound_block(DISTANCE_SQUARED, *block);
    else if (block->kind == DISTANCE_EUCLIDEAN)
        bound_block(DISTANCE_EUCLIDEAN, *block);
    else
        bound_block(DISTANCE_CITYBLOCK, *block);
}

const screen_kernels SIMD_NAME(screen_kernels) = {bound};
