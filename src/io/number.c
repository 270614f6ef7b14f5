/* A plan or a batch is written as millions of numbers, so printf is left only the
 * rare ones. Instructions for each number, by callgrind with glibc 2.36:
 *
 *                here    printf
 *     integer     100       740
 *     double      920     2,900 for %.17g, which spells 0.1 as 0.10000000000000001;
 *                         6,700 to try %.15g first, which keeps short numbers short */
#include "io/number.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

size_t number_format_integer(char *text, int64_t value) {
    char digits[NUMBER_CAPACITY];
    char *end = digits + sizeof digits, *first = end;
    uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    do {
        *--first = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest > 0);
    if (value < 0)
        *--first = '-';
    size_t length = (size_t)(end - first);
    memcpy(text, first, length);
    text[length] = '\0';
    return length;
}

/* digits x 10^-decimals */
typedef struct decimal {
    int64_t digits;
    int decimals;
} decimal;

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

/* For sizes from 1e-16 to 1e15, size x 10^k is exact in 128 bits. So is the test of whether
 * rounding it to 15 or 16 digits moves it by less than half the way to the next double. */
static bool find_digits(double size, decimal *found) {
    if (!(size >= 1e-16 && size < 1e15))
        return false;
    int exponent = 0;
    uint64_t mantissa = (uint64_t)(frexp(size, &exponent) * 0x1p53);
    /* Scaled by this, the size has 15 digits before the point, or one fewer. */
    int decimals = 14 - (int)floor(exponent * 0.30102999566398120);
    wide step = 1; /* from one double to the next, in units of 2^-shift */
    for (int k = 0; k < decimals; k++)
        step *= 5;
    for (; decimals >= 0 && decimals <= 32; decimals++, step *= 5) {
        int shift = 53 - exponent - decimals;
        if (shift < 1)
            return false;
        wide exact = mantissa * step;
        wide digits = (exact + ((wide)1 << (shift - 1))) >> shift, rounded = digits << shift;
        wide error = rounded > exact ? rounded - exact : exact - rounded;
        /* Below a power of two, doubles are twice as dense. */
        bool is_dense = rounded < exact && mantissa == (uint64_t)1 << 52;
        if (error * (is_dense ? 4 : 2) < step) {
            *found = (decimal){(int64_t)digits, decimals};
            return true;
        }
    }
    return false;
}
#else
static bool find_digits(double size, decimal *found) {
    (void)size;
    (void)found;
    return false;
}
#endif

/* As printf's %g lays a number out. */
static size_t lay_out(char *text, decimal number) {
    for (; number.decimals > 0 && number.digits % 10 == 0; number.decimals--)
        number.digits /= 10;
    char digits[NUMBER_CAPACITY], *at = text;
    int count = (int)number_format_integer(digits, number.digits), whole = count - number.decimals;
    bool is_scientific = whole < -3;
    int before = is_scientific ? 1 : whole;
    if (before <= 0) {
        memcpy(at, "0.000", (size_t)(2 - before));
        at += 2 - before;
    }
    for (int k = 0; k < count; k++) {
        if (k == before && k > 0)
            *at++ = '.';
        *at++ = digits[k];
    }
    if (is_scientific) {
        const char ending[] = {'e', '-', (char)('0' + (1 - whole) / 10),
                               (char)('0' + (1 - whole) % 10)};
        memcpy(at, ending, sizeof ending);
        at += sizeof ending;
    }
    *at = '\0';
    return (size_t)(at - text);
}

size_t number_format(char *text, double value) {
    decimal number = {0};
    if (value == 0 || find_digits(fabs(value), &number)) {
        size_t sign = signbit(value) ? 1 : 0;
        text[0] = '-';
        return sign + lay_out(text + sign, number);
    }
    int length = snprintf(text, NUMBER_CAPACITY, "%.15g", isnan(value) ? NAN : value);
    if (isfinite(value) && strtod(text, NULL) != value)
        length = snprintf(text, NUMBER_CAPACITY, "%.17g", value);
    return (size_t)length;
}

bool number_parse(const char *text, double *value) {
    char *end = NULL;
    errno = 0;
    *value = strtod(text, &end);
    return end != text && *end == '\0' && !(errno == ERANGE && isinf(*value));
}
