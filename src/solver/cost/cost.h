/* The cost, however it was given: a dense matrix, a sparse one, or points whose distances are
 * computed when needed. Any cost can be read by entries and by rows. One with an index can also be
 * searched, without reading all its pairs. */
#ifndef IBPUOT_SOLVER_COST_H
#define IBPUOT_SOLVER_COST_H

#include "ibpuot.h"
#include "runtime/dispatch.h"
#include "runtime/element.h"
#include "runtime/memory.h"

typedef struct job job;
typedef struct cost cost;

/* Sides are numbered: 0 is the sources, which are the rows, and 1 the targets. */

/* A way to find a point's best partners. */
typedef struct cost_index {
    void (*lay_out)(cost *costs, arena *from);
    void (*build)(cost *costs, job *work, int threads);
    /* Takes one side's potentials for the searches that follow; -inf leaves a point out. */
    void (*aim)(const cost *costs, job *work, int threads, int which, const double *potential);
    /* Fills each list with the best partners on that side. It is called from any thread, and is
     * fastest for points that are neighbours. */
    void (*search)(const cost *costs, int which, const double *potential, nearest *found,
                   int count);
} cost_index;

/* Each point's allowed partners, rising. */
typedef struct sparse_lists {
    int64_t *start;
    int32_t *partner;
    double *cost;
} sparse_lists;

/* Points by one coordinate. */
typedef struct line_points {
    double *position;
    int32_t *point;
} line_points;

enum { GRID_AXES = 3 };

struct cost {
    int64_t n, m;
    ibpuot_array matrix; /* the user's or a cached one, with its stride; no data if there is none */

    int64_t stored; /* the pairs of a sparse matrix, as given */
    int is_sparse;
    sparse_lists lists[2];

    int64_t dim;       /* above 0 for points */
    double *points[2]; /* packed */
    double *tiles;     /* the targets again, as the kernels read them */
    metric metric;
    int is_separable;             /* two grids at squared distances: see grid.h */
    int64_t extent[2][GRID_AXES]; /* each grid's width, height and depth, or 0 */

    const cost_index *index; /* or NULL */
    int is_screened;         /* rows are first bounded in float: see screen.h */
    point_tree trees[2];
    line_points sorted[2], spare[2]; /* see line.h */
    double *some_values;             /* its scratch for each point */
    const kernels *kernels;
};

/* Up to COST_PANEL rows, in double. They last until their buffer is used again. */
typedef struct cost_panel {
    const double *row[COST_PANEL];
} cost_panel;

static inline int64_t cost_count(const cost *costs, int which) {
    return which == 0 ? costs->n : costs->m;
}

static inline const double *cost_point(const cost *costs, int which, int64_t point) {
    return costs->points[which] + point * costs->dim;
}

/* m, rounded up to whole tiles. */
static inline int64_t cost_padded(int64_t m) { return (m + COST_TILE - 1) / COST_TILE * COST_TILE; }

/* The doubles that one thread needs as the buffer of a panel. */
static inline int64_t cost_buffer_length(int64_t m) { return COST_PANEL * cost_padded(m); }

/* The listed rows. A double matrix is not copied. */
cost_panel cost_rows(const cost *costs, const int32_t *rows, int count, double *buffer);

/* The rows from `first` on. */
cost_panel cost_row_range(const cost *costs, int64_t first, int count, double *buffer);

/* For points: the distance, whatever the radius. */
static inline double cost_distance(const cost *costs, int64_t i, int64_t j) {
    return costs->kernels->cost->distance(costs->metric.kind, costs->dim, cost_point(costs, 0, i),
                                          cost_point(costs, 1, j));
}

double cost_sparse_entry(const cost *costs, int64_t i, int64_t j);

static inline double cost_entry(const cost *costs, int64_t i, int64_t j) {
    if (costs->matrix.data)
        return element_of(costs->matrix, i * costs->matrix.stride + j);
    return costs->is_sparse ? cost_sparse_entry(costs, i, j)
                            : metric_cost(&costs->metric, cost_distance(costs, i, j));
}

/* Where a row will be read from, to fetch it early; NULL if it is computed or converted. */
static inline const double *cost_row_address(const cost *costs, int64_t i) {
    const ibpuot_array *matrix = &costs->matrix;
    return matrix->data && matrix->type == IBPUOT_F64
               ? (const double *)matrix->data + i * matrix->stride
               : NULL;
}

/* For points: takes room for them and the tiles, given n, m and dim. Fill them, then tile. */
void cost_lay_out_points(cost *costs, arena *from);
void cost_tile_points(cost *costs);

/* The error for an entry of NaN or -inf. */
ibpuot_code cost_refuse_entry(ibpuot_error *error, int64_t i, int64_t j, double entry);

#endif
