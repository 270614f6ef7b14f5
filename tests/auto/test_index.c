/* All that spares a pass over every pair, against that pass: the k-d tree's search and the
 * c-transform bit for bit, the transform on grids, the screen, and the statistics of the distances.
 */
#include <float.h>

#include "solver/cost/transform.h"
#include "solver/cost/tree.h"
#include "stage.h"

enum { MOST_POINTS = 4200, QUERIES = 9 };

typedef enum shape { CUBE, LATTICE, FEW_PLACES, LINE, APART, FAR_OUT, ALL_SCALES, SHAPES } shape;

static void place_points(double *points, int64_t count, int64_t dim, shape kind, int which,
                         uint64_t *seed) {
    for (int64_t point = 0; point < count; point++) {
        const double along = random_unit(seed), size = exp2(-(double)random_below(seed, 60));
        for (int64_t k = 0; k < dim; k++) {
            const double any = random_unit(seed);
            const double values[SHAPES] = {
                [CUBE] = any,
                [LATTICE] = floor(5 * any) / 5,
                [FEW_PLACES] = fmod(0.37 * (floor(7 * along) + 1) * (double)(k + 1), 1),
                [LINE] = along / (double)(k + 1),
                [APART] = 0.3 * any + 0.7 * which,
                [FAR_OUT] = 0.9 + 1e-11 * any,
                [ALL_SCALES] = size * (2 * any - 1),
            };
            points[point * dim + k] = values[kind];
        }
    }
}

static double cloud[2][MOST_POINTS * TREE_MOST_DIM];

/* It lasts until the next. */
static ibpuot_problem awkward_clouds(uint64_t *seed, int64_t n, int64_t m) {
    const double scales[] = {1, 1, 1, 3e7, 1e-9, 1e-150, 1e-140, 1e149, 1e100};
    const ibpuot_metric metrics[] = {IBPUOT_METRIC_SQEUCLIDEAN, IBPUOT_METRIC_EUCLIDEAN,
                                     IBPUOT_METRIC_CITYBLOCK, IBPUOT_METRIC_WFR};
    ibpuot_problem problem = ibpuot_problem_init(n, m);
    const shape kind = (shape)random_below(seed, SHAPES);
    const double scale = scales[random_below(seed, sizeof scales / sizeof *scales)];
    problem.dim = 1 + random_below(seed, random_below(seed, 2) ? 2 : TREE_MOST_DIM);
    for (int s = 0; s < 2; s++) {
        place_points(cloud[s], s ? m : n, problem.dim, kind, s, seed);
        for (int64_t k = 0; k < (s ? m : n) * problem.dim; k++)
            cloud[s][k] *= scale;
    }
    problem.x.data = cloud[0];
    problem.y.data = cloud[1];
    problem.metric = metrics[random_below(seed, 4)];
    if (problem.metric == IBPUOT_METRIC_WFR || random_below(seed, 3) == 0) {
        /* On the lattice, some pairs are at just the first. */
        const double radii[] = {0.4, 0.9, 3, 1e8};
        double radius = radii[random_below(seed, 4)] * scale * (kind == FAR_OUT ? 1e-11 : 1);
        problem.radius = fmin(fmax(radius, 1e-149), 1e149);
    } else if (kind != LATTICE && random_below(seed, 8) == 0) {
        problem.metric = IBPUOT_METRIC_COSINE;
    }
    return problem;
}

/* By the kernel of the dense scan. The caller frees it. */
static double *all_costs(const job *work) {
    const cost *costs = &work->costs;
    double *matrix = calloc((size_t)(costs->n * costs->m), sizeof *matrix);
    if (!matrix)
        abort();
    for (int64_t i = 0; i < costs->n; i++)
        memcpy(matrix + i * costs->m, cost_row_range(costs, i, 1, work->row_buffers).row[0],
               (size_t)costs->m * sizeof *matrix);
    return matrix;
}

/* A roof fits the sloped and the curved ones exactly, and the tight ones make all values tie for
 * one point. That leaves the bounds no room. */
