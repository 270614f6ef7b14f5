#include "scene.h"

#include <math.h>
#include <stdlib.h>

#include "runtime/element.h"

double side_weight(const scene_side *side, int64_t point) {
    return side->weights.data ? element_of(side->weights, point) : 1 / (double)side->count;
}

double side_coordinate(const scene_side *side, int64_t point, int64_t k) {
    if (side->points.data)
        return element_of(side->points, point * side->points.stride + k);
    int64_t pixel =
        k == 0 ? point % side->grid_width : point / side->grid_width % side->grid_height;
    return (double)pixel;
}

/* The points that stay in one bin. Bins that cut through an image's rows would draw stripes. */
static int64_t run_length(const scene_side *side) {
    const int64_t least_rows = 12;
    int is_image = side->grid_width > 0 && side->count / side->grid_width >= least_rows;
    return is_image ? side->grid_width : 1;
}

/* On a line, bins with few points would draw the stripes of a grid or the noise of a sample. */
int64_t side_bin_count(const scene_side *side, int64_t most) {
    const double count = (double)side->count, fewest = 32;
    const int64_t runs = side_is_line(side)
                             ? (int64_t)fmax(fewest, fmin(count / 4, 3 * sqrt(count)))
                             : side->count / run_length(side);
    return runs < most ? runs : most;
}

double side_place(const scene_side *side, int64_t point) {
    return fmin(fmax(side_coordinate(side, point, 0) - side->first, 0) / (side->last - side->first),
                1);
}

int64_t side_bin(const scene_side *side, int64_t point, int64_t bins) {
    if (side_is_line(side))
        return (int64_t)fmin(side_place(side, point) * (double)bins, (double)bins - 1);
    int64_t rank = side->rank ? side->rank[point] : point;
    return (rank - rank % run_length(side)) * bins / side->count;
}

axis side_axis(const scene_side *side, double start, double end) {
    return side_is_line(side) ? (axis){side->first, side->last, start, end, 0}
                              : (axis){-0.5, (double)side->count - 0.5, start, end, 1};
}

/* The coordinate in which both clouds together vary most. */
static int64_t widest_coordinate(const scene *view) {
    const scene_side *sides[] = {&view->sources, &view->targets};
    int64_t widest = 0;
    double largest = 0;
    for (int64_t k = 0; k < view->dim; k++) {
        double seen = 0, mean = 0, squares = 0;
        for (int s = 0; s < 2; s++)
            for (int64_t point = 0; point < sides[s]->count; point++) {
                double value = side_coordinate(sides[s], point, k), change = value - mean;
                mean += change / ++seen;
                squares += change * (value - mean);
            }
        if (squares > largest) {
            largest = squares;
            widest = k;
        }
    }
    return widest;
}

typedef struct keyed_point {
    double key;
    int64_t point;
} keyed_point;

static int by_key(const void *left, const void *right) {
    const keyed_point *p = left, *q = right;
    if (p->key != q->key)
        return p->key < q->key ? -1 : 1;
    return (p->point > q->point) - (p->point < q->point);
}

static int rank_points(scene_side *side, int64_t coordinate) {
    keyed_point *sorted = malloc(((size_t)side->count + 1) * sizeof *sorted);
    side->rank = malloc(((size_t)side->count + 1) * sizeof *side->rank);
    if (!sorted || !side->rank) {
        free(sorted);
        return -1;
    }
    for (int64_t point = 0; point < side->count; point++)
        sorted[point] = (keyed_point){side_coordinate(side, point, coordinate), point};
    qsort(sorted, (size_t)side->count, sizeof *sorted, by_key);
    for (int64_t k = 0; k < side->count; k++)
        side->rank[sorted[k].point] = k;
    free(sorted);
    return 0;
}

static ibpuot_array with_stride(ibpuot_array points, int64_t dim) {
    if (points.stride == 0)
        points.stride = dim;
    return points;
}

static int flatten(scene *view, const ibpuot_problem *problem) {
    view->flat = project_clouds(problem);
    if (!view->flat.points)
        return -1;
    view->dim = 2;
    view->sources.points = (ibpuot_array){view->flat.points, IBPUOT_F64, 2};
    view->targets.points = (ibpuot_array){view->flat.points + 2 * problem->n, IBPUOT_F64, 2};
    return 0;
}

static int64_t slice_height(int64_t count, int64_t width, int64_t volume_height) {
    return volume_height > 0 ? volume_height : width > 0 ? count / width : 0;
}

int scene_open(scene *view, const plot_input *input) {
    const ibpuot_problem *problem = input->problem;
    const ibpuot_result *result = input->result;
    int64_t dim = problem->x.data ? problem->dim : problem->a_width > 0 ? 2 : 0;
    *view = (scene){
        .result = result,
        .problem = problem,
        .options = input->options,
        .colours = input->colours,
        .sources = {"sources", result->n, problem->a, with_stride(problem->x, dim),
                    problem->a_width, slice_height(result->n, problem->a_width, problem->a_height),
                    result->marginal_a, NULL, 0, 0},
        .targets = {"targets", result->m, problem->b, with_stride(problem->y, dim),
                    problem->b_width, slice_height(result->m, problem->b_width, problem->b_height),
                    result->marginal_b, NULL, 0, 0},
        .dim = dim,
        .has_volumes = problem->a_height > 0,
    };
    if (!problem->x.data || scene_is_line(view))
        return 0;
    if (dim > 2 && scene_has_pairs(view) && flatten(view, problem) != 0)
        return -1;
    /* Clouds come in no order, and in that order their plan and marginals would look like noise. */
    view->order_coordinate = view->flat.points ? 0 : widest_coordinate(view);
    if (rank_points(&view->sources, view->order_coordinate) != 0)
        return -1;
    return rank_points(&view->targets, view->order_coordinate);
}

void scene_close(scene *view) {
    free(view->flat.points);
    free(view->sources.rank);
    free(view->targets.rank);
}

typedef struct plan_visit {
    entry_visitor visit;
    void *context;
    double rows; /* that each one stands for */
} plan_visit;

static int visit_row(void *user, int64_t row, int64_t count, const int64_t *columns,
                     const double *masses) {
    const plan_visit *each = user;
    for (int64_t k = 0; k < count; k++)
        if (isfinite(masses[k]))
            each->visit(each->context, row, columns[k], masses[k] * each->rows);
    return 0;
}

/* The step between rows is odd, so that it seldom falls in with an image's width. */
int scene_visit_plan(const scene *view, entry_visitor visit, void *context) {
    const double most_entries = 2e7, fewest_rows = 2000;
    const ibpuot_result *result = view->result;
    const double step = fmin((double)result->nnz / most_entries, (double)result->n / fewest_rows);
    const int64_t skip = result->is_blurred ? 2 * (int64_t)(step / 2) : 0;
    plan_visit each = {visit, context, (double)(skip + 1)};
    const ibpuot_rows rows = {sizeof rows, visit_row, &each, 0, skip};
    return ibpuot_result_visit_rows(result, view->problem, &rows, view->options, NULL) == IBPUOT_OK
               ? 0
               : -1;
}
