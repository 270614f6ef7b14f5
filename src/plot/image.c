#include "image.h"

#include <math.h>
#include <stdlib.h>

/* These bound the size of the file. A larger image has several pixels in a cell. */
enum { MOST_CELLS = 64, SHADES = 10 };

typedef struct cells {
    int64_t across, down; /* pixels in a cell */
    int rows, columns;
    double mean[MOST_CELLS][MOST_CELLS], largest;
} cells;

/* A volume's slices are added up. */
static double pixel_weight(const scene_side *side, int64_t pixel) {
    double total = 0;
    for (; pixel < side->count; pixel += side->grid_width * side->grid_height)
        total += side_weight(side, pixel);
    return total;
}

static int64_t parts(int64_t whole, int64_t part) { return (whole + part - 1) / part; }

static void gather(cells *image, const scene_side *side) {
    int64_t width = side->grid_width, height = side->grid_height;
    image->across = parts(width, MOST_CELLS);
    image->down = parts(height, MOST_CELLS);
    image->columns = (int)parts(width, image->across);
    image->rows = (int)parts(height, image->down);
    for (int row = 0; row < image->rows; row++)
        for (int column = 0; column < image->columns; column++) {
            double *mean = &image->mean[row][column], seen = 0;
            for (int64_t y = row * image->down; y < (row + 1) * image->down && y < height; y++)
                for (int64_t x = column * image->across;
                     x < (column + 1) * image->across && x < width; x++)
                    *mean += (pixel_weight(side, y * width + x) - *mean) / ++seen;
            image->largest = fmax(image->largest, *mean);
        }
}

/* From 0, which is left clear, to SHADES. It rounds up a little, so that faint mass shows. */
static int shade_of(const cells *image, int row, int column) {
    return image->largest > 0 ? (int)(SHADES * (image->mean[row][column] / image->largest) + 0.8)
                              : 0;
}

/* A run of cells of one shade is a stroke as thick as its row, reached from the run before. */
static void trace_row(FILE *out, const cells *image, int row, int shade) {
    int pen = -1;
    for (int first = 0, end = 0; first < image->columns; first = ++end) {
        while (end < image->columns && shade_of(image, row, end) == shade)
            end++;
        if (end == first)
            continue;
        if (pen < 0)
            fprintf(out, "M%d %dh%d", first, row, end - first);
        else
            fprintf(out, "m%d 0h%d", first - pen, end - first);
        pen = end;
    }
}

int image_define(FILE *out, const scene_side *side, const char *colour) {
    cells *image = calloc(1, sizeof *image);
    if (!image)
        return -1;
    gather(image, side);
    fprintf(out,
            "<defs><g id=\"%s\" stroke=\"%s\" stroke-linecap=\"butt\" "
            "shape-rendering=\"crispEdges\" transform=\"scale(%lld %lld) translate(0 .5)\">\n",
            side->name, colour, (long long)image->across, (long long)image->down);
    for (int shade = 1; shade <= SHADES; shade++) {
        int percent = 100 * shade / SHADES;
        fprintf(out, "<path stroke-opacity=\"%d.%02d\" d=\"", percent / 100, percent % 100);
        for (int row = 0; row < image->rows; row++)
            trace_row(out, image, row, shade);
        fputs("\"/>\n", out);
    }
    fputs("</g></defs>\n", out);
    free(image);
    return 0;
}

void image_show(FILE *out, const scene_side *side, svg_box box, int opacity_percent) {
    const double thinnest = 2;
    fprintf(out,
            "<g opacity=\"%d.%02d\" style=\"mix-blend-mode:multiply\"><svg class=\"image\" "
            "x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %lld %lld\" "
            "preserveAspectRatio=\"none\"><use xlink:href=\"#%s\"/></svg></g>\n",
            opacity_percent / 100, opacity_percent % 100, box.x, box.y, fmax(box.width, thinnest),
            fmax(box.height, thinnest), (long long)side->grid_width, (long long)side->grid_height,
            side->name);
}

void image_show_within(FILE *out, const scene_side *side, svg_box box) {
    double columns = (double)side->grid_width, rows = (double)side->grid_height;
    double pixel = fmin(box.width / columns, box.height / rows);
    svg_box fitted = {box.x + (box.width - pixel * columns) / 2,
                      box.y + (box.height - pixel * rows) / 2, pixel * columns, pixel * rows};
    image_show(out, side, fitted, 100);
    svg_outline(out, fitted);
}
