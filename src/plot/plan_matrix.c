/* The plan as a matrix, with rows and columns summed into a bounded number of cells. */
#include <math.h>
#include <stdlib.h>

#include "axis.h"
#include "panels.h"

enum { MOST_BINS = 100, SHADES = 9, SHADES_PER_DECADE = 3, SWATCH_WIDTH = 22 };

static const char *const shades[SHADES] = {"#14264f", "#1b3d7a", "#2058a3", "#2f76c0", "#5396d3",
                                           "#7fb4e0", "#a9ceeb", "#cde2f4", "#e9f2fa"};

typedef struct matrix {
    const scene *view;
    int64_t rows, columns;
    double largest;
    double mass[MOST_BINS][MOST_BINS];
} matrix;

static void add_entry(void *context, int64_t source, int64_t target, double mass) {
    matrix *cells = context;
    double *cell = &cells->mass[side_bin(&cells->view->sources, source, cells->rows)]
                               [side_bin(&cells->view->targets, target, cells->columns)];
    *cell += mass;
    cells->largest = fmax(cells->largest, *cell);
}

/* SHADES or more for a cell that stays white. */
static int shade_of(double mass, double largest) {
    return mass > 0 ? (int)fmin(-SHADES_PER_DECADE * log10(mass / largest), SHADES) : SHADES;
}

static double edge(double start, double length, int64_t bin, int64_t bins) {
    return round(start + length * (double)bin / (double)bins);
}

static void draw_shade(FILE *out, const matrix *cells, int shade, svg_box box) {
    fprintf(out, "<path fill=\"%s\" shape-rendering=\"crispEdges\" d=\"", shades[shade]);
    for (int64_t row = 0; row < cells->rows; row++) {
        double top = edge(box.y, box.height, row, cells->rows);
        double height = edge(box.y, box.height, row + 1, cells->rows) - top;
        for (int64_t first = 0, end = 0; first < cells->columns; first = ++end) {
            while (end < cells->columns && shade_of(cells->mass[row][end], cells->largest) == shade)
                end++;
            double left = edge(box.x, box.width, first, cells->columns);
            double width = edge(box.x, box.width, end, cells->columns) - left;
            if (end > first)
                fprintf(out, "M%.0f %.0fh%.0fv%.0fH%.0f", left, top, width, height, left);
        }
    }
    fputs("\"/>\n", out);
}

static void draw_key(FILE *out, double largest, svg_box box) {
    double right = box.x + box.width - 110, y = box.y - HEADING_RISE;
    for (int shade = 0; shade < SHADES; shade++) {
        svg_box swatch = {right - (shade + 1) * SWATCH_WIDTH, y - 17, SWATCH_WIDTH, 18};
        svg_rectangle(out, swatch, shades[shade], 100);
    }
    svg_label(out, right + 10, y, FONT_NOTE, ANCHOR_START, "%.2g", largest);
    svg_label(out, right - SHADES * SWATCH_WIDTH - 10, y, FONT_NOTE, ANCHOR_END,
              "mass in a cell: %.2g", largest * pow(10, -(double)SHADES / SHADES_PER_DECADE));
}

static int64_t bins_for(const scene_side *side) {
    return side->count < MOST_BINS ? side->count : MOST_BINS;
}

int draw_plan_matrix(FILE *out, const scene *view, svg_box box) {
    matrix *cells = calloc(1, sizeof *cells);
    if (!cells)
        return -1;
    cells->view = view;
    cells->rows = bins_for(&view->sources);
    cells->columns = bins_for(&view->targets);
    scene_visit_plan(view, add_entry, cells);
    for (int shade = 0; cells->largest > 0 && shade < SHADES; shade++)
        draw_shade(out, cells, shade, box);
    if (cells->largest > 0)
        draw_key(out, cells->largest, box);
    else
        svg_empty_note(out, box, "No mass is transported");
    free(cells);

    axis across = {-0.5, (double)view->targets.count - 0.5, box.x, box.x + box.width, 1};
    axis down = {-0.5, (double)view->sources.count - 0.5, box.y, box.y + box.height, 1};
    svg_outline(out, box);
    axis_draw_below(out, &across, box);
    axis_draw_left(out, &down, box);
    svg_label(out, box.x, box.y + box.height + CAPTION_DROP, FONT_NOTE, ANCHOR_START,
              "Sources run down and targets across.");
    return 0;
}
