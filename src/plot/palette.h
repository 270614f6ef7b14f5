/* The colours that points get for their class or their value, and a key to them. */
#ifndef IBPUOT_PLOT_PALETTE_H
#define IBPUOT_PLOT_PALETTE_H

#include "scene.h"
#include "svg.h"

/* Inks are numbered from 0, and the last is grey. */
enum { PALETTE_GREY = PLOT_CLASSES, PALETTE_INKS };

typedef struct palette {
    plot_colours shown;
    double low, high; /* the ends of a scale of values, as logarithms for ratios */
} palette;

palette palette_for(const scene *view);

/* For a point of the sources (0) or the targets (1). */
int palette_ink(const palette *inks, int which, int64_t point);
const char *palette_colour(const palette *inks, int ink);

/* The key's place in one of a box's four corners. */
svg_box palette_key_in(const palette *inks, svg_box box, int corner);
void palette_draw_key(FILE *out, const palette *inks, svg_box key);

#endif
