#include "solver/cost/wide.h"

#include <string.h>

#include "solver/progress.h"

/* A panel of sources stays in L2, while the block's targets pass by it a few at a time. */
enum { MOST_ROWS = 256, MOST_COLUMNS = 264, PANEL = 48, FEWEST_ROWS = 12 };

static const double zeros[WIDE_LENGTH];

/* With fewer coordinates, summing up the lanes takes longer than the products. The matrix may take
 * a few times the memory of the points, and no great share of the limit. */
int wide_suits(const job *work) {
    const double fewest_coordinates = 64, most_over_points = 8, most_of_limit = 1.0 / 16;
    const cost *costs = &work->costs;
    const double n = (double)costs->n, m = (double)costs->m, dim = (double)costs->dim;
    return work->settings.method == IBPUOT_METHOD_AUTO && dim >= fewest_coordinates &&
           costs->dim == work->problem.dim && costs->metric.kind != DISTANCE_CITYBLOCK &&
           costs->metric.cutoff == INFINITY && n * m > 0 &&
           n * m <= most_over_points * (n + m) * dim &&
           n * m * sizeof(double) <= most_of_limit * (double)work->settings.memory_limit;
}

static int64_t parts_of(int64_t count, int64_t most) { return (count + most - 1) / most; }

static int64_t buffer_length(const wide_product *product) {
    return (product->columns + PANEL) * WIDE_STRIDE;
}

void wide_lay_out(wide_product *product, job *work, arena *from) {
    const double coordinates_an_entry = 8; /* which take as long as an entry of a sweep */
    const int64_t n = work->costs.n, m = work->costs.m, dim = work->problem.dim;
    const int is_long = (double)n * (double)m * (double)dim >=
                        coordinates_an_entry * (double)work->settings.parallel_entries;
    const int64_t threads = is_long ? work->settings.offered_threads : 1;
    const int64_t across = parts_of(m, MOST_COLUMNS);
    int64_t down = parts_of(n, MOST_ROWS);
    while (down * across < 4 * threads && down * across % threads != 0 &&
           n / down / 2 >= FEWEST_ROWS)
        down++;
    product->work = work;
    product->threads = (int)(threads < down * across ? threads : down * across);
    product->rows = parts_of(n, down);
    product->columns = parts_of(m, across);
    product->matrix = ARENA_TAKE(from, n * m, double);
    product->centre = ARENA_TAKE(from, dim, double);
    product->scale[0] = ARENA_TAKE(from, n, double);
    product->scale[1] = ARENA_TAKE(from, m, double);
    product->buffers = ARENA_TAKE(from, product->threads * buffer_length(product), double);
}

typedef struct stretch {
    int64_t first, count;
} stretch;

static stretch stretch_of(int64_t first, int64_t most, int64_t end) {
    return (stretch){first, end - first < most ? end - first : most};
}

/* The coordinates from `first` on that one call of a kernel takes. All calls take about as many. */
static stretch coordinates_from(const job *work, int64_t first) {
    const int64_t dim = work->problem.dim, each = parts_of(dim, parts_of(dim, WIDE_LENGTH));
    return stretch_of(first, parts_of(each, WIDE_STEP) * WIDE_STEP, dim);
}

/* Writes those coordinates of a point, scaled and less `centre`, and returns their squares' sum. */
static double pack(const wide_product *product, int which, int64_t point, stretch part,
                   const double *centre, double *to) {
    const job *work = product->work;
    const ibpuot_array *points = which == 0 ? &work->problem.x : &work->problem.y;
    const int64_t at = point * points->stride + part.first;
    if (points->type == IBPUOT_F32)
        work->kernels->cost->widen((const float *)points->data + at, part.count, to);
    return work->kernels->wide->centre(
        points->type == IBPUOT_F32 ? to : (const double *)points->data + at,
        product->scale[which][point], centre, part.count, to);
}

/* The processor does not foresee the jump from one point's coordinates to the next one's. */
static double pack_and_fetch_next(const wide_product *product, int which, int64_t point,
                                  stretch part, double *to) {
    const job *work = product->work;
    const ibpuot_array *points = which == 0 ? &work->problem.x : &work->problem.y;
    const int64_t size = (int64_t)type_bytes(points->type);
    const int64_t next = point + 1 < cost_count(&work->costs, which) ? point + 1 : point;
    const char *ahead = (const char *)points->data + (next * points->stride + part.first) * size;
    for (int64_t byte = 0; byte < part.count * size; byte += CACHE_LINE)
        __builtin_prefetch(ahead + byte, 0, 2);
    return pack(product, which, point, part, product->centre + part.first, to);
}

static double squared_length(const wide_product *product, int which, int64_t point,
                             double *buffer) {
    double squares = 0;
    for (stretch part = coordinates_from(product->work, 0); part.count > 0;
         part = coordinates_from(product->work, part.first + part.count))
        squares += pack(product, which, point, part, zeros, buffer);
    return squares;
}

/* From differences, which lose nothing. */
static double squared_distance(const wide_product *product, int64_t i, int64_t j, double *buffer) {
    double squares = 0;
    for (stretch part = coordinates_from(product->work, 0); part.count > 0;
         part = coordinates_from(product->work, part.first + part.count)) {
        pack(product, 1, j, part, zeros, buffer);
        squares += pack(product, 0, i, part, buffer, buffer + WIDE_STRIDE);
    }
    return squares;
}

/* No coordinate of a point whose squared length is below this is too large. */
static const double most_squares = 1e290;

