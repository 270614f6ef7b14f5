#include "io/text_number.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/number.h"
#include "io/typography.h"
#include "io/utf8.h"

/* Enough for every digit of any double in plain notation. */
enum { MAX_NUMBER_LENGTH = 1100 };

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* A number without its sign and marks: the integer `digits` times 10^exponent. */
typedef struct numeral {
    const char *at, *end; /* what is still to read */
    char *digits;
    int count;
    int64_t exponent;
} numeral;

static int take_digits(numeral *text) {
    int before = text->count;
    while (text->at < text->end && is_digit(*text->at))
        text->digits[text->count++] = *text->at++;
    return text->count - before;
}

static bool take_one_of(numeral *text, const char *choices) {
    bool found = text->at < text->end && strchr(choices, *text->at);
    text->at += found;
    return found;
}

static bool take_whole_part(numeral *text, char decimal) {
    int leading = take_digits(text);
    const char *marks = decimal == '.' ? ",'" : ".'";
    while (take_one_of(text, marks))
        if (leading < 1 || leading > 3 || text->digits[0] == '0' || take_digits(text) != 3)
            return false;
    return true;
}

/* Fortran has D and Q for E, and drops the letter before an exponent of three digits. */
static bool take_exponent(numeral *text, bool has_mark) {
    bool has_letter = take_one_of(text, "eEdDqQ");
    bool has_sign = take_one_of(text, "+-"), is_negative = has_sign && text->at[-1] == '-';
    if (!has_letter && !(has_mark && has_sign && text->end - text->at == 3 && *text->at != '0'))
        return false;
    int64_t size = 0;
    const char *first = text->at;
    for (; text->at < text->end && is_digit(*text->at); text->at++)
        size = size < 100000 ? size * 10 + (*text->at - '0') : size;
    text->exponent += is_negative ? -size : size;
    return text->at > first && text->at == text->end;
}

/* With both factors exact, one operation rounds correctly. A cell such as 12.345 then takes about
 * 200 instructions in all, where glibc's strtod alone takes 800. It is left the longer numbers. */
enum { EXACT_DIGITS = 15, EXACT_POWER = 22 };

static double scale_exactly(double whole, int64_t exponent) {
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    return exponent < 0 ? whole / tens[-exponent] : whole * tens[exponent];
}

static double value_of(numeral *text) {
    if (text->count <= EXACT_DIGITS && llabs(text->exponent) <= EXACT_POWER) {
        double whole = 0;
        for (int k = 0; k < text->count; k++)
            whole = whole * 10 + (text->digits[k] - '0');
        return scale_exactly(whole, text->exponent);
    }
    text->digits[text->count] = 'e';
    number_format_integer(text->digits + text->count + 1, text->exponent);
    return strtod(text->digits, NULL);
}

static spelling spelling_of(double value, bool has_mark, int64_t decimals, bool has_exponent) {
    return has_exponent            ? SPELLED_OTHER
           : !has_mark             ? SPELLED_WHOLE
           : value == floor(value) ? SPELLED_POINT_ZERO
           : decimals > 6          ? SPELLED_LONG
                                   : SPELLED_OTHER;
}

static bool read_finite(text_cell cell, char decimal, text_number *number) {
    char digits[MAX_NUMBER_LENGTH + 1 + NUMBER_CAPACITY];
    numeral text = {.at = cell.start, .end = cell.start + cell.length, .digits = digits};
    if (cell.length > MAX_NUMBER_LENGTH || !take_whole_part(&text, decimal))
        return false;
    bool has_mark = take_one_of(&text, decimal == '.' ? "." : ",");
    int decimals = has_mark ? take_digits(&text) : 0;
    text.exponent = -decimals;
    bool has_exponent = text.at < text.end;
    /* "1," is more likely a cell with its delimiter. */
    if (text.count == 0 || (has_mark && decimal == ',' && decimals == 0) ||
        (has_exponent && !take_exponent(&text, has_mark)))
        return false;
    number->value = value_of(&text);
    number->spelled = spelling_of(number->value, has_mark, decimals, has_exponent);
    return true;
}