typedef enum field {
    FLAT,
    ROUGH,
    SLOPED,
    STEEP,
    TIGHT,
    CURVED,
    LIFTED,
    HUGE_ONES,
    HOLES,
    NONE,
    FIELDS
} field;

static void make_potentials(double *potential, const cost *costs, int which, const double *matrix,
                            field kind, uint64_t *seed) {
    double size = 0;
    for (int64_t k = 0; k < costs->n * costs->m; k++)
        size = isfinite(matrix[k]) && matrix[k] > size ? matrix[k] : size;
    const double slope = costs->metric.kind == DISTANCE_SQUARED ? sqrt(size) : 1;
    for (int64_t point = 0; point < cost_count(costs, which); point++) {
        double rise = 0, any = random_unit(seed), tight = matrix[which ? point : point * costs->m];
        for (int64_t k = 0; k < costs->dim; k++)
            rise += slope * (cost_point(costs, which, point)[k] - costs->points[which][k]);
        const double values[FIELDS] = {
            [FLAT] = 0,
            [ROUGH] = size * any,
            [SLOPED] = rise,
            [STEEP] = 1.5 * rise,
            [TIGHT] = isfinite(tight) ? tight : 0,
            [CURVED] = isfinite(tight) ? 0.9 * tight : 0,
            [LIFTED] = rise + 1e7 * size,
            [HUGE_ONES] = any < 0.3    ? -DBL_MAX
                          : any < 0.99 ? -1e300 * any
                                       : 1e300,
            [HOLES] = any < 0.9 ? -INFINITY : rise,
            [NONE] = -INFINITY,
        };
        potential[point] = values[kind];
    }
}

/* Returns how many of the row's least values it has put in `sorted`. */
static int sort_least(const double *row, const double *g, int64_t m, double *sorted) {
    int count = 0;
    for (int64_t j = 0; j < m; j++) {
        int place = count;
        for (; place > 0 && sorted[place - 1] > row[j] - g[j]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = row[j] - g[j];
        count += count < NEAREST_MOST;
    }
    return count;
}

static void check_found(const nearest *found, const double *row, const double *g,
                        const double *sorted, int count, double limit) {
    int due = 0;
    while (due < found->wanted && due < count && sorted[due] < limit)
        due++;
    assert_int_equal(found->count, due);
    assert_true(found->limit == (due > 0 && due == found->wanted ? sorted[due - 1] : limit));
    for (int k = 0; k < due; k++) {
        const int32_t j = found->partner[k];
        assert_true(found->value[k] == sorted[k] && found->cost[k] == row[j] &&
                    row[j] - g[j] == sorted[k]);
        for (int earlier = 0; earlier < k; earlier++)
            assert_int_not_equal(found->partner[earlier], j);
    }
}

/* A limit that a value only just beats shows a bound that is wrong in its last bit. A point that
 * asks alone has no other to open a box for it. */
static void check_searches(const cost *costs, const double *matrix, const double *g,
                           uint64_t *seed) {
    double sorted[QUERIES][NEAREST_MOST + 1] = {{0}}, limit[QUERIES];
    nearest found[QUERIES];
    int count = 0;
    for (int32_t i = 0; i < QUERIES; i++)
        count = sort_least(matrix + i * costs->m, g, costs->m, sorted[i]);
    for (int trial = 0; trial < 5; trial++) {
        const int wanted =
            trial % 4 == 0 ? 1 + (int)random_below(seed, NEAREST_MOST) : NEAREST_MOST;
        const int together = trial % 4 == 0 ? QUERIES : 1;
        for (int32_t i = 0; i < QUERIES; i++) {
            const double limits[] = {INFINITY, nextafter(sorted[i][0], INFINITY), sorted[i][0],
                                     nextafter(sorted[i][random_below(seed, count)], INFINITY)};
            limit[i] = limits[trial < 4 ? trial : i % 4];
            nearest_ask(&found[i], i, wanted, limit[i]);
        }
        for (int first = 0; first < QUERIES; first += together)
            costs->index->search(costs, 1, g, found + first, together);
        for (int32_t i = 0; i < QUERIES; i++)
            check_found(&found[i], matrix + i * costs->m, g, sorted[i], count, limit[i]);
    }
}

static void check_tree(const ibpuot_options *options, uint64_t seed) {
    static double g[MOST_POINTS];
    const int64_t counts[] = {1, 16, 17, 100, 256, 257, 400};
    const int64_t m = seed % 50 == 0 ? MOST_POINTS : counts[seed % 7];
    ibpuot_problem problem = awkward_clouds(&seed, QUERIES, m);
    stage *held = stage_open(&problem, options);
    const cost *costs = &held->work.costs;
    assert_non_null(costs->index);
    float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED); /* as in a team */
    double *matrix = all_costs(&held->work);
    for (field kind = 0; kind < FIELDS; kind++) {
        make_potentials(g, costs, 1, matrix, kind, &seed);
        costs->index->aim(costs, &held->work, 1, 1, g);
        check_searches(costs, matrix, g, &seed);
    }
    float_mode_leave(saved);
    free(matrix);
    stage_close(held);
}

