/* With p and q the marginals of P, and squares taken entry by entry, the gradient is
 *
 *     (1 - alpha) C + 2 alpha (X^2 p 1' + 1 q' Y^2' - 2 X P Y')
 *
 * or, for matrices that are not symmetric, the mean of that and of the same for X' and Y'. P is
 * sparse, so it meets the larger matrix first, and only one product is dense. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "loops/gromov/tangent.h"
#include "runtime/cpu.h"
#include "runtime/dispatch.h"
#include "runtime/team.h"

/* A tile's points stay in L2. Threads are for products of so many multiplications, about a
 * millisecond's. A shorter one gains little, and waits a whole time slice for a core that is busy,
 * as they are for a while after a call of BLAS. */
enum { TILE = 96, ROWS_A_TASK = 8, WORK_FOR_THREADS = 1 << 25 };

/* A matrix as the wide kernels read it: panels of WIDE_LENGTH columns, one after the other. */
typedef struct panels {
    double *data;
    int64_t rows, columns;
} panels;

static int64_t parts_of(int64_t count, int64_t part) { return (count + part - 1) / part; }
static int64_t lesser(int64_t one, int64_t other) { return one < other ? one : other; }

static double *place_of(const panels *matrix, int64_t row, int64_t column) {
    return matrix->data + (column / WIDE_LENGTH * matrix->rows + row) * WIDE_STRIDE +
           column % WIDE_LENGTH;
}

/* Of the panel that starts at this column, with its padding. */
static int64_t length_from(const panels *matrix, int64_t column) {
    return parts_of(lesser(matrix->columns - column, WIDE_LENGTH), WIDE_STEP) * WIDE_STEP;
}

static panels take_panels(arena *from, int64_t rows, int64_t columns) {
    const int64_t count = parts_of(columns, WIDE_LENGTH) * rows * WIDE_STRIDE;
    return (panels){ARENA_TAKE(from, count, double), rows, columns};
}

static void clear_row(const panels *matrix, int64_t row) {
    for (int64_t column = 0; column < matrix->columns; column += WIDE_LENGTH)
        memset(place_of(matrix, row, column), 0,
               (size_t)length_from(matrix, column) * sizeof(double));
}

typedef struct matrices {
    int views;           /* 2 if the transposes count too */
    int small, threads;  /* the side with fewer points */
    panels within[2][2]; /* by view and side */
    panels carried[2];   /* by view: the larger side's matrix times the plan, and its factor */
    double *marginal[2]; /* padded with zeros */
    double *squares[2];  /* 2 alpha X^2 p, and the same for Y */
    double *means[2][2]; /* X p and Y q, which give X P Y' if P is their product */
    double *gradient;
    const wide_kernels *kernel;

    const coupling *plan;
    int has_new_marginal[2];
    double shift;
    atomic_int is_abandoned;
} matrices;

static double distance_of(const space *own, int64_t i, int64_t k) {
    if (own->dim == 0)
        return entry_of(own->data, own->count, i, k);
    double square = 0;
    for (int64_t d = 0; d < own->dim; d++) {
        const double step =
            entry_of(own->data, own->dim, i, d) - entry_of(own->data, own->dim, k, d);
        square += step * step;
    }
    return square;
}

static int must_stop(const tangent *at, int rank) {
    matrices *held = at->arrays;
    if (rank == 0 && held->threads * at->transport.n * at->transport.m > (int64_t)TILE * TILE &&
        pacer_must_stop(at->own))
        held->is_abandoned = 1;
    return held->is_abandoned;
}

/* Runs `work` on some rows of one side for each item. */
typedef struct row_loop {
    const tangent *at;
    void (*work)(const tangent *at, int which, int64_t first, int64_t end);
} row_loop;

static int64_t tasks_of(const tangent *at, int which) {
    return parts_of(at->problem->side[which].count, ROWS_A_TASK);
}

static void run_rows(void *context, int64_t item, int rank) {
    const row_loop *task = context;
    const int which = item >= tasks_of(task->at, 0);
    const int64_t first = (item - which * tasks_of(task->at, 0)) * ROWS_A_TASK;
    if (!must_stop(task->at, rank))
        task->work(task->at, which, first,
                   lesser(first + ROWS_A_TASK, task->at->problem->side[which].count));
}

static void for_rows(row_loop task) {
    const matrices *held = task.at->arrays;
    team_for(held->threads, tasks_of(task.at, 0) + tasks_of(task.at, 1), run_rows, &task);
}