static bool read_special(text_cell cell, text_number *number) {
    static const char *const infinities[] = {"inf", "infinity", "infinite", "infty", ".inf", NULL};
    static const char *const nans[] = {"nan", "nan(ind)", "qnan", ".nan", NULL};
    if (cell.length < 3 || (is_digit(cell.start[0]) && cell.start[2] != '#'))
        return false;
    bool is_microsoft =
        cell_starts_with(cell, "1.#") || cell_starts_with(cell, "1,#"); /* as 1.#INF00 */
    bool is_infinite = cell_is_one_of(cell, infinities) || cell_starts_with(cell, "1.#INF") ||
                       cell_starts_with(cell, "1,#INF");
    *number = (text_number){is_infinite ? INFINITY : NAN, SPELLED_OTHER};
    return is_infinite || is_microsoft || cell_is_one_of(cell, nans);
}

static bool read_signed(text_cell cell, char decimal, text_number *number) {
    bool is_negative = cell.length > 0 && cell.start[0] == '-';
    if (is_negative || (cell.length > 0 && cell.start[0] == '+')) {
        cell.start++;
        cell.length--;
    }
    if (!read_finite(cell, decimal, number) && !read_special(cell, number))
        return false;
    number->value = is_negative ? -number->value : number->value;
    return true;
}

bool cell_to_number(text_cell cell, char decimal, text_number *number) {
    if (read_signed(cell, decimal, number))
        return true;
    if (utf8_is_ascii(cell.start, cell.length))
        return false;
    char plain[MAX_NUMBER_LENGTH];
    size_t length =
        cell.length <= sizeof plain ? typography_plain_number(cell.start, cell.length, plain) : 0;
    return length > 0 &&
           read_signed((text_cell){.start = plain, .length = length}, decimal, number);
}

bool cell_is_index(text_cell cell, int64_t index) {
    char text[NUMBER_CAPACITY];
    return number_format_integer(text, index) == cell.length &&
           memcmp(text, cell.start, cell.length) == 0;
}

static bool is_missing_value(text_cell cell) {
    static const char *const words[] = {
        "na",      "n/a", "n.a.", "<na>", "null",         "none",         "?",
        "missing", "-",   "--",   ".",    "\xe2\x80\x93", "\xe2\x88\x92", NULL};
    return cell_is_one_of(cell, words) || starts_with_spreadsheet_error(cell.start) ||
           cell_starts_with(cell, "***"); /* a number too wide for its Fortran format */
}

/* Currencies, and a minus sign. */
static bool starts_with_symbol(text_cell cell) {
    return cell_starts_with(cell, "\xe2\x88\x92") || cell_starts_with(cell, "\xe2\x82\xac") ||
           cell_starts_with(cell, "\xc2\xa3") || cell_starts_with(cell, "\xc2\xa5");
}

/* Whether the cell is one number with something around it, as "12%", "[3", "1/3" and "about 0.5"
 * are, and names such as "x1", "#2", "cell 7" and "2020-01-31" are not. */
static bool is_decorated_number(text_cell cell) {
    const char *at = cell.start, *end = at + cell.length;
    bool has_word = false, has_mark = false;
    for (; at < end && !is_digit(*at); at++)
        has_word |= isalpha((unsigned char)*at) || (unsigned char)*at >= 0x80;
    if (at == end || *cell.start == '#')
        return false;
    bool stands_alone = at > cell.start && strchr(" -", at[-1]) &&
                        memchr(cell.start, ' ', (size_t)(at - cell.start));
    for (; at < end && (is_digit(*at) || strchr(".,' ", *at)); at++)
        has_mark |= *at == '.' || *at == ',';
    if (has_word && !starts_with_symbol(cell))
        return stands_alone && has_mark && at == end;
    if (at < end && strchr("/eE", *at))
        for (at++; at < end && (is_digit(*at) || *at == '-' || *at == '+');)
            at++;
    while (at < end && !is_digit(*at))
        at++;
    return at == end;
}

