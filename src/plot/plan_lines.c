/* The plan of a problem in the plane: a dot for each point and a line for each entry. Where those
 * would be too many, near points share a dot, and the lines are a sample by mass. Grids have
 * their images in place of dots. */
#include <math.h>
#include <stdlib.h>

#include "axis.h"
#include "frame.h"
#include "image.h"
#include "palette.h"
#include "panels.h"

enum { CELLS = 48, MOST_DOTS = CELLS * CELLS, MOST_LINES = 1200, LINE_LEVELS = 4 };

/* ---- Dots ---- */

typedef struct dot {
    double x, y, weight;
    int ink;     /* under a palette: that of most of its weight, if there is one */
    double lead; /* of that ink, in a running vote */
} dot;

static int cell_of(const axis *scale, double value) {
    double width = fabs(scale->last - scale->first) / CELLS;
    double offset = value - fmin(scale->first, scale->last);
    return (int)fmin(offset / width, CELLS - 1);
}

static void vote(dot *shared, int ink, double weight) {
    shared->lead += ink == shared->ink ? weight : -weight;
    if (shared->lead < 0) {
        shared->ink = ink;
        shared->lead = -shared->lead;
    }
}

static void gather_dots(const scene *view, int which, const palette *inks, const frame *plane,
                        dot *dots) {
    const scene_side *side = which == 0 ? &view->sources : &view->targets;
    for (int64_t point = 0; point < side->count; point++) {
        double x = side_coordinate(side, point, 0), y = side_coordinate(side, point, 1);
        double weight = side_weight(side, point);
        if (weight == 0 || !frame_holds(plane, side, point))
            continue;
        dot *shared =
            &dots[side->count <= MOST_DOTS ? point
                                           : cell_of(&plane->y, y) * CELLS + cell_of(&plane->x, x)];
        if (inks)
            vote(shared, palette_ink(inks, which, point), weight);
        shared->weight += weight;
        shared->x += (axis_position(&plane->x, x) - shared->x) * (weight / shared->weight);
        shared->y += (axis_position(&plane->y, y) - shared->y) * (weight / shared->weight);
    }
}

/* A path of strokes of no length, with round ends, is the shortest way to write many dots. */
static void draw_dots(FILE *out, const dot *dots, double heaviest, int widest, int ink,
                      const char *colour) {
    fprintf(out, "<g stroke=\"%s\" opacity=\".7\">\n", colour);
    for (int diameter = 2; diameter <= widest; diameter++) {
        int is_open = 0;
        for (int k = 0; k < MOST_DOTS; k++) {
            if (dots[k].weight == 0 || dots[k].ink != ink ||
                fmax(2, round(widest * sqrt(dots[k].weight / heaviest))) != diameter)
                continue;
            if (!is_open)
                fprintf(out, "<path stroke-width=\"%d\" d=\"", diameter);
            is_open = 1;
            fprintf(out, "M%.0f %.0fh0", dots[k].x, dots[k].y);
        }
        if (is_open)
            fputs("\"/>\n", out);
    }
    fputs("</g>\n", out);
}

static svg_box emptiest_corner(const palette *inks, const dot *dots, svg_box box) {
    int best = 0, fewest = 2 * MOST_DOTS;
    for (int corner = 0; corner < 4; corner++) {
        const svg_box key = palette_key_in(inks, box, corner);
        int hidden = 0;
        for (const dot *each = dots; each < dots + 2 * (size_t)MOST_DOTS; each++)
            hidden += each->weight > 0 && each->x > key.x && each->x < key.x + key.width &&
                      each->y > key.y && each->y < key.y + key.height;
        best = hidden < fewest ? corner : best;
        fewest = hidden < fewest ? hidden : fewest;
    }
    return palette_key_in(inks, box, best);
}