static void read_rows(const tangent *at, int which, int64_t first, int64_t end) {
    const matrices *held = at->arrays;
    const space own = at->problem->side[which];
    for (int view = 0; view < held->views; view++)
        for (int64_t i = first; i < end; i++) {
            const panels matrix = held->within[view][which];
            clear_row(&matrix, i);
            const int is_stored = view == 0 && own.dim == 0;
            for (int64_t k = 0; is_stored && k < own.count; k += WIDE_LENGTH)
                add_entries(place_of(&matrix, i, k), 1, own.data, own.count, i, k,
                            lesser(own.count - k, WIDE_LENGTH));
            for (int64_t k = 0; !is_stored && k < own.count; k++)
                *place_of(&matrix, i, k) =
                    view == 0 ? distance_of(&own, i, k) : distance_of(&own, k, i);
        }
}

static void lay_out(tangent *at, arena *from) {
    const space *side = at->problem->side;
    matrices *held = at->arrays = ARENA_TAKE(from, 1, matrices);
    matrices laid = {.views = side[0].is_symmetric && side[1].is_symmetric ? 1 : 2,
                     .small = side[1].count <= side[0].count,
                     .gradient = ARENA_TAKE(from, side[0].count * side[1].count, double)};
    for (int s = 0; s < 2; s++) {
        laid.marginal[s] = ARENA_TAKE(from, side[s].count + WIDE_STEP, double);
        laid.squares[s] = ARENA_TAKE(from, side[s].count, double);
        for (int view = 0; view < laid.views; view++) {
            laid.within[view][s] = take_panels(from, side[s].count, side[s].count);
            laid.means[view][s] = ARENA_TAKE(from, side[s].count, double);
        }
    }
    for (int view = 0; view < laid.views; view++)
        laid.carried[view] = take_panels(from, side[!laid.small].count, side[laid.small].count);
    if (!held)
        return;
    const double isa = ibpuot_options_get(at->own->inner, IBPUOT_OPTION_ISA),
                 work = (double)(side[0].count * side[1].count) * (double)side[laid.small].count;
    laid.kernel = kernels_for(isnan(isa) ? cpu_describe()->best_isa : (ibpuot_isa)isa)->wide;
    laid.threads = work < WORK_FOR_THREADS ? 1 : at->own->loop->threads;
    *held = laid;
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; k < side[s].count + WIDE_STEP; k++)
            laid.marginal[s][k] = k < side[s].count ? NAN : 0;
    at->transport.cost.data = laid.gradient;
    for_rows((row_loop){at, read_rows});
}

/* Returns the row's sum of squares and sets its sum, both weighted. */
static double weigh_row(const panels *matrix, int64_t row, const double *weights, double *sum) {
    double sums[WIDE_STEP] = {0}, squares[WIDE_STEP] = {0}, total = 0;
    for (int64_t column = 0; column < matrix->columns; column += WIDE_LENGTH) {
        const double *entries = place_of(matrix, row, column);
        for (int64_t k = 0, length = length_from(matrix, column); k < length; k += WIDE_STEP)
            for (int lane = 0; lane < WIDE_STEP; lane++) {
                const double weighted = entries[k + lane] * weights[column + k + lane];
                sums[lane] += weighted;
                squares[lane] += weighted * entries[k + lane];
            }
    }
    *sum = 0;
    for (int lane = 0; lane < WIDE_STEP; lane++) {
        *sum += sums[lane];
        total += squares[lane];
    }
    return total;
}

static inline void add_flows(panels carried, panels matrix, const coupling *plan, int which,
                             double factor, int64_t first, int64_t rows) {
    for (const flow *pair = plan->flows; pair < plan->flows + plan->count; pair++) {
        double *to = place_of(&carried, first, (uint32_t)pair->end[!which]);
        const double *from = place_of(&matrix, first, (uint32_t)pair->end[which]),
                     mass = factor * pair->mass;
        for (int64_t row = 0; row < rows; row++)
            to[row * WIDE_STRIDE] += mass * from[row * WIDE_STRIDE];
    }
}