static void scale_for_cosine(void *context, int64_t item, int rank) {
    const double may_underflow = 1e-200, lift = 0x1p600;
    wide_product *product = context;
    const int which = item >= product->work->costs.n;
    const int64_t point = item - which * product->work->costs.n;
    double *buffer = product->buffers + rank * buffer_length(product);
    double squares = squared_length(product, which, point, buffer);
    if (squares < may_underflow) {
        product->scale[which][point] = lift;
        squares = squared_length(product, which, point, buffer);
    }
    product->scale[which][point] /= sqrt(2 * squares);
    if (!(squares > 0 && squares < most_squares))
        product->is_suspect = 1;
}

/* The median of three targets is near the clouds, and leaves whole numbers whole. */
static void find_centre(wide_product *product) {
    const int64_t m = product->work->costs.m;
    double *one = product->buffers, *two = one + WIDE_STRIDE, *three = two + WIDE_STRIDE;
    for (stretch part = coordinates_from(product->work, 0); part.count > 0;
         part = coordinates_from(product->work, part.first + part.count)) {
        if (!(pack(product, 1, 0, part, zeros, one) + pack(product, 1, m / 2, part, zeros, two) +
                  pack(product, 1, m - 1, part, zeros, three) <
              most_squares))
            product->is_suspect = 1;
        for (int64_t k = 0; k < part.count; k++) {
            const double low = one[k] < two[k] ? one[k] : two[k];
            const double high = one[k] < two[k] ? two[k] : one[k];
            product->centre[part.first + k] = three[k] < low    ? low
                                              : three[k] < high ? three[k]
                                                                : high;
        }
    }
}

typedef struct block_of_pairs {
    stretch sources, targets;
    double *sums;
    double source_squares[MOST_ROWS], target_squares[MOST_COLUMNS];
} block_of_pairs;

static void add_products(const wide_product *product, block_of_pairs *pairs, stretch part,
                         double *buffer) {
    const int64_t m = product->work->costs.m;
    double *x = buffer, *y = buffer + (int64_t)PANEL * WIDE_STRIDE;
    for (int64_t c = 0; c < pairs->targets.count; c++)
        pairs->target_squares[c] +=
            pack_and_fetch_next(product, 1, pairs->targets.first + c, part, y + c * WIDE_STRIDE);
    for (int64_t first = 0; first < pairs->sources.count; first += PANEL) {
        const int64_t rows = stretch_of(first, PANEL, pairs->sources.count).count;
        for (int64_t r = 0; r < rows; r++)
            pairs->source_squares[first + r] += pack_and_fetch_next(
                product, 0, pairs->sources.first + first + r, part, x + r * WIDE_STRIDE);
        product->work->kernels->wide->add_products(
            &(wide_block){x, y, rows, pairs->targets.count,
                          parts_of(part.count, WIDE_STEP) * WIDE_STEP, pairs->sums + first * m, m});
    }
}

/* A distance that is small beside the lengths has lost more digits than a sum of differences
 * may, and is computed again. */
static void turn_into_costs(wide_product *product, const block_of_pairs *pairs, double *buffer) {
    const double least_share = fmax(8 / (double)product->work->problem.dim, 1.0 / 64);
    const cost *costs = &product->work->costs;
    int is_sound = 1;
    for (int64_t r = 0; r < pairs->sources.count; r++) {
        double *row = pairs->sums + r * costs->m;
        for (int64_t c = 0; c < pairs->targets.count; c++) {
            const double both = pairs->source_squares[r] + pairs->target_squares[c];
            is_sound &= both < most_squares;
            row[c] = both - 2 * row[c];
            if (row[c] < least_share * both)
                row[c] = squared_distance(product, pairs->sources.first + r,
                                          pairs->targets.first + c, buffer);
        }
        for (int64_t c = 0; costs->metric.kind == DISTANCE_EUCLIDEAN && c < pairs->targets.count;
             c++)
            row[c] = sqrt(row[c]);
    }
    if (!is_sound)
        product->is_suspect = 1;
}

static void measure_block(void *context, int64_t item, int rank) {
    wide_product *product = context;
    job *work = product->work;
    const int64_t n = work->costs.n, m = work->costs.m, across = parts_of(m, product->columns);
    double *buffer = product->buffers + rank * buffer_length(product);
    block_of_pairs pairs = {.sources = stretch_of(item / across * product->rows, product->rows, n),
                            .targets =
                                stretch_of(item % across * product->columns, product->columns, m)};
    pairs.sums = product->matrix + pairs.sources.first * m + pairs.targets.first;
    for (int64_t r = 0; r < pairs.sources.count; r++)
        memset(pairs.sums + r * m, 0, (size_t)pairs.targets.count * sizeof(double));
    for (stretch part = coordinates_from(work, 0); part.count > 0;
         part = coordinates_from(work, part.first + part.count)) {
        if (progress_is_abandoned(work, rank))
            return;
        add_products(product, &pairs, part, buffer);
    }
    turn_into_costs(product, &pairs, buffer);
}

int wide_measure(wide_product *product) {
    job *work = product->work;
    const int64_t n = work->costs.n, m = work->costs.m;
    product->is_suspect = 0;
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < cost_count(&work->costs, s); point++)
            product->scale[s][point] = 1;
    if (work->problem.metric == IBPUOT_METRIC_COSINE)
        progress_for(work, product->threads, n + m, scale_for_cosine, product);
    find_centre(product);
    progress_for(work, product->threads, parts_of(n, product->rows) * parts_of(m, product->columns),
                 measure_block, product);
    work->costs.matrix = (ibpuot_array){product->matrix, IBPUOT_F64, m};
    return !product->is_suspect;
}