static int draw_points(FILE *out, const scene *view, const frame *plane, svg_box box) {
    dot *dots = calloc(2 * (size_t)MOST_DOTS, sizeof *dots);
    if (!dots)
        return -1;
    const palette inks = palette_for(view), *used = view->colours.value[0] ? &inks : NULL;
    gather_dots(view, 0, used, plane, dots);
    gather_dots(view, 1, used, plane, dots + MOST_DOTS);
    double heaviest = 0, total = 0;
    for (int k = 0; k < 2 * MOST_DOTS; k++)
        heaviest = fmax(heaviest, dots[k].weight);
    for (int k = 0; heaviest > 0 && k < 2 * MOST_DOTS; k++)
        total += dots[k].weight / heaviest;
    /* The dots together get about the same amount of ink, however many they are. */
    int widest = (int)fmax(6, fmin(26, 340 / sqrt(fmax(total, 1))));
    if (used) {
        for (int64_t s = 1; s >= 0; s--)
            for (int ink = 0; ink < PALETTE_INKS; ink++)
                draw_dots(out, dots + s * MOST_DOTS, heaviest, s == 0 ? widest : widest * 3 / 5,
                          ink, palette_colour(used, ink));
        palette_draw_key(out, used, emptiest_corner(used, dots, box));
    } else {
        draw_dots(out, dots, heaviest, widest, 0, SOURCE_COLOUR);
        draw_dots(out, dots + MOST_DOTS, heaviest, widest, 0, TARGET_COLOUR);
    }
    free(dots);
    return 0;
}

/* ---- Images ---- */

/* A pixel reaches half a unit each way from its point. The lines must show on both images. */
static void draw_image(FILE *out, const scene_side *side, const frame *plane) {
    const int opacity_percent = 45;
    double left = axis_position(&plane->x, -0.5), top = axis_position(&plane->y, -0.5);
    double right = axis_position(&plane->x, side_coordinate(side, side->count - 1, 0) + 0.5);
    double bottom = axis_position(&plane->y, side_coordinate(side, side->count - 1, 1) + 0.5);
    image_show(out, side, (svg_box){left, top, right - left, bottom - top}, opacity_percent);
}

/* ---- Lines ---- */

typedef struct line {
    int64_t source, target;
    double share; /* of the plan's mass, that the line stands for */
} line;

typedef struct line_sample {
    double total_mass;
    int takes_all;
    double passed, next_mark; /* shares of the mass */
    int marks, count;
    line lines[MOST_LINES];
} line_sample;

/* One mark in each equal slice of the mass. Its place there follows the golden ratio, so that the
 * marks fall in step with no grid. */
static double mark_position(int mark) {
    return (mark + fmod(0.5 + mark * 0.6180339887498949, 1)) / MOST_LINES;
}

static void sample_entry(void *context, int64_t source, int64_t target, double mass) {
    line_sample *sample = context;
    double share = mass / sample->total_mass;
    int is_taken = sample->takes_all;
    sample->passed += share;
    while (sample->marks < MOST_LINES && sample->passed > sample->next_mark) {
        is_taken = 1;
        sample->next_mark = mark_position(++sample->marks);
    }
    if (!sample->takes_all)
        share = fmax(share, 1.0 / MOST_LINES);
    if (is_taken && sample->count < MOST_LINES)
        sample->lines[sample->count++] = (line){source, target, share};
}

static void draw_line(FILE *out, const scene *view, const frame *plane, line entry) {
    if (!frame_holds(plane, &view->sources, entry.source) ||
        !frame_holds(plane, &view->targets, entry.target))
        return;
    fprintf(out, "M%.0f %.0f %.0f %.0f",
            axis_position(&plane->x, side_coordinate(&view->sources, entry.source, 0)),
            axis_position(&plane->y, side_coordinate(&view->sources, entry.source, 1)),
            axis_position(&plane->x, side_coordinate(&view->targets, entry.target, 0)),
            axis_position(&plane->y, side_coordinate(&view->targets, entry.target, 1)));
}

