/* The parts of the picture. Each fills a box, with its axes outside it and a note above it. Those
 * that return a number return 0, or -1 when out of memory. */
#ifndef IBPUOT_PLOT_PANELS_H
#define IBPUOT_PLOT_PANELS_H

#include "plot.h"
#include "scene.h"
#include "svg.h"

/* From the top of a box up to its heading and note, and from its bottom down to its caption. */
enum { HEADING_RISE = 18, CAPTION_DROP = 66 };

int draw_plan_lines(FILE *out, const scene *view, svg_box box);
int draw_plan_matrix(FILE *out, const scene *view, svg_box box);
void draw_marginal(FILE *out, const scene_side *side, const char *colour, svg_box box);
void draw_convergence(FILE *out, const plot_input *input, svg_box box);

#endif
