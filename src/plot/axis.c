#include "axis.h"

#include <math.h>

enum { TICK_LENGTH = 8, MOST_DIGITS = 6 };

typedef struct ticks {
    double first, step; /* `first` counts steps from 0 */
    int count, digits;
} ticks;

double axis_position(const axis *scale, double value) {
    double share = (value - scale->first) / (scale->last - scale->first);
    return scale->start + share * (scale->end - scale->start);
}

/* The smallest of 1, 2 and 5 times a power of ten that is at least `step`. */
static double round_step(double step) {
    double power = pow(10, floor(log10(step))), leading = step / power;
    return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static ticks ticks_for(const axis *scale, double spacing) {
    double low = fmin(scale->first, scale->last), high = fmax(scale->first, scale->last);
    double step = round_step((high - low) * (spacing / fabs(scale->end - scale->start)));
    if (scale->is_whole)
        step = fmax(step, 1);
    double digits = floor(log10(fmax(-low, high))) - floor(log10(step)) + 1;
    if (!isnormal(step) || !(digits <= 15))
        return (ticks){0};
    double first = ceil(low / step);
    int least_digits = scale->is_whole ? 9 : MOST_DIGITS;
    return (ticks){first, step, (int)(floor(high / step + 1e-9) - first) + 1,
                   (int)fmax(digits, least_digits)};
}

static double tick_value(ticks marks, int k) { return (marks.first + k) * marks.step; }

void axis_draw_below(FILE *out, const axis *scale, svg_box box) {
    ticks marks = ticks_for(scale, 110);
    if (marks.digits > MOST_DIGITS && !scale->is_whole)
        marks = ticks_for(scale, 240);
    double bottom = box.y + box.height;
    for (int k = 0; k < marks.count; k++) {
        double value = tick_value(marks, k), x = axis_position(scale, value);
        svg_line(out, x, bottom, x, bottom + TICK_LENGTH, RULE_COLOUR);
        svg_label(out, x, bottom + 32, FONT_NOTE, ANCHOR_MIDDLE, "%.*g", marks.digits, value);
    }
}

void axis_draw_left(FILE *out, const axis *scale, svg_box box) {
    ticks marks = ticks_for(scale, fmin(110, box.height / 4));
    /* Long labels would leave the margin, so they stand upright, and only every other one. */
    int is_upright = marks.digits > MOST_DIGITS && !scale->is_whole;
    for (int k = 0; k < marks.count; k += 1 + is_upright) {
        double value = tick_value(marks, k), y = axis_position(scale, value);
        svg_line(out, box.x - TICK_LENGTH, y, box.x, y, RULE_COLOUR);
        if (!is_upright) {
            svg_label(out, box.x - 14, y + 7, FONT_NOTE, ANCHOR_END, "%.*g", marks.digits, value);
            continue;
        }
        fprintf(out, "<g transform=\"translate(%.0f %.0f) rotate(-90)\">", box.x - 16, y);
        svg_label(out, 0, 0, FONT_NOTE, ANCHOR_MIDDLE, "%.*g", marks.digits, value);
        fputs("</g>\n", out);
    }
}
