/* The weights of a grid, as a picture in one colour. */
#ifndef IBPUOT_PLOT_IMAGE_H
#define IBPUOT_PLOT_IMAGE_H

#include "scene.h"
#include "svg.h"

/* Writes the image once, unseen, under its side's name. Returns 0, or -1 when out of
 * memory. */
int image_define(FILE *out, const scene_side *side, const char *colour);

/* Shows a defined image, stretched over a box. Where two overlap, their colours mix as inks do. */
void image_show(FILE *out, const scene_side *side, svg_box box, int opacity_percent);

/* Shows it whole and in proportion, in the middle of a box. */
void image_show_within(FILE *out, const scene_side *side, svg_box box);

#endif
