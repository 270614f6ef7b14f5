/* The words of one header in src/simd, lane by lane against plain C. The kernels' own tests cannot
 * tell what a word does with a NaN, or a wrong word that only misleads a heuristic. */
#include <float.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "simd/simd.h"

#if IS_FLOAT
typedef uint32_t pattern;
#define EPSILON FLT_EPSILON
#else
typedef uint64_t pattern;
#define EPSILON DBL_EPSILON
#endif

enum { SPECIALS = 10 };
static real x[LANES], y[LANES], got[LANES];

static pattern pattern_of(real value) {
    pattern bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static real from_pattern(pattern bits) {
    real value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static real special(int k) {
    const real tagged_inf = from_pattern(pattern_of(INFINITY) | 5); /* a signalling NaN */
    const real all[SPECIALS] = {-INFINITY, -3, -0.0F, 0, 0.5F, 7, 1e30F, INFINITY, NAN, tagged_inf};
    return all[k % SPECIALS];
}

static void check_lane(const char *word, int lane, int is_right) {
    if (!is_right)
        fail_msg("%s is wrong in lane %d, for %g and %g", word, lane, x[lane], y[lane]);
}

/* The tests may name the lane k. */
#define EACH_LANE(word, test)                                                                      \
    do {                                                                                           \
        v_store(got, word);                                                                        \
        for (int k = 0; k < LANES; k++)                                                            \
            check_lane(#word, k, test);                                                            \
    } while (0)
#define SAME_BITS(word, wanted) EACH_LANE(word, pattern_of(got[k]) == pattern_of(wanted))
#define CLOSE(word, wanted) EACH_LANE(word, fabsl(got[k] / (wanted)-1) <= 2 * EPSILON)

static void comparisons_pass_on_their_second_argument(void **state) {
    (void)state;
    for (int pair = 0; pair < SPECIALS * SPECIALS; pair++) {
        unsigned at_most = 0;
        for (int k = 0; k < LANES; k++) {
            x[k] = special(pair + k);
            y[k] = special(pair / SPECIALS + 3 * k);
            at_most |= (unsigned)(x[k] <= y[k]) << k;
        }
        const vec a = v_load(x), b = v_load(y);
        SAME_BITS(v_min(a, b), x[k] < y[k] ? x[k] : y[k]);
        SAME_BITS(v_max(a, b), x[k] > y[k] ? x[k] : y[k]);
        SAME_BITS(v_if_less(a, b, v_set(1), v_set(2)), x[k] < y[k] ? 1 : 2);
        EACH_LANE(w_narrow(w_max(v_widen(a), v_widen(b))),
                  x[k] > y[k] ? got[k] == x[k] : got[k] == y[k] || (isnan(got[k]) && isnan(y[k])));
        assert_int_equal(v_bits_at_most(a, b), at_most);
    }
}

/* Small whole numbers, whose sums and products are exact. */
static void count_up(void) {
    for (int k = 0; k < LANES; k++) {
        x[k] = (real)(k + 2);
        y[k] = (real)(40 - 2 * k);
    }
}

static void arithmetic_keeps_its_lanes(void **state) {
    (void)state;
    count_up();
    const vec a = v_load(x), b = v_load(y);
    SAME_BITS(v_add(a, b), x[k] + y[k]);
    SAME_BITS(v_sub(a, b), x[k] - y[k]);
    SAME_BITS(v_mul(a, b), x[k] * y[k]);
    SAME_BITS(v_div(a, b), x[k] / y[k]);
    SAME_BITS(v_fma(a, b, v_set(3)), x[k] * y[k] + 3);
    SAME_BITS(v_abs(v_sub(a, b)), x[k] < y[k] ? y[k] - x[k] : x[k] - y[k]);
    CLOSE(v_sqrt(a), sqrtl(x[k]));
    SAME_BITS(v_shift_to_exponent(v_add(a, v_set(1 / EPSILON))),
              from_pattern((pattern)x[k] << ((IS_FLOAT ? FLT_MANT_DIG : DBL_MANT_DIG) - 1)));
    CLOSE(v_exp(a), expl(x[k]));
    CLOSE(v_log(a), logl(x[k]));

    double doubles[LANES];
    w_store(doubles, w_fma(v_widen(a), v_widen(b), w_set(0x1p40)));
    for (int k = 0; k < LANES; k++)
        check_lane("w_fma", k, doubles[k] == x[k] * y[k] + 0x1p40);
    SAME_BITS(w_narrow(w_sub(w_add(w_load(doubles), v_widen(a)), w_set(0x1p40))),
              x[k] * y[k] + x[k]);
}

static void reductions_see_every_lane(void **state) {
    (void)state;
    for (int lane = 0; lane < LANES; lane++) {
        count_up();
        x[lane] = -1;
        y[lane] = 99;
        real sum = 0;
        for (int k = 0; k < LANES; k++)
            sum += x[k];
        assert_true(v_sum(v_load(x)) == sum);
        assert_true(v_least(v_load(x)) == -1 && v_greatest(v_load(y)) == 99);
    }
}

static void parts_end_at_their_count(void **state) {
    (void)state;
    for (int count = 0; count < LANES; count++) {
        count_up();
        SAME_BITS(v_load_part(x, count, -1), k < count ? x[k] : -1);
        v_store(y, v_set(-1));
        v_store_part(y, count, v_load(x));
        SAME_BITS(v_load(y), k < count ? x[k] : -1);
    }
}

static void words_of_one_precision(void **state) {
    (void)state;
    count_up();
    const vec a = v_load(x), thirds = v_div(a, v_set(3));
    const pattern keep = ~(pattern)0xFF;
#if IS_FLOAT
    int32_t backwards[LANES];
    for (int k = 0; k < LANES; k++)
        backwards[k] = LANES - 1 - k;
    SAME_BITS(v_gather(y, backwards), y[backwards[k]]);
    SAME_BITS(v_tag(thirds, keep, 9), from_pattern((pattern_of(x[k] / 3) & keep) | 9));
    SAME_BITS(v_number_to_bits(v_mul(a, v_set(0x1p23F))), from_pattern((pattern)x[k] << 23));
    SAME_BITS(v_bits_to_number(a), (real)pattern_of(x[k]));
#else
    uint64_t tags[LANES];
    for (int k = 0; k < LANES; k++)
        tags[k] = (uint64_t)k + 1;
    SAME_BITS(v_tag_each(thirds, keep, tags),
              from_pattern((pattern_of(x[k] / 3) & keep) | tags[k]));
    SAME_BITS(v_and(a, thirds), from_pattern(pattern_of(x[k]) & pattern_of(x[k] / 3)));
    SAME_BITS(v_xor(a, thirds), from_pattern(pattern_of(x[k]) ^ pattern_of(x[k] / 3)));
    for (int bit = 0; bit < 64; bit++)
        SAME_BITS(v_if_shared(thirds, v_set(from_pattern((pattern)1 << bit)), a, v_set(-1)),
                  pattern_of(x[k] / 3) >> bit & 1 ? x[k] : -1);
    CLOSE(v_expm1(v_mul(a, v_set(0x1p-40))), expm1l(x[k] * 0x1p-40));
    CLOSE(v_log1p(v_mul(a, v_set(0x1p-40))), log1pl(x[k] * 0x1p-40));
#endif
}

int SIMD_NAME(run_word_tests)(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(comparisons_pass_on_their_second_argument),
        cmocka_unit_test(arithmetic_keeps_its_lanes),
        cmocka_unit_test(reductions_see_every_lane),
        cmocka_unit_test(parts_end_at_their_count),
        cmocka_unit_test(words_of_one_precision),
    };
    return cmocka_run_group_tests_name(SIMD_HEADER, tests, NULL, NULL);
}