/* Many long lines would veil the images under them, so they share a limited amount of ink. */
static double fading_over_images(const scene *view, const frame *plane, const line_sample *sample) {
    const double full_ink_length = 150000, faintest = 0.4;
    double pixels = 0, pixel_size = axis_position(&plane->x, 1) - axis_position(&plane->x, 0);
    for (const line *each = sample->lines; each < sample->lines + sample->count; each++) {
        double square = 0; /* hypot would ask for glibc 2.35 */
        for (int d = 0; d < 2; d++) {
            const double step = side_coordinate(&view->sources, each->source, d) -
                                side_coordinate(&view->targets, each->target, d);
            square += step * step;
        }
        pixels += sqrt(square);
    }
    return fmax(faintest, full_ink_length / fmax(pixels * pixel_size, full_ink_length));
}

/* Each level holds a third of the mass of the one before, and is fainter. */
static void draw_lines(FILE *out, const scene *view, const frame *plane, const line_sample *sample,
                       double fading) {
    static const int opacity[LINE_LEVELS] = {50, 28, 14, 6};
    double heaviest = 0;
    for (int k = 0; k < sample->count; k++)
        heaviest = fmax(heaviest, sample->lines[k].share);
    const char *width = sample->count <= 60 ? "4" : sample->count <= 600 ? "2" : "1.3";
    for (int level = 0; level < LINE_LEVELS; level++) {
        fprintf(out,
                "<path class=\"lines\" fill=\"none\" stroke=\"" INK_COLOUR
                "\" stroke-width=\"%s\" opacity=\".%02d\" d=\"",
                width, (int)(fading * opacity[level]));
        for (int k = 0; k < sample->count; k++) {
            double thirds = log(heaviest / sample->lines[k].share) / log(3);
            if ((int)fmin(thirds, LINE_LEVELS - 1) == level)
                draw_line(out, view, plane, sample->lines[k]);
        }
        fputs("\"/>\n", out);
    }
}

/* ---- The panel ---- */

static void draw_notes(FILE *out, const frame *plane, const line_sample *sample, int is_grid,
                       int has_palette, svg_box box) {
    double right = box.x + box.width, y = box.y - HEADING_RISE;
    svg_dot(out, right - 232, y - 7, 8, has_palette ? MUTED_COLOUR : SOURCE_COLOUR);
    svg_label(out, right - 217, y, FONT_NOTE, ANCHOR_START, "sources");
    svg_dot(out, right - 94, y - 7, has_palette ? 5 : 8,
            has_palette ? MUTED_COLOUR : TARGET_COLOUR);
    svg_label(out, right - 79, y, FONT_NOTE, ANCHOR_START, "targets");

    y = box.y + box.height + CAPTION_DROP;
    svg_label(out, box.x, y, FONT_NOTE, ANCHOR_START, "%s %s",
              is_grid ? "Deeper colour is more weight." : "A dot's area is its weight.",
              sample->count == 0  ? "No mass is transported."
              : sample->takes_all ? "Darker lines carry more."
                                  : "The lines are a sample by mass.");
    if (plane->outside > 0)
        svg_label(out, right, y, FONT_NOTE, ANCHOR_END, "Far points not shown: %lld",
                  (long long)plane->outside);
}

int draw_plan_lines(FILE *out, const scene *view, svg_box box) {
    line_sample *sample = calloc(1, sizeof *sample);
    if (!sample)
        return -1;
    sample->total_mass = view->result->mass;
    sample->takes_all = view->result->nnz <= MOST_LINES;
    sample->next_mark = mark_position(0);
    if (scene_visit_plan(view, sample_entry, sample) != 0) {
        free(sample);
        return -1;
    }

    frame plane = frame_around(view, box);
    svg_outline(out, box);
    axis_draw_below(out, &plane.x, box);
    axis_draw_left(out, &plane.y, box);
    int is_grid = view->sources.grid_width > 0;
    if (is_grid) {
        draw_image(out, &view->sources, &plane);
        draw_image(out, &view->targets, &plane);
    }
    draw_lines(out, view, &plane, sample, is_grid ? fading_over_images(view, &plane, sample) : 1);
    draw_notes(out, &plane, sample, is_grid, !is_grid && view->colours.value[0], box);
    free(sample);
    return is_grid ? 0 : draw_points(out, view, &plane, box);
}