static void carry_rows(const tangent *at, int which, int64_t first, int64_t end) {
    const matrices *held = at->arrays;
    const double factor = 2 * at->problem->given.alpha / held->views;
    for (int view = 0; view < held->views; view++) {
        const panels matrix = held->within[view][which], carried = held->carried[view];
        for (int64_t row = first; held->has_new_marginal[which] && row < end; row++)
            held->squares[which][row] = (view > 0 ? held->squares[which][row] : 0) +
                                        factor * weigh_row(&matrix, row, held->marginal[which],
                                                           &held->means[view][which][row]);
        if (which == held->small || held->plan->count == 0)
            continue;
        for (int64_t row = first; row < end; row++)
            clear_row(&carried, row);
        if (end - first == ROWS_A_TASK) /* which the compiler then unrolls */
            add_flows(carried, matrix, held->plan, which, -2 * factor, first, ROWS_A_TASK);
        else
            add_flows(carried, matrix, held->plan, which, -2 * factor, first, end - first);
    }
}

/* All terms but the dense product. */
static void start_row(const tangent *at, int64_t i, int64_t first, int64_t end) {
    const matrices *held = at->arrays;
    const ibpuot_gromov *given = &at->problem->given;
    double *row = held->gradient + i * given->m;
    const double own = held->squares[0][i] + held->shift;
    for (int64_t j = first; j < end; j++)
        row[j] = own + held->squares[1][j];
    if (given->cost.data)
        add_entries(row + first, 1 - given->alpha, given->cost, given->m, i, first, end - first);
    for (int view = 0; held->plan->count == 0 && view < held->views; view++) {
        const double factor =
            4 * given->alpha / held->views * held->means[view][0][i] / held->plan->mass;
        for (int64_t j = first; j < end; j++)
            row[j] -= factor * held->means[view][1][j];
    }
}

static void fill_tile(void *context, int64_t item, int rank) {
    const tangent *at = context;
    const matrices *held = at->arrays;
    const int64_t n = at->transport.n, m = at->transport.m, i = item / parts_of(m, TILE) * TILE,
                  j = item % parts_of(m, TILE) * TILE, rows = lesser(TILE, n - i),
                  columns = lesser(TILE, m - j);
    if (must_stop(at, rank))
        return;
    for (int64_t row = i; row < i + rows; row++)
        start_row(at, row, j, j + columns);
    for (int view = 0; held->plan->count > 0 && view < held->views; view++) {
        const panels *x = held->small == 0 ? &held->within[view][0] : &held->carried[view],
                     *y = held->small == 1 ? &held->within[view][1] : &held->carried[view];
        for (int64_t k = 0; k < x->columns; k += WIDE_LENGTH)
            held->kernel->add_products(&(wide_block){place_of(x, i, k), place_of(y, j, k), rows,
                                                     columns, length_from(x, k),
                                                     held->gradient + i * m + j, m});
    }
}

static double price(const tangent *at, const coupling *plan) {
    const matrices *held = at->arrays;
    double total = 0;
    for (const flow *pair = plan->flows; pair < plan->flows + plan->count; pair++)
        total += pair->mass * held->gradient[pair->end[0] * at->transport.m + pair->end[1]];
    return total;
}

/* A fixed marginal changes only by its rounding, and its sums are then kept. Returns 0 if so. */
static int take_marginal(double *held, const double *marginal, int64_t count) {
    const double rounding = 8 * DBL_EPSILON;
    int is_same = 1;
    for (int64_t k = 0; k < count; k++)
        is_same &= fabs(marginal[k] - held[k]) <= rounding * held[k];
    if (!is_same)
        memcpy(held, marginal, (size_t)count * sizeof(double));
    return !is_same;
}

static int touch(tangent *at, const coupling *plan, double shift) {
    matrices *held = at->arrays;
    const ibpuot_gromov *given = &at->problem->given;
    held->plan = plan;
    held->shift = shift;
    for (int s = 0; s < 2; s++)
        held->has_new_marginal[s] =
            take_marginal(held->marginal[s], plan->marginal[s], plan->points[s]);
    for_rows((row_loop){at, carry_rows});
    team_for(held->threads, parts_of(given->n, TILE) * parts_of(given->m, TILE), fill_tile, at);
    if (held->is_abandoned)
        return 0;
    double linear = 0;
    at->size = fabs(shift) * plan->mass;
    for (const flow *pair = plan->flows; pair < plan->flows + plan->count; pair++) {
        const double cost =
            given->cost.data ? entry_of(given->cost, given->m, pair->end[0], pair->end[1]) : 0;
        linear += (1 - given->alpha) * cost * pair->mass;
        at->size += pair->mass * ((1 - given->alpha) * fabs(cost) + held->squares[0][pair->end[0]] +
                                  held->squares[1][pair->end[1]]);
    }
    at->value = linear + fmax((price(at, plan) - shift * plan->mass - linear) / 2, 0);
    return 1;
}

const tangent_kind tangent_of_matrices = {lay_out, touch, price};
