/* Between centred clouds with fixed marginals p and q of mass w, with s = |x|^2, t = |y|^2 and the
 * moments Z = X' P Y, the objective is
 *
 *     2 w sum P (s - t)^2 + 2 (p's - q't)^2 + 4 (|X' diag(p) X|^2 + |Y' diag(q) Y|^2 - 2 |Z|^2)
 *
 * Up to terms of one point, its gradient is -4 w s t - 16 x' Z y. Those are squared distances
 * between two other clouds, so no matrix is needed. */
#include <math.h>
#include <string.h>

#include "loops/gromov/tangent.h"

typedef struct clouds {
    int narrow; /* the side with fewer coordinates */
    double *points[2], *squares[2];
    double *moments;   /* Z, with a row for each coordinate of the other side */
    double *lifted[2]; /* the clouds of the transport */
    double constant, constant_size;
} clouds;

static void centre(const space *own, double *points, double *squares) {
    memset(squares, 0, (size_t)own->count * sizeof *squares);
    for (int64_t d = 0; d < own->dim; d++) {
        /* From the first point, so that a far cloud loses no digits. */
        const double origin = entry_of(own->data, own->dim, 0, d);
        double mean = 0;
        for (int64_t i = 0; i < own->count; i++)
            mean += space_weight(own, i) * (entry_of(own->data, own->dim, i, d) - origin);
        for (int64_t i = 0; i < own->count; i++) {
            const double x = entry_of(own->data, own->dim, i, d) - origin - mean / own->total;
            points[i * own->dim + d] = x;
            squares[i] += x * x;
        }
    }
}

static double sum_of_squares(const double *values, int64_t count) {
    double total = 0;
    for (int64_t k = 0; k < count; k++)
        total += values[k] * values[k];
    return total;
}

static void add_outer_product(double *moments, double mass, const double *x, int64_t rows,
                              const double *y, int64_t columns) {
    for (int64_t r = 0; r < rows; r++)
        for (int64_t c = 0; c < columns; c++)
            moments[r * columns + c] += mass * x[r] * y[c];
}

static void find_constant(clouds *held, const space side[2]) {
    double spread[2] = {0}, fourth = 0;
    for (int s = 0; s < 2; s++) {
        const int64_t dim = side[s].dim;
        centre(&side[s], held->points[s], held->squares[s]);
        memset(held->moments, 0, (size_t)(dim * dim) * sizeof(double));
        for (int64_t i = 0; i < side[s].count; i++) {
            const double mass = space_weight(&side[s], i) * side[0].total / side[s].total,
                         *x = held->points[s] + i * dim;
            add_outer_product(held->moments, mass, x, dim, x, dim);
            spread[s] += mass * held->squares[s][i];
            fourth += mass * held->squares[s][i] * held->squares[s][i];
        }
        held->constant += 4 * sum_of_squares(held->moments, dim * dim);
    }
    held->constant += 2 * (spread[0] - spread[1]) * (spread[0] - spread[1]);
    held->constant_size = held->constant + 2 * side[0].total * fourth;
}

static void lay_out(tangent *at, arena *from) {
    const space *side = at->problem->side;
    clouds *held = at->arrays = ARENA_TAKE(from, 1, clouds);
    clouds laid = {.narrow = side[1].dim <= side[0].dim};
    laid.moments = ARENA_TAKE(from, side[!laid.narrow].dim * side[!laid.narrow].dim, double);
    for (int s = 0; s < 2; s++) {
        laid.points[s] = ARENA_TAKE(from, side[s].count * side[s].dim, double);
        laid.squares[s] = ARENA_TAKE(from, side[s].count, double);
        laid.lifted[s] = ARENA_TAKE(from, side[s].count * (side[laid.narrow].dim + 1), double);
    }
    if (!held)
        return;
    *held = laid;
    find_constant(held, side);
    at->transport.x.data = laid.lifted[0];
    at->transport.y.data = laid.lifted[1];
}

