/* The relative duality gap against the outer step, on a log scale. */
#include <math.h>

#include "axis.h"
#include "panels.h"

/* Smaller gaps are rounding error, and are drawn at this one. */
static const double smallest_gap = 1e-16;

enum { LEAST_ADVANCE = 2, MOST_MARKED_STEPS = 40 };

/* The history, and then the result as its last step. */
static plot_step step_at(const plot_input *input, int64_t k) {
    const ibpuot_result *result = input->result;
    if (k < input->history_count)
        return input->history[k];
    return (plot_step){result->iterations, result->seconds, result->objective, result->lower_bound,
                       result->gap};
}

static double exponent_of(double gap) { return log10(fmax(gap, smallest_gap)); }

static void draw_decades(FILE *out, const axis *up, svg_box box) {
    int low = (int)up->first, high = (int)up->last, stride = (high - low + 3) / 4;
    for (int exponent = high; exponent >= low; exponent -= stride) {
        double y = axis_position(up, exponent);
        svg_line(out, box.x, y, box.x + box.width, y, RULE_COLOUR);
        svg_label(out, box.x - 14, y + 7, FONT_NOTE, ANCHOR_END, "%s%g",
                  exponent <= exponent_of(0) ? "&#8804; " : "", pow(10, exponent));
    }
}

static void draw_curve(FILE *out, const plot_input *input, const axis *across, const axis *up) {
    int is_short = input->history_count <= MOST_MARKED_STEPS;
    double last_x = -INFINITY;
    fputs("<polyline class=\"gap\" fill=\"none\" stroke=\"" INK_COLOUR
          "\" stroke-width=\"3\" points=\"",
          out);
    for (int64_t k = 0; k <= input->history_count; k++) {
        plot_step step = step_at(input, k);
        double x = axis_position(across, (double)step.iteration);
        int is_seen = is_short || k == input->history_count || x >= last_x + LEAST_ADVANCE;
        if (!isfinite(step.gap) || !is_seen)
            continue;
        fprintf(out, "%.0f,%.0f ", x, axis_position(up, exponent_of(step.gap)));
        last_x = x;
    }
    fputs("\"/>\n", out);
    for (int64_t k = is_short ? 0 : input->history_count; k <= input->history_count; k++) {
        plot_step step = step_at(input, k);
        if (isfinite(step.gap))
            svg_dot(out, axis_position(across, (double)step.iteration),
                    axis_position(up, exponent_of(step.gap)), k == input->history_count ? 8 : 5,
                    INK_COLOUR);
    }
}

void draw_convergence(FILE *out, const plot_input *input, svg_box box) {
    double low = INFINITY, high = 0, last_iteration = 1;
    for (int64_t k = 0; k <= input->history_count; k++) {
        plot_step step = step_at(input, k);
        last_iteration = fmax(last_iteration, (double)step.iteration);
        if (isfinite(step.gap)) {
            low = fmin(low, floor(exponent_of(step.gap)));
            high = fmax(high, ceil(exponent_of(step.gap)));
        }
    }
    svg_outline(out, box);
    svg_label(out, box.x + box.width, box.y - HEADING_RISE, FONT_NOTE, ANCHOR_END,
              "relative duality gap by outer step");
    if (isinf(low)) {
        svg_empty_note(out, box, "No finite gap was proved");
        return;
    }
    axis across = {0, last_iteration, box.x + 16, box.x + box.width - 16, 1};
    axis up = {fmin(low, high - 1), high, box.y + box.height - 16, box.y + 16, 1};
    axis_draw_below(out, &across, box);
    draw_decades(out, &up, box);
    draw_curve(out, input, &across, &up);
}
