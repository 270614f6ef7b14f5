/* The part of the plane that the picture shows. */
#ifndef IBPUOT_PLOT_FRAME_H
#define IBPUOT_PLOT_FRAME_H

#include "axis.h"
#include "scene.h"

typedef struct frame {
    axis x, y;
    int64_t outside; /* points that it does not hold */
} frame;

/* Both axes get one scale. A few points so far off that they would shrink the rest to a speck are
 * left out. */
frame frame_around(const scene *view, svg_box box);

/* Gives both sides of a scene on a line their common ends, without such far points. */
void frame_line(scene *view);

int frame_holds(const frame *plane, const scene_side *side, int64_t point);

#endif
