/* The problem and its result as the panels read them. */
#ifndef IBPUOT_PLOT_SCENE_H
#define IBPUOT_PLOT_SCENE_H

#include "axis.h"
#include "ibpuot.h"
#include "plot.h"
#include "projection.h"

/* The sources or the targets. */
typedef struct scene_side {
    const char *name;
    int64_t count;
    ibpuot_array weights, points;
    int64_t grid_width, grid_height; /* of an image, or of each slice of a volume; or 0 */
    const double *transported;
    int64_t *rank;      /* each point's place along an axis; NULL for the order of the input */
    double first, last; /* on a line, the ends of the stretch that is shown; otherwise both 0 */
} scene_side;

typedef struct scene {
    const ibpuot_result *result;
    const ibpuot_problem *problem;
    const ibpuot_options *options;
    plot_colours colours;
    scene_side sources, targets;
    int64_t dim;              /* 0 for a cost matrix, and at most 2 */
    int has_volumes;          /* they are seen along their first axis */
    projection flat;          /* where the sides have their points, if they had more coordinates */
    int64_t order_coordinate; /* what the ranks follow */
} scene;

/* Returns 0, or -1 when out of memory. Close the scene in either case. */
int scene_open(scene *view, const plot_input *input);
void scene_close(scene *view);

double side_weight(const scene_side *side, int64_t point);

/* A pixel has its column as coordinate 0 and its row as coordinate 1, as on a screen. */
double side_coordinate(const scene_side *side, int64_t point, int64_t k);

static inline int side_is_line(const scene_side *side) { return side->first < side->last; }

/* Points are shared out by rank into nearly equal bins, none of them empty. On a line the bins are
 * equally long, and those at the ends also take the points beyond. */
int64_t side_bin_count(const scene_side *side, int64_t most);
int64_t side_bin(const scene_side *side, int64_t point, int64_t bins);

/* On a line: where the point lies, from 0 to 1. */
double side_place(const scene_side *side, int64_t point);

/* Of the ranks, or on a line of the positions. */
axis side_axis(const scene_side *side, double start, double end);

/* Calls `visit` for each entry of the plan that is not 0, row by row. Of a large blurred plan it
 * takes a sample of the rows, which stand for the others. Returns 0, or -1 when out of memory. */
typedef void (*entry_visitor)(void *context, int64_t source, int64_t target, double mass);
int scene_visit_plan(const scene *view, entry_visitor visit, void *context);

static inline int scene_has_pairs(const scene *view) {
    return view->sources.count > 0 && view->targets.count > 0;
}

static inline int scene_is_line(const scene *view) {
    return view->dim == 1 && scene_has_pairs(view);
}

#endif
