#include "solver/cost/screen.h"

#include "solver/sample.h"

enum { SAMPLE = 9 };

static int64_t tile_count(int64_t m) { return (m + SCREEN_TILE - 1) / SCREEN_TILE; }

static int64_t packed_rows(const cost *costs) { return costs->dim + SCREEN_EXTRA_ROWS; }

void screen_lay_out(screen *filter, const cost *costs, int threads, arena *from) {
    enum { LINE = 16 };
    const int64_t places = tile_count(costs->m) * SCREEN_TILE;
    /* An odd number of cache lines, so that the rows do not compete for the same sets. */
    filter->stride = (places + SELECT_PADDING) | LINE;
    filter->centre = ARENA_TAKE(from, costs->dim, double);
    filter->tiles = ARENA_TAKE(from, places * packed_rows(costs), float);
    filter->panels = ARENA_TAKE(from, packed_rows(costs) * threads * SCREEN_ROWS, float);
    filter->bounds = ARENA_TAKE(from, filter->stride * threads * SCREEN_ROWS, float);
}

/* The share of each norm that covers all rounding errors of a distance. */
static double norm_margin(const cost *costs) { return 1.01 * 0x1p-23 * (double)(costs->dim + 8); }

/* Writes a point of this side into its lane of a panel or a tile. Returns its norm, which is the
 * squared one but under cityblock, or inf if a sum might overflow. */
static double pack(const screen *filter, int which, const double *point, double potential,
                   double common, float *lane, int64_t width) {
    const double largest = 1e30, underflow = 0x1p-100;
    const int64_t dim = filter->costs->dim;
    const int is_cityblock = filter->costs->metric.kind == DISTANCE_CITYBLOCK;
    const double factor = is_cityblock ? 2 : which == 0 ? -2 : 1;
    double norm = 0, total = 0;
    for (int64_t k = 0; k < dim; k++) {
        const double coordinate = (point[k] - filter->centre[k]) * filter->stretch;
        norm += is_cityblock ? fabs(coordinate) : coordinate * coordinate;
        total += coordinate;
        lane[k * width] = (float)(factor * coordinate);
    }
    lane[dim * width] =
        (float)((is_cityblock ? -total : norm) - norm_margin(filter->costs) * norm - underflow);
    double term = (common - potential) * filter->scale;
    term -= 0x1p-22 * fabs(term) + 0x1p-51 * fabs(potential) * filter->scale + underflow;
    lane[(dim + 1) * width] = (float)term;
    return norm < largest && fabs(term) < largest ? norm : INFINITY;
}

/* The errors grow with the norms and the terms, so both are taken from their medians. */
static void find_centre(screen *filter, const double *g) {
    const cost *costs = filter->costs;
    double sample[SAMPLE];
    for (int64_t k = 0; k < costs->dim; k++) {
        for (int64_t draw = 0; draw < SAMPLE; draw++)
            sample[draw] = cost_point(costs, 1, draw * costs->m / SAMPLE)[k];
        filter->centre[k] = median_of_few(sample, SAMPLE, 0);
    }
    int count = 0;
    for (int64_t j = 0; j < costs->m && count < SAMPLE; j++)
        if (isfinite(g[j]))
            sample[count++] = g[j];
    filter->usual_g = median_of_few(sample, count, 0);
}

int screen_aim(screen *filter, const cost *costs, const double *g, double scale,
               double most_error) {
    const int takes_root = costs->metric.kind == DISTANCE_EUCLIDEAN;
    if (!(scale > 0x1p-200 && scale < 0x1p200)) /* then the costs themselves may lose digits */
        return 0;
    filter->costs = costs;
    filter->scale = scale;
    filter->stretch = costs->metric.kind == DISTANCE_SQUARED ? sqrt(scale) : scale;
    find_centre(filter, g);
    int64_t used = 0, blurred = 0;
    for (int64_t j = 0; j < tile_count(costs->m) * SCREEN_TILE; j++) {
        float *lane =
            filter->tiles + j / SCREEN_TILE * SCREEN_TILE * packed_rows(costs) + j % SCREEN_TILE;
        if (j >= costs->m || g[j] == -INFINITY) {
            for (int64_t k = 0; k < packed_rows(costs); k++)
                lane[k * SCREEN_TILE] = k > costs->dim ? INFINITY : 0;
            continue;
        }
        double norm =
            pack(filter, 1, cost_point(costs, 1, j), g[j], filter->usual_g, lane, SCREEN_TILE);
        if (norm == INFINITY)
            return 0;
        used++;
        blurred += norm_margin(costs) * (takes_root ? sqrt(norm) : norm) > most_error;
    }
    return 2 * blurred < used;
}

float *screen_rows(const screen *filter, const int32_t *rows, const double *offset, int count,
                   int rank) {
    const cost *costs = filter->costs;
    float *panels = filter->panels + packed_rows(costs) * rank * SCREEN_ROWS;
    const screen_block task = {.dim = costs->dim,
                               .panel_count = (count + SCREEN_PANEL - 1) / SCREEN_PANEL,
                               .tile_count = tile_count(costs->m),
                               .panels = panels,
                               .tiles = filter->tiles,
                               .kind = costs->metric.kind,
                               .bounds = filter->bounds + filter->stride * rank * SCREEN_ROWS,
                               .stride = filter->stride};
    for (int64_t r = 0; r < task.panel_count * SCREEN_PANEL; r++) {
        int64_t used = r < count ? r : count - 1;
        float *lane =
            panels + r / SCREEN_PANEL * SCREEN_PANEL * packed_rows(costs) + r % SCREEN_PANEL;
        if (pack(filter, 0, cost_point(costs, 0, rows[used]), offset[used], -filter->usual_g, lane,
                 SCREEN_PANEL) == INFINITY)
            return NULL;
    }
    costs->kernels->screen->bound(&task);
    return task.bounds;
}
