#include "sweep.h"

#include <math.h>

#include "axis.h"

enum { WIDTH = 2000, HEIGHT = 980, MARGIN = 50, INSET = 24, HEADING_RISE = 20, MOST_MARKED = 60 };

static const svg_box mass_box = {160, 220, 760, 640}, cost_box = {1170, 220, 760, 640};

typedef struct curves {
    const ibpuot_sweep *sweep;
    double lambda; /* the first that is finite, at a factor of 1 */
} curves;

static double exponent_at(const curves *all, int64_t k) {
    return log10(all->lambda * all->sweep->factor[k]);
}

static int is_drawn(const curves *all, const double *values, int64_t k) {
    return isfinite(exponent_at(all, k)) && isfinite(values[k]);
}

/* The row with the next larger lambda, or -1. */
static int64_t next_row(const curves *all, const double *values, double after) {
    const double *factor = all->sweep->factor;
    int64_t next = -1;
    for (int64_t k = 0; k < all->sweep->count; k++)
        if (factor[k] > after && (next < 0 || factor[k] < factor[next]) && is_drawn(all, values, k))
            next = k;
    return next;
}

static void draw_curve(FILE *out, const curves *all, const double *values, const axis scales[2],
                       const char *colour) {
    fprintf(out, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"4\" points=\"", colour);
    for (int64_t k = next_row(all, values, 0); k >= 0;
         k = next_row(all, values, all->sweep->factor[k]))
        fprintf(out, "%.0f,%.0f ", axis_position(&scales[0], exponent_at(all, k)),
                axis_position(&scales[1], values[k]));
    fputs("\"/>\n", out);
    for (int64_t k = 0; k < all->sweep->count && all->sweep->count <= MOST_MARKED; k++)
        if (is_drawn(all, values, k))
            svg_dot(out, axis_position(&scales[0], exponent_at(all, k)),
                    axis_position(&scales[1], values[k]), 6, colour);
}

static void draw_decades(FILE *out, const axis *across, svg_box box) {
    const int low = (int)across->first, high = (int)across->last, stride = (high - low + 5) / 6;
    for (int exponent = low; exponent <= high; exponent += stride) {
        const double x = axis_position(across, exponent);
        svg_line(out, x, box.y, x, box.y + box.height, RULE_COLOUR);
        svg_label(out, x, box.y + box.height + 32, FONT_NOTE, ANCHOR_MIDDLE, "%g",
                  pow(10, exponent));
    }
    svg_label(out, box.x + box.width / 2, box.y + box.height + 76, FONT_HEADING, ANCHOR_MIDDLE,
              "&#955;");
}

/* `second` may be NULL. */
static void draw_panel(FILE *out, const curves *all, const double *first, const double *second,
                       svg_box box) {
    const double slack = 1e-9; /* so that 0.001 starts at its own decade */
    axis scales[] = {{INFINITY, -INFINITY, box.x + INSET, box.x + box.width - INSET, 1},
                     {0, 0, box.y + box.height - INSET, box.y + INSET, 0}};
    const double *const both[] = {first, second ? second : first};
    for (int curve = 0; curve < 2; curve++)
        for (int64_t k = 0; k < all->sweep->count; k++) {
            if (!is_drawn(all, both[curve], k))
                continue;
            scales[0].first = fmin(scales[0].first, floor(exponent_at(all, k) + slack));
            scales[0].last = fmax(scales[0].last, ceil(exponent_at(all, k) - slack));
            scales[1].first = fmin(scales[1].first, both[curve][k]);
            scales[1].last = fmax(scales[1].last, both[curve][k]);
        }
    svg_outline(out, box);
    if (isinf(scales[0].first)) {
        svg_empty_note(out, box, "No finite lambda was solved");
        return;
    }
    scales[0].last = fmax(scales[0].last, scales[0].first + 1);
    const double range = scales[1].last - scales[1].first, headroom = 0.05;
    scales[1].last += range > 0 ? headroom * range : 1;
    draw_decades(out, &scales[0], box);
    axis_draw_left(out, &scales[1], box);
    if (second)
        draw_curve(out, all, second, scales, TARGET_COLOUR);
    draw_curve(out, all, first, scales, SOURCE_COLOUR);
}

static void draw_key(FILE *out, double x, const char *colour, const char *name) {
    svg_dot(out, x, cost_box.y - HEADING_RISE - 7, 8, colour);
    svg_label(out, x + 18, cost_box.y - HEADING_RISE, FONT_NOTE, ANCHOR_START, "%s", name);
}

int plot_write_sweep(FILE *out, const ibpuot_sweep *sweep, double lambda1, double lambda2) {
    const char *title = "The choice of lambda";
    const curves all = {sweep, isfinite(lambda1) ? lambda1 : lambda2};
    svg_begin(out, WIDTH, HEIGHT, title);
    svg_label(out, MARGIN, 76, FONT_TITLE, ANCHOR_START, "%s", title);
    svg_label(out, MARGIN, 126, FONT_SUBTITLE, ANCHOR_START,
              "%s Where the mass levels off, the answer depends little on it.",
              lambda1 == lambda2 ? "Both sides have this lambda."
              : isinf(lambda1)   ? "This is the targets' lambda, and the sources are fixed."
              : isinf(lambda2)
                  ? "This is the sources' lambda, and the targets are fixed."
                  : "This is the sources' lambda, and the targets' keeps its ratio to it.");
    svg_label(out, mass_box.x, mass_box.y - HEADING_RISE, FONT_HEADING, ANCHOR_START, "Mass moved");
    draw_panel(out, &all, sweep->mass, NULL, mass_box);
    svg_label(out, cost_box.x, cost_box.y - HEADING_RISE, FONT_HEADING, ANCHOR_START, "Costs");
    draw_key(out, cost_box.x + 380, TARGET_COLOUR, "objective");
    draw_key(out, cost_box.x + 570, SOURCE_COLOUR, "transport cost");
    draw_panel(out, &all, sweep->transport_cost, sweep->objective, cost_box);
    svg_end(out);
    return svg_flush(out);
}
