/* The plan as a matrix, with rows and columns summed into a bounded number of cells. */
#include <math.h>
#include <stdlib.h>

#include "axis.h"
#include "panels.h"

enum { MOST_BINS = 100, SHADES = 9, SWATCH_WIDTH = 22 };

static const double faintest_share = 1e-3;

static const char *const shades[SHADES] = {"#14264f", "#1b3d7a", "#2058a3", "#2f76c0", "#5396d3",
                                           "#7fb4e0", "#a9ceeb", "#cde2f4", "#e9f2fa"};

typedef struct matrix {
    const scene *view;
    int rows, columns;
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

/* By the square root of the mass, so that light cells show. SHADES is a cell that stays white. */
static int shade_of(double mass, double largest) {
    double share = mass / largest;
    return share > faintest_share ? (int)(SHADES * (1 - sqrt(share))) : SHADES;
}

/* A run of cells of one shade is a stroke as thick as its row. */
static void draw_shade(FILE *out, const matrix *cells, int shade) {
    fprintf(out, "<path stroke=\"%s\" d=\"", shades[shade]);
    for (int row = 0; row < cells->rows; row++)
        for (int first = 0, end = 0; first < cells->columns; first = ++end) {
            while (end < cells->columns && shade_of(cells->mass[row][end], cells->largest) == shade)
                end++;
            if (end > first)
                fprintf(out, "M%d %dh%d", first, row, end - first);
        }
    fputs("\"/>\n", out);
}

/* The inner canvas has one cell as its unit, which keeps the numbers short. */
static void draw_cells(FILE *out, const matrix *cells, svg_box box) {
    fprintf(
        out,
        "<svg x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 -.5 %d %d\" "
        "preserveAspectRatio=\"none\" stroke-linecap=\"butt\" shape-rendering=\"crispEdges\">\n",
        box.x, box.y, box.width, box.height, cells->columns, cells->rows);
    for (int shade = 0; shade < SHADES; shade++)
        draw_shade(out, cells, shade);
    fputs("</svg>\n", out);
}

static void draw_key(FILE *out, double largest, svg_box box) {
    double right = box.x + box.width - 110, y = box.y - HEADING_RISE;
    for (int shade = 0; shade < SHADES; shade++) {
        svg_box swatch = {right - (shade + 1) * SWATCH_WIDTH, y - 17, SWATCH_WIDTH, 18};
        svg_rectangle(out, swatch, shades[shade], 100);
    }
    svg_label(out, right + 10, y, FONT_NOTE, ANCHOR_START, "%.2g", largest);
    svg_label(out, right - SHADES * SWATCH_WIDTH - 10, y, FONT_NOTE, ANCHOR_END,
              "mass in a cell: %.2g", largest * faintest_share);
}

int draw_plan_matrix(FILE *out, const scene *view, svg_box box) {
    matrix *cells = calloc(1, sizeof *cells);
    if (!cells)
        return -1;
    cells->view = view;
    cells->rows = (int)side_bin_count(&view->sources, MOST_BINS);
    cells->columns = (int)side_bin_count(&view->targets, MOST_BINS);
    const int outcome = scene_visit_plan(view, add_entry, cells);
    if (cells->largest > 0) {
        draw_cells(out, cells, box);
        draw_key(out, cells->largest, box);
    } else {
        svg_empty_note(out, box, "No mass is transported");
    }
    free(cells);

    axis across = side_axis(&view->targets, box.x, box.x + box.width);
    axis down = side_axis(&view->sources, box.y, box.y + box.height);
    svg_outline(out, box);
    axis_draw_below(out, &across, box);
    axis_draw_left(out, &down, box);
    svg_label(out, box.x, box.y + box.height + CAPTION_DROP, FONT_NOTE, ANCHOR_START,
              "Sources run down and targets across.");
    return outcome;
}
