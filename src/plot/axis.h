/* Linear axes with round ticks. */
#ifndef IBPUOT_PLOT_AXIS_H
#define IBPUOT_PLOT_AXIS_H

#include "svg.h"

/* The values `first` and `last`, which differ, lie at `start` and `end` on the canvas. */
typedef struct axis {
    double first, last;
    double start, end;
    int is_whole; /* ticks fall on whole numbers */
} axis;

double axis_position(const axis *scale, double value);

/* Ticks and their labels, under a box and to its left. */
void axis_draw_below(FILE *out, const axis *scale, svg_box box);
void axis_draw_left(FILE *out, const axis *scale, svg_box box);

#endif
