/* One side's weights as a pale area, and the mass that the plan gives it as a line. A grid
 * also has its image. */
#include <math.h>

#include "axis.h"
#include "image.h"
#include "panels.h"

/* A line has more bins, to show narrow peaks. */
enum { MOST_RANK_BINS = 128, MOST_BINS = 370, IMAGE_GAP = 30 };

typedef struct series {
    double mean[MOST_BINS]; /* for each point of a bin; on a line, for the whole bin */
    double total;
} series;

static void trace_steps(FILE *out, const series *values, int64_t bins, const axis *up,
                        svg_box box) {
    for (int64_t bin = 0; bin < bins; bin++)
        fprintf(out, "V%.0fH%.0f", axis_position(up, values->mean[bin]),
                box.x + box.width * (double)(bin + 1) / (double)bins);
}

static void draw_key(FILE *out, double given, double transported, const char *colour, svg_box box) {
    double right = box.x + box.width, y = box.y - HEADING_RISE;
    svg_rectangle(out, (svg_box){right - 560, y - 17, 24, 18}, colour, 22);
    svg_label(out, right - 528, y, FONT_NOTE, ANCHOR_START, "given %.4g", given);
    svg_rectangle(out, (svg_box){right - 304, y - 10, 24, 4}, colour, 100);
    svg_label(out, right - 272, y, FONT_NOTE, ANCHOR_START, "transported %.4g", transported);
}

/* On a line, the two nearest bins share a point, so that a grid draws no stripes. */
static void add_point(series *values, const scene_side *side, int64_t point, int64_t bins,
                      double mass) {
    if (!side_is_line(side)) {
        values->mean[side_bin(side, point, bins)] += mass;
        return;
    }
    const double place =
        fmin(fmax(side_place(side, point) * (double)bins - 0.5, 0), (double)bins - 1);
    const int64_t left = (int64_t)fmin(place, (double)bins - 2);
    values->mean[left] += mass * ((double)left + 1 - place);
    values->mean[left + 1] += mass * (place - (double)left);
}

void draw_marginal(FILE *out, const scene_side *side, const char *colour, svg_box box) {
    const int is_line = side_is_line(side);
    int64_t bins = side_bin_count(side, is_line ? MOST_BINS : MOST_RANK_BINS);
    int64_t sizes[MOST_BINS] = {0};
    series given = {0}, transported = {0};
    for (int64_t point = 0; point < side->count; point++) {
        sizes[side_bin(side, point, bins)]++;
        add_point(&given, side, point, bins, side_weight(side, point));
        add_point(&transported, side, point, bins,
                  isfinite(side->transported[point]) ? side->transported[point] : 0);
    }
    double largest = 0;
    for (int64_t bin = 0; bin < bins; bin++) {
        given.total += given.mean[bin];
        transported.total += transported.mean[bin];
        given.mean[bin] /= is_line ? 1 : (double)sizes[bin];
        transported.mean[bin] /= is_line ? 1 : (double)sizes[bin];
        largest = fmax(largest, fmax(given.mean[bin], transported.mean[bin]));
    }

    draw_key(out, given.total, transported.total, colour, box);
    if (side->grid_width > 0) {
        box.width -= box.height + IMAGE_GAP;
        image_show_within(out, side,
                          (svg_box){box.x + box.width + IMAGE_GAP, box.y, box.height, box.height});
    }

    double bottom = box.y + box.height;
    axis across = side_axis(side, box.x, box.x + box.width);
    axis up = {0, largest > 0 ? largest : 1, bottom, box.y + 12, 0};
    svg_outline(out, box);
    axis_draw_below(out, &across, box);
    axis_draw_left(out, &up, box);

    fprintf(out, "<path class=\"given\" fill=\"%s\" opacity=\".22\" d=\"M%.0f %.0f", colour, box.x,
            bottom);
    trace_steps(out, &given, bins, &up, box);
    fprintf(out, "V%.0f\"/>\n", bottom);
    fprintf(out,
            "<path class=\"transported\" fill=\"none\" stroke=\"%s\" stroke-width=\"3\" "
            "d=\"M%.0f %.0f",
            colour, box.x, axis_position(&up, transported.mean[0]));
    trace_steps(out, &transported, bins, &up, box);
    fputs("\"/>\n", out);
}