/* Under a plane, the cost less these potentials would seem far lower than it is in every box. */
TEST(a_roof_curves_as_the_potentials_do) {
    enum { COUNT = 400 };
    test_problem problem = plain_problem(1, COUNT, COUNT, 3);
    problem.metric = IBPUOT_METRIC_SQEUCLIDEAN;
    const ibpuot_problem view = test_problem_view(&problem, 1);
    ibpuot_options *options = steered(ALWAYS_INDEXED, 1);
    stage *held = stage_open(&view, options);
    const cost *costs = &held->work.costs;
    double g[COUNT];
    for (int32_t j = 0; j < COUNT; j++)
        g[j] = 0.75 * cost_entry(costs, 0, j);
    costs->index->aim(costs, &held->work, 1, 1, g);
    for (int64_t leaf = 0; leaf < COUNT / TREE_LEAF; leaf++)
        assert_near(tree_box_at(&costs->trees[1], 0, leaf)->flat, 0.25, 1e-3);
    stage_close(held);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(a_box_holds_only_the_points_that_have_a_potential) {
    enum { COUNT = 400, CHOSEN = 123 };
    test_problem problem = plain_problem(1, COUNT, COUNT, 3);
    const ibpuot_problem view = test_problem_view(&problem, 1);
    ibpuot_options *options = steered(ALWAYS_INDEXED, 1);
    stage *held = stage_open(&view, options);
    const cost *costs = &held->work.costs;
    const point_tree *tree = &costs->trees[1];
    double g[COUNT];
    for (int32_t j = 0; j < COUNT; j++)
        g[j] = j == tree->point[CHOSEN] ? 0 : -INFINITY;
    costs->index->aim(costs, &held->work, 1, 1, g);
    for (int tier = 0; tier < tree->tiers; tier++)
        for (int64_t k = 0; k < costs->dim; k++) {
            const box_axis axis = tree_box_at(tree, tier, CHOSEN / tree_span(tier))->axes[k];
            assert_true(axis.half == 0 &&
                        axis.centre == cost_point(costs, 1, tree->point[CHOSEN])[k]);
        }
    stage_close(held);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(the_tree_finds_what_a_scan_finds) {
    ibpuot_options *options = steered(ALWAYS_INDEXED, 1);
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++)
        for (uint64_t seed = 0; ibpuot_isa_supported(isa) && seed < 250; seed++) {
            ibpuot_options_set(options, IBPUOT_OPTION_ISA, isa, NULL);
            check_tree(options, seed);
        }
    ibpuot_options_destroy(options);
}

/* On a line, all targets tie whose potential is their distance from the left. */
TEST(samples_cover_the_partners_that_tie_and_no_others) {
    enum { COUNT = 3000, TIED = 2000, SAMPLES = 600, WANTED = 10, BINS = 10 };
    static double g[COUNT], y[COUNT];
    const double x = -1;
    for (int j = 0; j < COUNT; j++)
        g[j] = (y[j] = j) - (j < TIED ? 0 : 100);
    ibpuot_problem problem = ibpuot_problem_init(1, COUNT);
    problem.x.data = &x;
    problem.y.data = y;
    problem.dim = 1;
    problem.metric = IBPUOT_METRIC_EUCLIDEAN;
    ibpuot_options *options = steered(ALWAYS_INDEXED, 1);
    stage *held = stage_open(&problem, options);
    const cost *costs = &held->work.costs;
    costs->index->aim(costs, &held->work, 1, 1, g);
    int drawn[BINS] = {0};
    for (uint32_t seed = 0; seed < SAMPLES; seed++) {
        nearest found;
        nearest_ask(&found, 0, WANTED, INFINITY);
        found.temperature = 1;
        found.seed = seed * 7919;
        costs->index->search(costs, 1, g, &found, 1);
        assert_int_equal(found.count, WANTED);
        for (int k = 0; k < WANTED; k++) {
            assert_in_range(found.partner[k], 0, TIED - 1);
            assert_true(found.cost[k] == found.partner[k] + 1);
            drawn[found.partner[k] * BINS / TIED]++;
        }
    }
    for (int bin = 0; bin < BINS; bin++)
        assert_in_range(drawn[bin], SAMPLES * 3 / 4, SAMPLES * 5 / 4);
    stage_close(held);
    ibpuot_options_destroy(options);
}

static void check_transform(stage *held, const double *matrix, int which, uint64_t *seed) {
    static double given[MOST_POINTS], before[MOST_POINTS], least[MOST_POINTS];
    static int32_t partner[MOST_POINTS];
    const cost *costs = &held->work.costs;
    const int64_t count = cost_count(costs, which), wants_partners = random_below(seed, 2);
    const int64_t own_step = which ? 1 : costs->m, other_step = which ? costs->m : 1;
    make_potentials(given, costs, !which, matrix, (field)random_below(seed, FIELDS), seed);
    for (int64_t point = 0; point < count; point++) {
        const double starts[] = {INFINITY, INFINITY, -INFINITY, 0};
        least[point] = before[point] = starts[random_below(seed, 4)];
        partner[point] = NO_POINT;
    }
    cost_transform(&held->work, costs, held->work.settings.threads,
                   (transform){which, given, least, wants_partners ? partner : NULL});
    for (int64_t point = 0; point < count; point++) {
        const double *line = matrix + point * own_step;
        double wanted = before[point];
        for (int64_t other = 0; other < cost_count(costs, !which); other++)
            wanted = fmin(wanted, line[other * other_step] - given[other]);
        assert_true(least[point] == wanted);
        assert_int_equal(partner[point] != NO_POINT, wants_partners && wanted < before[point]);
        if (partner[point] != NO_POINT)
            assert_true(line[partner[point] * other_step] - given[partner[point]] == wanted);
    }
}

static void check_transforms(const ibpuot_problem *problem, const ibpuot_options *options,
                             uint64_t seed) {
    stage *held = stage_open(problem, options);
    float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED);
    double *matrix = all_costs(&held->work);
    for (int trial = 0; trial < 6; trial++)
        check_transform(held, matrix, trial % 2, &seed);
    float_mode_leave(saved);
    free(matrix);
    stage_close(held);
}

