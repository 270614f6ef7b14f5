/* The cost, however it was given: rows of a matrix, or distances that are computed when needed. */
#ifndef IBPUOT_SOLVER_COST_H
#define IBPUOT_SOLVER_COST_H

#include "ibpuot.h"
#include "kernels/cost.h"
#include "runtime/memory.h"

typedef struct cost {
    int64_t n, m;
    ibpuot_array matrix; /* the user's or a cached one, with its stride; no data if there is none */
    double *x, *y;       /* packed points, or NULL */
    double *tiles;       /* y again, as the kernels read it */
    int64_t dim;
    distance kind;
    const cost_kernels *kernels;
} cost;

/* Up to COST_PANEL rows, in double. They last until their buffer is used again. */
typedef struct cost_panel {
    const double *row[COST_PANEL];
} cost_panel;

/* m, rounded up to whole tiles. */
static inline int64_t cost_padded(int64_t m) { return (m + COST_TILE - 1) / COST_TILE * COST_TILE; }

/* The doubles that one thread needs as the buffer of a panel. */
static inline int64_t cost_buffer_length(int64_t m) { return COST_PANEL * cost_padded(m); }

/* The listed rows. A double matrix is not copied. */
cost_panel cost_rows(const cost *costs, const int32_t *rows, int count, double *buffer);

/* The rows from `first` on. */
cost_panel cost_row_range(const cost *costs, int64_t first, int count, double *buffer);

static inline double array_entry(const ibpuot_array *array, int64_t at) {
    return array->type == IBPUOT_F64 ? ((const double *)array->data)[at]
                                     : ((const float *)array->data)[at];
}

static inline double cost_entry(const cost *costs, int64_t i, int64_t j) {
    if (costs->matrix.data)
        return array_entry(&costs->matrix, i * costs->matrix.stride + j);
    return costs->kernels->distance(costs->kind, costs->dim, costs->x + i * costs->dim,
                                    costs->y + j * costs->dim);
}

/* Where a row will be read from, to fetch it early; NULL if it is computed or converted. */
static inline const double *cost_row_address(const cost *costs, int64_t i) {
    const ibpuot_array *matrix = &costs->matrix;
    return matrix->data && matrix->type == IBPUOT_F64
               ? (const double *)matrix->data + i * matrix->stride
               : NULL;
}

/* For points: takes room for x, y and tiles, given n, m and dim. Fill x and y, then tile. */
void cost_lay_out_points(cost *costs, arena *from);
void cost_tile_points(cost *costs);

/* For points: computes all distances into `matrix`, n x cost_padded(m), and reads them there from
 * now on. */
void cost_cache(cost *costs, double *matrix, int threads);

/* Calls `visit` for each panel of the `count` listed rows, or of all rows without a list, on
 * `threads` threads. `first` is a place in the list, and `buffers` has a panel's buffer for each
 * thread. */
typedef void (*cost_panel_visitor)(void *context, int64_t first, int height,
                                   const cost_panel *panel, int rank);
void cost_visit_panels(const cost *costs, const int32_t *rows, int64_t count, int threads,
                       double *buffers, cost_panel_visitor visit, void *context);

/* Calls `visit` for every row in that way. */
typedef void (*cost_row_visitor)(void *context, int64_t i, const double *row, int rank);
void cost_visit_rows(const cost *costs, int threads, double *buffers, cost_row_visitor visit,
                     void *context);

/* The same for the `count` listed rows; `visit` gets the place in the list as `i`. */
void cost_visit_listed_rows(const cost *costs, const int32_t *rows, int64_t count, int threads,
                            double *buffers, cost_row_visitor visit, void *context);

#endif
