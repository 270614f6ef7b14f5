/* The picture of results that are made up here, so that they can be extreme at no cost. */
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "plot/plot.h"

enum { MANY = 50000, LARGEST_FILE = 100000 };

/* Source k sends its weight to target k. */
typedef struct matching {
    ibpuot_problem problem;
    ibpuot_result result;
    double x[3 * MANY], y[3 * MANY], weights[MANY];
    int64_t counting[MANY + 1];
} matching;

static matching made;

static plot_input make_matching(int64_t count, double weight, double spread) {
    for (int64_t k = 0; k < 3 * count; k++) {
        made.x[k] = spread * sin((double)(k * k));
        made.y[k] = spread * cos((double)(k * k + k));
    }
    for (int64_t k = 0; k < count; k++) {
        made.weights[k] = weight;
        made.counting[k + 1] = k + 1;
    }
    made.problem = ibpuot_problem_init(count, count);
    made.problem.a.data = made.problem.b.data = made.weights;
    made.problem.x.data = made.x;
    made.problem.y.data = made.y;
    made.problem.dim = 2;
    made.result = (ibpuot_result){.n = count,
                                  .m = count,
                                  .mass = weight * (double)count,
                                  .nnz = count,
                                  .plan_start = made.counting,
                                  .plan_column = made.counting,
                                  .plan_mass = made.weights,
                                  .marginal_a = made.weights,
                                  .marginal_b = made.weights};
    return (plot_input){.problem = &made.problem, .result = &made.result};
}

/* Every picture must be small and free of non-numbers. It lasts until the next call. */
static const char *draw(const plot_input *input) {
    static char svg[LARGEST_FILE];
    FILE *out = fmemopen(svg, sizeof svg - 1, "w");
    assert_non_null(out);
    assert_int_equal(plot_write_svg(out, input), 0);
    assert_int_equal(fclose(out), 0);
    assert_non_null(strstr(svg, "Convergence"));
    assert_null(strstr(svg, "nan"));
    assert_null(strstr(svg, "inf"));
    return svg;
}

static void assert_title(const char *given, const char *wanted) {
    plot_input input = make_matching(2, 1, 1);
    input.title = given;
    const char *title = strstr(draw(&input), "<title>") + strlen("<title>");
    assert_int_equal(strcspn(title, "<"), strlen(wanted));
    assert_memory_equal(title, wanted, strlen(wanted));
}

#define BAD "&#65533;"

static void text_stays_text(void **state) {
    (void)state;
    assert_title("<b>&amp;]]> %s%n", "&#60;b&#62;&#38;amp;]]&#62; %s%n");
    assert_title("\xC3\xA9\xE6\x97\xA5\xF0\x9F\x98\x80", "&#233;&#26085;&#128512;");
    assert_title("\x01\n\x7F\xC2\x85\xEF\xBF\xBF", BAD BAD BAD BAD BAD); /* not for XML */
    assert_title("caf\xE9.csv", "caf" BAD ".csv");                       /* Latin-1 */
    assert_title("\xC0\xBC", BAD BAD);                                   /* an overlong '<' */
    assert_title("\xED\xA0\x80", BAD BAD BAD);                           /* a surrogate */
    assert_title("\xF4\x90\x80\x80", BAD BAD BAD BAD);                   /* past Unicode */
    assert_title("\xE6\x97", BAD BAD);                                   /* cut short */
}

static void a_long_name_keeps_its_ends(void **state) {
    (void)state;
    static char name[LARGEST_FILE];
    snprintf(name, sizeof name, "/start/%090000d/end.csv", 0);
    plot_input input = make_matching(2, 1, 1);
    input.source_name = name;
    assert_non_null(strstr(draw(&input), ">/start/000&#8230;0000000000000/end.csv<"));
}

static void large_problems_and_long_histories_stay_small(void **state) {
    (void)state;
    static plot_step history[MANY];
    for (int k = 0; k < MANY; k++)
        history[k] = (plot_step){.iteration = k, .gap = k % 7 == 0 ? INFINITY : 1.0 / k};
    plot_input input = make_matching(MANY, 1, 1);
    input.history = history;
    input.history_count = made.result.iterations = MANY;
    assert_non_null(strstr(draw(&input), "a sample by mass"));
    made.problem.dim = 1;
    assert_non_null(strstr(draw(&input), "mass in a cell"));
}

static void any_scale_gives_numbers(void **state) {
    (void)state;
    const double weights[] = {0, 5e-324, 1e-300, 1e300}, spreads[] = {0, 5e-324, 1e-200, 1e149};
    for (int w = 0; w < 4; w++)
        for (int s = 0; s < 4; s++) {
            plot_input input = make_matching(30, weights[w], spreads[s]);
            for (made.problem.dim = 1; made.problem.dim <= 3; made.problem.dim++)
                assert_int_equal(strstr(draw(&input), "No mass") != NULL, weights[w] == 0);
        }
}

static void far_points_are_left_out_and_counted(void **state) {
    (void)state;
    plot_input input = make_matching(100, 1, 1);
    assert_null(strstr(draw(&input), "Far points"));
    made.x[0] = 1e9;
    made.y[7] = -1e30;
    assert_non_null(strstr(draw(&input), "Far points not shown: 2<"));
}

static void a_solve_that_stopped_at_once_has_no_plan_and_no_bound(void **state) {
    (void)state;
    static const int64_t no_entries[31];
    static const double zeros[30];
    const double gaps[] = {INFINITY, NAN};
    for (int kind = 0; kind < 8; kind++) {
        plot_input input = make_matching(30, 1, 1);
        made.problem.dim = kind / 2;
        if (made.problem.dim == 0) {
            made.problem.x.data = made.problem.y.data = NULL;
            made.problem.a_width = made.problem.b_width = 5;
        }
        made.result = (ibpuot_result){.status = IBPUOT_CANCELLED,
                                      .n = 30,
                                      .m = 30,
                                      .objective = 60,
                                      .lower_bound = -INFINITY,
                                      .gap = gaps[kind % 2],
                                      .plan_start = no_entries,
                                      .plan_column = no_entries,
                                      .plan_mass = zeros,
                                      .marginal_a = zeros,
                                      .marginal_b = zeros};
        input.history = &(plot_step){0, 0, 60, -INFINITY, made.result.gap};
        input.history_count = 1;
        const char *svg = draw(&input);
        assert_non_null(strstr(svg, "No mass is transported"));
        assert_non_null(strstr(svg, "no gap proved"));
        assert_non_null(strstr(svg, "No finite gap"));
    }
}

static void a_failed_write_is_reported(void **state) {
    (void)state;
    plot_input input = make_matching(2, 1, 1);
    FILE *out = fopen("/dev/full", "w");
    assert_non_null(out);
    assert_int_equal(plot_write_svg(out, &input), -1);
    assert_int_equal(errno, ENOSPC);
    fclose(out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(a_long_name_keeps_its_ends),
        cmocka_unit_test(large_problems_and_long_histories_stay_small),
        cmocka_unit_test(any_scale_gives_numbers),
        cmocka_unit_test(far_points_are_left_out_and_counted),
        cmocka_unit_test(a_solve_that_stopped_at_once_has_no_plan_and_no_bound),
        cmocka_unit_test(a_failed_write_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