TEST(the_transform_is_the_least_difference_for_every_kind_of_cost) {
    enum { N = 270, M = 45 };
    static float narrow[N * M];
    for (uint64_t trial = 0; trial < 60; trial++) {
        const int threads = trial % 4 == 0 ? 2 : 1;
        ibpuot_options *indexed = steered(ALWAYS_INDEXED, threads),
                       *dense = steered(NEVER_INDEXED, threads);
        uint64_t seed = trial;
        ibpuot_problem view = awkward_clouds(&seed, trial % 2 ? N : M, trial % 2 ? M : N);
        check_transforms(&view, indexed, seed);
        check_transforms(&view, dense, seed);

        test_problem problem = plain_problem(trial, N, M, 1);
        for (int k = 0; k < N * M; k++)
            problem.cost[k] = narrow[k] =
                random_unit(&seed) < 0.9 ? INFINITY : (float)random_below(&seed, 99) - 9;
        if (trial % 3 == 0)
            test_problem_make_sparse(&problem);
        view = test_problem_view(&problem, 0);
        if (trial % 3 == 1)
            view.cost = (ibpuot_array){narrow, IBPUOT_F32, 0};
        check_transforms(&view, dense, seed);
        test_problem_free(&problem);
        ibpuot_options_destroy(indexed);
        ibpuot_options_destroy(dense);
    }
}

