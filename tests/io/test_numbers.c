/* Numbers to text and back, against the C library. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "io/buffer.h"
#include "io/number.h"
#include "io/text_number.h"

static uint64_t next_random(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return *state ^ *state >> 32;
}

static double read_cell(const char *text) {
    text_number number;
    assert_true(cell_to_number((text_cell){text, strlen(text), false}, '.', &number));
    return number.value;
}

static void check_round_trip(double value) {
    char text[NUMBER_CAPACITY];
    size_t length = number_format(text, value);
    assert_int_equal(length, strlen(text));
    if (strtod(text, NULL) != value || read_cell(text) != value)
        fail_msg("%a was written as %s", value, text);
}

static void doubles_read_back_the_same(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int k = 0; k < 200000; k++) {
        int range = k % 8 == 0 ? 1000 : 60;
        int exponent = (int)(next_random(&seed) % (uint64_t)(2 * range)) - range;
        check_round_trip(ldexp((double)(next_random(&seed) >> 11), exponent - 53) *
                         (k % 2 ? 1 : -1));
    }
    for (int exponent = -1074; exponent <= 1023; exponent++) {
        const double edges[] = {ldexp(1, exponent), pow(10, exponent % 308)};
        for (int k = 0; k < 2; k++) {
            check_round_trip(edges[k]);
            check_round_trip(nextafter(edges[k], 0));
            check_round_trip(nextafter(edges[k], INFINITY));
        }
    }
}

static void short_numbers_stay_short(void **state) {
    (void)state;
    static const char *const texts[] = {
        "0",       "-0",     "1",     "100",       "0.1", "-2.5", "0.0001", "1e-05",
        "1.5e-10", "1e-300", "1e+30", "1234.5678", "inf", "-inf", "nan",    "0.30000000000000004"};
    for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
        char text[NUMBER_CAPACITY];
        number_format(text, strtod(texts[k], NULL));
        assert_string_equal(text, texts[k]);
    }
}

static void cells_round_as_strtod_does(void **state) {
    (void)state;
    uint64_t seed = 2;
    for (int k = 0; k < 100000; k++) {
        char text[128];
        double value = ldexp((double)(next_random(&seed) >> 11), k % 180 - 140);
        snprintf(text, sizeof text, k % 2 ? "%.*e" : "%.*f", k % 23, value);
        if (read_cell(text) != strtod(text, NULL))
            fail_msg("%s was read as %a", text, read_cell(text));
    }
}

static void json_is_always_valid(void **state) {
    (void)state;
    buffer text = {0};
    buffer_add_json_number(&text, NAN);
    buffer_add_json_number(&text, -INFINITY);
    buffer_add_integer(&text, INT64_MIN);
    buffer_add_json_string(&text, "a\"\\\n\xc3\xa9\xe9\xed\xa0\x80");
    assert_string_equal(text.data, "nullnull-9223372036854775808"
                                   "\"a\\\"\\\\\\u000a\xc3\xa9\\ufffd\\ufffd\\ufffd\\ufffd\"");
    buffer_release(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(doubles_read_back_the_same),
        cmocka_unit_test(short_numbers_stay_short),
        cmocka_unit_test(cells_round_as_strtod_does),
        cmocka_unit_test(json_is_always_valid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
