/* Tables split into clouds, and arrays put in order by name. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "cli/groups.h"

/* Reads the text as `input`, split by its column "day". */
static void split(const char *text, ibpuot_input input, const groups *like, groups *found) {
    FILE *file = tmpfile();
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0 && fflush(file) == 0 && fseek(file, 0, SEEK_SET) == 0);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    request wanted = {.by = "day", .weight_column = "w"};
    wanted.input_paths[IBPUOT_INPUT_X] = wanted.input_paths[IBPUOT_INPUT_Y] = path;
    failure why;
    if (!groups_read(&wanted, input, like, found, &why))
        fail_msg("%s", why.message);
    fclose(file);
}

static void expect_cloud(const groups *found, int64_t k, const char *name, const double *points,
                         int64_t count) {
    assert_string_equal(names_at(&found->names, k), name);
    assert_int_equal(ndarray_count(&found->clouds[k]), count);
    assert_memory_equal(found->clouds[k].data, points, (size_t)count * sizeof *points);
}

static void test_numbers_are_in_numeric_order(void **state) {
    (void)state;
    groups days;
    split(",u,day,w\na,0.5,10,1\nb,1.5,2.5,2\nc,2.5,10.0,3\nd,3.5,-1,4\n", IBPUOT_INPUT_X, NULL,
          &days);
    assert_int_equal(days.count, 3);
    expect_cloud(&days, 0, "-1", (double[]){3.5}, 1);
    expect_cloud(&days, 1, "2.5", (double[]){1.5}, 1);
    expect_cloud(&days, 2, "10", (double[]){0.5, 2.5}, 2);
    const ndarray *last = &days.clouds[2];
    assert_true(last->weights[0] == 1 && last->weights[1] == 3);
    assert_string_equal(names_at(ndarray_names(last, AXIS_ROWS), 1), "c");
    assert_int_equal(layout_place(&last->layout, AXIS_ROWS, 1), 4);
    groups_release(&days);
}

static void test_text_is_in_order_of_appearance_and_columns_pair(void **state) {
    (void)state;
    groups x, y;
    split("day,u,v,w\nlate,0.5,1,1\n3,1.5,2,1\nlate,2.5,3,1\n", IBPUOT_INPUT_X, NULL, &x);
    split("w,v,u,day\n1,1.5,2.5,b\n1,3.5,4.5,a\n", IBPUOT_INPUT_Y, &x, &y);
    expect_cloud(&x, 0, "late", (double[]){0.5, 1, 2.5, 3}, 4);
    expect_cloud(&x, 1, "3", (double[]){1.5, 2}, 2);
    expect_cloud(&y, 0, "b", (double[]){2.5, 1.5}, 2);
    expect_cloud(&y, 1, "a", (double[]){4.5, 3.5}, 2);
    groups_release(&x);
    groups_release(&y);
}

static void test_a_stray_word_among_numbers_is_told(void **state) {
    (void)state;
    groups days;
    split("day,u,w\n2,0.5,1\nNA,1.5,1\n1,2.5,1\n", IBPUOT_INPUT_X, NULL, &days);
    expect_cloud(&days, 0, "2", (double[]){0.5}, 1);
    assert_non_null(strstr(days.clouds[0].layout.warning, "'NA' is no number"));
    groups_release(&days);
}

/* The library judges masses by the precision that they come in. */
static void test_pairing_keeps_the_type(void **state) {
    (void)state;
    static const float values[] = {0.1F, 0.9F};
    ndarray weights = {.dimensions = 1, .shape = {2, 1, 1}, .type = IBPUOT_F32, .data = values};
    name_list order = {0};
    for (int k = 0; k < 2; k++) {
        names_add(&weights.names[AXIS_ROWS], k ? "A" : "B");
        names_add(&order, k ? "B" : "A");
    }
    pairing result = {0};
    failure why;
    assert_true(pairing_apply(PAIR_GUESS, &order, &weights, AXIS_ROWS, &result, &why));
    assert_int_equal(weights.type, IBPUOT_F32);
    assert_memory_equal(weights.data, ((float[]){0.9F, 0.1F}), sizeof values);
    ndarray_release(&weights);
    names_release(&order);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_numbers_are_in_numeric_order),
        cmocka_unit_test(test_text_is_in_order_of_appearance_and_columns_pair),
        cmocka_unit_test(test_a_stray_word_among_numbers_is_told),
        cmocka_unit_test(test_pairing_keeps_the_type),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
