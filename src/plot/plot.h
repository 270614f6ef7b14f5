/* A picture of a solved problem: its plan, its marginals and its convergence. */
#ifndef IBPUOT_PLOT_H
#define IBPUOT_PLOT_H

#include <stdio.h>

#include "ibpuot.h"

/* The bounds at one moment of a solve, as the progress callback gave them. */
typedef struct plot_step {
    int64_t iteration;
    double seconds, objective, lower_bound, gap;
} plot_step;

enum { PLOT_CLASSES = 10 }; /* that have colours of their own */

/* What the points' colours show in place of their sides. */
typedef struct plot_colours {
    const char *title;
    const double *value[2]; /* for each source, and each target; NULL or NaN leaves a point grey */
    const char *const *classes; /* NULL, or the names that the values count from 0 */
    int64_t class_count;
    int is_ratio; /* the values go on a log scale round 1 */
} plot_colours;

typedef struct plot_input {
    const ibpuot_problem *problem;
    const ibpuot_result *result;   /* of that problem */
    const ibpuot_options *options; /* for reading a blurred plan; may be NULL */
    plot_colours colours; /* all zeros for none. Only clouds in two or more dimensions show them. */

    /* In order, of any length, even 0. The result adds the last step itself. */
    const plot_step *history;
    int64_t history_count;

    /* Any bytes, or NULL. The names say where the sources and targets came from. */
    const char *title, *source_name, *target_name;
} plot_input;

/* Writes an SVG file whose size is bounded whatever the problem's is. Returns 0, or -1 with errno
 * set when memory runs out or a write fails. The stream is flushed and stays open. */
int plot_write_svg(FILE *out, const plot_input *input);

#endif