static const char *pass_digits(const char *at, const char *end, uint64_t *whole) {
    for (; at < end && is_digit(*at); at++)
        *whole = *whole * 10 + (uint64_t)(*at - '0');
    return at;
}

/* A short cut for what programs write, such as -12.5e-3. It gives 0 for all else. */
static cell_traits read_plain(text_cell cell, double *value) {
    const char *end = cell.start + cell.length, *first = cell.start + (*cell.start == '-');
    uint64_t whole = 0, power = 0;
    const char *mark = pass_digits(first, end, &whole), *at = mark;
    bool has_mark = at < end && (*at == '.' || *at == ','), has_comma = has_mark && *at == ',';
    if (has_mark)
        at = pass_digits(at + 1, end, &whole);
    int64_t leading = mark - first, decimals = at - mark - has_mark, exponent = -decimals;
    bool has_exponent = end - at >= 3 && end - at <= 5 && (*at == 'e' || *at == 'E') &&
                        (at[1] == '-' || at[1] == '+');
    if (has_exponent) {
        bool is_negative = at[1] == '-';
        at = pass_digits(at + 2, end, &power);
        exponent += is_negative ? -(int64_t)power : (int64_t)power;
    }
    bool is_exact = leading + decimals <= EXACT_DIGITS && llabs(exponent) <= EXACT_POWER;
    bool may_group = decimals == 3 && leading <= 3 && *first != '0';
    if (leading == 0 || at != end || cell.length > MAX_NUMBER_LENGTH ||
        (has_comma && (!is_exact || decimals == 0 || may_group)))
        return 0;
    double size = is_exact ? scale_exactly((double)whole, exponent) : strtod(first, NULL);
    *value = first > cell.start ? -size : size;
    cell_traits marked = has_comma                    ? TRAIT_DECIMAL_COMMA
                         : may_group && !has_exponent ? TRAIT_UNCLEAR_POINT
                                                      : TRAIT_DECIMAL_POINT;
    return spelling_of(size, has_mark, decimals, has_exponent) | (has_mark ? marked : 0);
}

cell_traits cell_read(text_cell cell, char decimal, double *value) {
    *value = NAN;
    if (cell.length == 0)
        return TRAIT_EMPTY;
    cell_traits plain = read_plain(cell, value);
    if (plain && (decimal != ',' || !(plain & TRAIT_UNCLEAR_POINT)))
        return plain;
    text_number point, comma;
    bool is_point = cell_to_number(cell, '.', &point), is_comma = cell_to_number(cell, ',', &comma);
    if (!is_point && !is_comma)
        return is_missing_value(cell) || is_decorated_number(cell) ? TRAIT_FAULTY : TRAIT_TEXT;
    const text_number *number = is_comma && (decimal == ',' || !is_point) ? &comma : &point;
    *value = number->value;
    if (is_point != is_comma)
        return number->spelled | (is_point ? TRAIT_DECIMAL_POINT : TRAIT_DECIMAL_COMMA);
    if (point.value == comma.value || isnan(point.value))
        return number->spelled;
    /* As a mark of thousands, it makes the larger number. */
    bool has_comma = fabs(point.value) > fabs(comma.value);
    return number->spelled | (has_comma ? TRAIT_UNCLEAR_COMMA : TRAIT_UNCLEAR_POINT);
}

cell_kind cell_kind_of(text_cell cell) {
    double value = 0;
    cell_traits traits = cell_read(cell, '.', &value);
    return traits & TRAIT_NUMBER   ? CELL_NUMBER
           : traits & TRAIT_EMPTY  ? CELL_EMPTY
           : traits & TRAIT_FAULTY ? CELL_FAULTY
                                   : CELL_TEXT;
}