TEST(the_transform_on_grids_is_the_least_difference_but_for_rounding) {
    static double g[MOST_POINTS];
    for (uint64_t trial = 0; trial < 200; trial++) {
        uint64_t seed = trial;
        int64_t extent[2][GRID_AXES];
        for (int s = 0; s < 2; s++)
            for (int axis = 0; axis < GRID_AXES; axis++)
                extent[s][axis] = axis == 2 && trial % 2 ? 1 : 1 + random_below(&seed, 7);
        ibpuot_problem problem = ibpuot_problem_init(extent[0][0] * extent[0][1] * extent[0][2],
                                                     extent[1][0] * extent[1][1] * extent[1][2]);
        problem.a_width = extent[0][0];
        problem.b_width = extent[1][0];
        problem.a_height = trial % 2 ? 0 : extent[0][1];
        problem.b_height = trial % 2 ? 0 : extent[1][1];
        ibpuot_options *options = steered(NEVER_SMALL, 1 + (int)(trial % 3));
        stage *held = stage_open(&problem, options);
        const cost *costs = &held->work.costs;
        assert_true(costs->is_separable);
        double *matrix = all_costs(&held->work);
        make_potentials(g, costs, 1, matrix, (field)(trial % FIELDS), &seed);
        const double *least = grid_transform(costs, &held->work, held->work.settings.threads, g,
                                             &held->space.set.prices.separating);
        for (int64_t i = 0; i < costs->n; i++) {
            double wanted = INFINITY;
            for (int64_t j = 0; j < costs->m; j++)
                wanted = fmin(wanted, matrix[i * costs->m + j] - g[j]);
            assert_true(least[i] == wanted ||
                        fabs(least[i] - wanted) < 1e-14 * (100 + fabs(wanted)));
        }
        free(matrix);
        stage_close(held);
        ibpuot_options_destroy(options);
    }
}

static void check_statistic(ibpuot_problem problem, ibpuot_scale scale,
                            const ibpuot_options *options) {
    problem.scale = scale;
    problem.lambda1 = problem.lambda2 = INFINITY; /* which no scale takes out of range */
    stage *held = stage_open(&problem, options);
    float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED);
    double *matrix = all_costs(&held->work), largest = 0, finite = 0;
    float_mode_leave(saved);
    long double total = 0;
    for (int64_t k = 0; k < problem.n * problem.m; k++)
        if (isfinite(matrix[k])) {
            largest = matrix[k] > largest ? matrix[k] : largest;
            total += matrix[k];
            finite++;
        }
    double wanted = scale == IBPUOT_SCALE_MAX ? largest : (double)(total / finite);
    /* A pass flushes subnormal squares, and the shortcuts do not. */
    if (wanted > (problem.metric == IBPUOT_METRIC_EUCLIDEAN ? 1e-135 : 1e-290))
        assert_near(held->work.cost_scale, wanted, scale == IBPUOT_SCALE_MAX ? 0 : 1e-13 * wanted);
    assert_true(held->work.cost_scale > 0);
    free(matrix);
    stage_close(held);
}