/* Two clouds u and v with <u,v> = 2 w s t + 8 x' Z y. The product of the marginals has Z = 0. */
static void lift(const tangent *at, int64_t dim) {
    const clouds *held = at->arrays;
    const int narrow = held->narrow, wide = !narrow;
    const space *side = at->problem->side;
    for (int64_t j = 0; j < side[narrow].count; j++) {
        double *v = held->lifted[narrow] + j * dim;
        v[0] = held->squares[narrow][j];
        for (int64_t c = 1; c < dim; c++)
            v[c] = held->points[narrow][j * side[narrow].dim + c - 1];
    }
    for (int64_t i = 0; i < side[wide].count; i++) {
        double *u = memset(held->lifted[wide] + i * dim, 0, (size_t)dim * sizeof *u);
        u[0] = 2 * side[0].total * held->squares[wide][i];
        for (int64_t r = 0; r < side[wide].dim; r++)
            for (int64_t c = 1; c < dim; c++)
                u[c] += 8 * held->points[wide][i * side[wide].dim + r] *
                        held->moments[r * side[narrow].dim + c - 1];
    }
}

/* Shifting a coordinate, or stretching it in one cloud and shrinking it in the other, changes only
 * terms of one point. Clouds that lie on each other are the quickest to solve. */
static void overlay(const tangent *at, int64_t dim, int64_t c) {
    const clouds *held = at->arrays;
    const space *side = at->problem->side;
    double mean[2] = {0}, width[2] = {0};
    for (int s = 0; s < 2; s++) {
        const double *values = held->lifted[s] + c;
        for (int64_t i = 0; i < side[s].count; i++)
            mean[s] += space_weight(&side[s], i) / side[s].total * values[i * dim];
        for (int64_t i = 0; i < side[s].count; i++)
            width[s] += space_weight(&side[s], i) / side[s].total * fabs(values[i * dim] - mean[s]);
    }
    for (int s = 0; s < 2; s++) {
        const double factor = width[s] > 0 ? sqrt(width[!s]) / sqrt(width[s]) : 0;
        for (int64_t i = 0; i < side[s].count; i++)
            held->lifted[s][i * dim + c] = (held->lifted[s][i * dim + c] - mean[s]) * factor;
    }
}

static int touch(tangent *at, const coupling *plan, double shift) {
    (void)shift;
    const clouds *held = at->arrays;
    const space *side = at->problem->side;
    const int narrow = held->narrow, wide = !narrow;
    const int64_t rows = side[wide].dim, columns = side[narrow].dim;
    memset(held->moments, 0, (size_t)(rows * columns) * sizeof(double));
    double apart = 0;
    for (const flow *pair = plan->flows; pair < plan->flows + plan->count; pair++) {
        const double step = held->squares[0][pair->end[0]] - held->squares[1][pair->end[1]];
        apart += pair->mass * step * step;
        add_outer_product(held->moments, pair->mass, held->points[wide] + pair->end[wide] * rows,
                          rows, held->points[narrow] + pair->end[narrow] * columns, columns);
    }
    at->size = held->constant_size;
    at->value = fmax(2 * side[0].total * apart + held->constant -
                         8 * sum_of_squares(held->moments, rows * columns),
                     0);
    at->transport.dim = plan->count > 0 ? columns + 1 : 1;
    lift(at, at->transport.dim);
    for (int64_t c = 0; c < at->transport.dim; c++)
        overlay(at, at->transport.dim, c);
    return 1;
}

static double price(const tangent *at, const coupling *plan) {
    const clouds *held = at->arrays;
    const int64_t dim = at->transport.dim;
    double total = 0;
    for (const flow *pair = plan->flows; pair < plan->flows + plan->count; pair++)
        for (int64_t c = 0; c < dim; c++) {
            const double step =
                held->lifted[0][pair->end[0] * dim + c] - held->lifted[1][pair->end[1] * dim + c];
            total += pair->mass * step * step;
        }
    return total;
}

const tangent_kind tangent_of_clouds = {lay_out, touch, price};
