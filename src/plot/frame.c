#include "frame.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLE_SIZE = 1000 };

typedef struct range {
    double low, high;
} range;

static const range empty = {INFINITY, -INFINITY};

static range including(range values, double value) {
    return (range){fmin(values.low, value), fmax(values.high, value)};
}

static int ascending(const void *left, const void *right) {
    double p = *(const double *)left, q = *(const double *)right;
    return (p > q) - (p < q);
}

/* Widens `bulk` to hold a side's coordinate k, but for the outer 5% at each end. */
static range including_bulk(range bulk, const scene_side *side, int k) {
    double sample[SAMPLE_SIZE];
    int64_t count = side->count < SAMPLE_SIZE ? side->count : SAMPLE_SIZE;
    for (int64_t s = 0; s < count; s++)
        sample[s] = side_coordinate(side, s * side->count / count, k);
    qsort(sample, (size_t)count, sizeof *sample, ascending);
    return including(including(bulk, sample[count / 20]), sample[count - 1 - count / 20]);
}

/* The ranges of the points that lie within a few widths of the bulk. */
static void find_extent(const scene *view, range extent[2]) {
    const scene_side *sides[] = {&view->sources, &view->targets};
    range bulk[2] = {empty, empty};
    double reach = 0;
    for (int k = 0; k < view->dim; k++) {
        extent[k] = bulk[k] = including_bulk(including_bulk(empty, sides[0], k), sides[1], k);
        reach = fmax(reach, 2 * (bulk[k].high - bulk[k].low));
    }
    if (reach == 0 || view->sources.grid_width > 0)
        reach = INFINITY;
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < sides[s]->count; point++) {
            int is_near = 1;
            for (int k = 0; k < view->dim; k++) {
                const double value = side_coordinate(sides[s], point, k);
                is_near &= fmax(bulk[k].low - value, value - bulk[k].high) <= reach;
            }
            for (int k = 0; k < view->dim && is_near; k++)
                extent[k] = including(extent[k], side_coordinate(sides[s], point, k));
        }
}

void frame_line(scene *view) {
    range extent[2] = {empty, empty};
    find_extent(view, extent);
    const double width = extent[0].high - extent[0].low, farthest = fabs(extent[0].low);
    /* The ends must differ, also when all points are one. */
    const double margin =
        width > 1e-300 ? fmax(0.02 * width, 1e-13 * farthest) : fmax(farthest, 1) / 2;
    view->sources.first = view->targets.first = extent[0].low - margin;
    view->sources.last = view->targets.last = extent[0].high + margin;
}

static axis axis_around(range extent, double unit, double start, double end, int is_whole) {
    double middle = (extent.low + extent.high) / 2, half = unit * fabs(end - start) / 2;
    return (axis){middle - half, middle + half, start, end, is_whole};
}

frame frame_around(const scene *view, svg_box box) {
    range extent[2] = {empty, empty};
    find_extent(view, extent);
    int is_grid = view->sources.grid_width > 0;
    double unit = 1.08 * fmax((extent[0].high - extent[0].low + is_grid) / box.width,
                              (extent[1].high - extent[1].low + is_grid) / box.height);
    /* The ends of an axis must differ, also when all points are one. */
    double farthest = fmax(fabs(extent[0].low), fabs(extent[1].low));
    unit = unit > 1e-300 ? fmax(unit, 1e-16 * farthest) : fmax(farthest, 1) / box.width;

    double top = box.y, bottom = box.y + box.height;
    frame plane = {
        .x = axis_around(extent[0], unit, box.x, box.x + box.width, is_grid),
        .y = axis_around(extent[1], unit, is_grid ? top : bottom, is_grid ? bottom : top, is_grid),
    };
    for (int64_t i = 0; i < view->sources.count; i++)
        plane.outside += !frame_holds(&plane, &view->sources, i);
    for (int64_t j = 0; j < view->targets.count; j++)
        plane.outside += !frame_holds(&plane, &view->targets, j);
    return plane;
}

int frame_holds(const frame *plane, const scene_side *side, int64_t point) {
    double x = side_coordinate(side, point, 0), y = side_coordinate(side, point, 1);
    return x >= plane->x.first && x <= plane->x.last && y >= plane->y.first && y <= plane->y.last;
}