TEST(shortcuts_give_the_statistics_of_all_pairs) {
    ibpuot_options *options = steered(ALWAYS_INDEXED, 1);
    for (uint64_t trial = 0; trial < 150; trial++) {
        uint64_t seed = trial;
        ibpuot_problem problem = awkward_clouds(&seed, 1 + random_below(&seed, 30), 300);
        check_statistic(problem, IBPUOT_SCALE_MAX, options);
        check_statistic(problem, IBPUOT_SCALE_MEAN, options);
    }
    /* Only so many cityblock distances are worth a sort. */
    for (shape kind = 0; kind < SHAPES; kind += 2) {
        ibpuot_problem problem = ibpuot_problem_init(1000, 1010);
        uint64_t seed = kind;
        problem.dim = 2;
        problem.metric = IBPUOT_METRIC_CITYBLOCK;
        for (int s = 0; s < 2; s++)
            place_points(cloud[s], 1010, 2, kind, s, &seed);
        problem.x.data = cloud[0];
        problem.y.data = cloud[1];
        check_statistic(problem, IBPUOT_SCALE_MEAN, options);
    }
    ibpuot_options_destroy(options);
}

/* Returns the number of bounds that are within a hundredth of the scale's unit. */
static int64_t check_screen(stage *held, uint64_t *seed) {
    static double g[MOST_POINTS];
    const cost *costs = &held->work.costs;
    screen *filter = &held->space.set.prices.filter;
    double *matrix = all_costs(&held->work), offset[SCREEN_ROWS];
    make_potentials(g, costs, 1, matrix, (field)random_below(seed, FIELDS), seed);
    const double scale = ldexp(1, (int)random_below(seed, 20) - ilogb(fmax(matrix[1], 1e-280)));
    const int count = 1 + (int)random_below(seed, SCREEN_ROWS);
    int32_t rows[SCREEN_ROWS];
    for (int r = 0; r < count; r++) {
        rows[r] = (int32_t)random_below(seed, costs->n);
        offset[r] = r % 2 || isinf(g[0]) ? 0 : matrix[rows[r] * costs->m] - g[0];
    }
    const float *below = screen_aim(filter, costs, g, scale, INFINITY)
                             ? screen_rows(filter, rows, offset, count, 0)
                             : NULL;
    int64_t sharp = 0;
    for (int r = 0; below && r < count; r++)
        for (int64_t j = 0; j < costs->m; j++) {
            const double value = (matrix[rows[r] * costs->m + j] - g[j] - offset[r]) * scale;
            const double bound = below[r * filter->stride + j];
            assert_true(g[j] == -INFINITY ? bound == INFINITY
                                          : bound - FLT_EPSILON * fabs(bound) <= value);
            sharp += value - bound < 0.01;
        }
    free(matrix);
    return sharp;
}

TEST(the_screen_bounds_every_pair_from_below) {
    ibpuot_options *options = steered(ALWAYS_SCREENED, 1);
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++) {
        int64_t sharp = 0;
        for (uint64_t trial = 0; ibpuot_isa_supported(isa) && trial < 600; trial++) {
            uint64_t seed = trial;
            ibpuot_options_set(options, IBPUOT_OPTION_ISA, isa, NULL);
            ibpuot_problem problem = awkward_clouds(&seed, 200, 200);
            /* The same numbers make fewer points in more dimensions. */
            const int64_t joined = trial % 3 ? 1 : 20;
            problem.dim *= joined;
            problem.n = 200 / joined;
            problem.m = 2 + random_below(&seed, 200 / joined - 1);
            stage *held = stage_open(&problem, options);
            if (held && held->work.costs.is_screened)
                sharp += check_screen(held, &seed);
            stage_close(held);
        }
        assert_true(sharp > 10000 || !ibpuot_isa_supported(isa));
    }
    ibpuot_options_destroy(options);
}

int run_index_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_roof_curves_as_the_potentials_do),
        cmocka_unit_test(a_box_holds_only_the_points_that_have_a_potential),
        cmocka_unit_test(the_tree_finds_what_a_scan_finds),
        cmocka_unit_test(samples_cover_the_partners_that_tie_and_no_others),
        cmocka_unit_test(the_transform_is_the_least_difference_for_every_kind_of_cost),
        cmocka_unit_test(the_transform_on_grids_is_the_least_difference_but_for_rounding),
        cmocka_unit_test(the_screen_bounds_every_pair_from_below),
        cmocka_unit_test(shortcuts_give_the_statistics_of_all_pairs),
    };
    return cmocka_run_group_tests_name("index", tests, NULL, NULL);
}
