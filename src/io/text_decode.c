#include "io/text_decode.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "io/utf8.h"

/* From the byte-order mark, or else from the zeros in a first character that is ASCII. */
static const char *wide_encoding(const buffer *text) {
    const unsigned char *start = (const unsigned char *)text->data;
    if (text->length < 2)
        return NULL;
    bool is_little = (start[0] == 0xFF && start[1] == 0xFE) || (start[0] != 0 && start[1] == 0);
    if (is_little)
        return text->length >= 4 && start[2] == 0 && start[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    if (start[0] == 0)
        return start[1] == 0 ? "UTF-32BE" : "UTF-16BE";
    return start[0] == 0xFE && start[1] == 0xFF ? "UTF-16BE" : NULL;
}

static bool convert_all(iconv_t converter, const buffer *from, const char *encoding, buffer *to,
                        failure *why) {
    char *in = from->data;
    for (size_t in_left = from->length;;) {
        size_t room = in_left + 16;
        if (!buffer_reserve(to, room))
            return NO_MEMORY(why);
        char *out = to->data + to->length;
        bool is_done = iconv(converter, &in, &in_left, &out, &room) != (size_t)-1;
        to->length = (size_t)(out - to->data);
        *out = '\0';
        if (is_done)
            return true;
        if (errno == EINVAL)
            return BAD_INPUT(why, "the file is truncated within a character of %s", encoding);
        if (errno != E2BIG)
            return BAD_INPUT(why, "byte %zu is not valid in %s text; --encoding names another kind",
                             from->length - in_left + 1, encoding);
    }
}

/* Without the memory to load an encoding's module, glibc says that it does not know the name. A
 * second try outlasts a brief shortage, and asking for a module's worth shows a lasting one. */
static bool open_converter(const char *encoding, iconv_t *converter, failure *why) {
    enum { MODULE_BYTES = 4 << 20 };
    for (int tries = 0; tries < 2; tries++) {
        *converter = iconv_open("UTF-8", encoding);
        if ((intptr_t)*converter != -1)
            return true;
    }
    buffer probe = {0};
    bool has_memory = errno != ENOMEM && buffer_reserve(&probe, MODULE_BYTES);
    buffer_release(&probe);
    return has_memory ? BAD_INPUT(why, "iconv cannot load the encoding '%s'", encoding)
                      : NO_MEMORY(why);
}

static bool convert(buffer *text, const char *encoding, failure *why) {
    iconv_t converter;
    if (!open_converter(encoding, &converter, why))
        return false;
    buffer converted = {0};
    bool ok = convert_all(converter, text, encoding, &converted, why);
    iconv_close(converter);
    buffer_release(text);
    *text = converted;
    return ok;
}

static bool starts_with_three_digits(const char *text) { return strspn(text, "0123456789") == 3; }

/* What to put for the `length` bytes at `text`, which are one character that is not ASCII: never
 * anything longer. NULL keeps them. */
static const char *plain_form(const char *text, size_t length, bool follows_digit) {
    static const char *const pairs[][2] = {
        {"\xef\xbb\xbf", ""},   {"\xe2\x80\x8b", ""},   /* byte-order mark, zero-width space */
        {"\xe2\x80\x8e", ""},   {"\xe2\x80\x8f", ""},   /* marks of direction */
        {"\xe2\x88\x92", "-"},  {"\xe2\x80\x93", "-"},  /* minus sign, en dash */
        {"\xe2\x80\x9c", "\""}, {"\xe2\x80\x9d", "\""}, /* curly quotes */
        {"\xe2\x80\x99", "'"},  {"\xe2\x88\x9e", "inf"},
        {"\xe2\x80\xa8", "\n"}, {"\xc2\x85", "\n"},    /* line separator, next line */
        {"\xe3\x80\x80", " "},                         /* ideographic space */
        {"\xc2\xa0", "'"},      {"\xa0", "'"},         /* no-break space, also of Latin-1 */
        {"\xe2\x80\xaf", "'"},  {"\xe2\x80\x89", "'"}, /* narrow no-break and thin spaces */
    };
    for (size_t k = 0; k < sizeof pairs / sizeof *pairs; k++) {
        if (strlen(pairs[k][0]) != length || memcmp(text, pairs[k][0], length) != 0)
            continue;
        /* These spaces group thousands, as an apostrophe does. Elsewhere they are just spaces. */
        bool groups = follows_digit && starts_with_three_digits(text + length);
        return pairs[k][1][0] == '\'' && !groups ? " " : pairs[k][1];
    }
    return NULL;
}

/* Copies one character that is not ASCII, and returns how many bytes it had. */
static size_t copy_foreign(const char *from, char **to, bool follows_digit) {
    size_t length = utf8_length(from) > 0 ? utf8_length(from) : 1;
    const unsigned char *bytes = (const unsigned char *)from;
    if (length == 3 && bytes[0] == 0xEF && bytes[1] == 0xBC && bytes[2] > 0x80) {
        *(*to)++ = (char)(bytes[2] - 0x80 + ' '); /* the full-width forms of ! to _ */
        return length;
    }
    const char *plain = plain_form(from, length, follows_digit);
    size_t count = plain ? strlen(plain) : length;
    memmove(*to, plain ? plain : from, count);
    *to += count;
    return length;
}

static bool refuse_zero(const char *text, const char *zero, failure *why) {
    long long row = 1;
    for (; text < zero; text++)
        row += *text == '\n';
    return BAD_INPUT(why, "row %lld has a zero byte: the file is damaged, or is not text", row);
}

static bool normalise(buffer *text, failure *why) {
    const char *from = text->data, *end = from + text->length;
    char *to = text->data;
    if (end > from && end[-1] == '\x1a') /* DOS's end of file */
        end--;
    while (from < end) {
        if (*from == '\0')
            return refuse_zero(text->data, to, why);
        if (*from == '\r') {
            /* Python's csv module writes \r\r\n to a file opened as text on Windows. */
            from += from[1] == '\n' ? 2 : from[1] == '\r' && from[2] == '\n' ? 3 : 1;
            *to++ = '\n';
        } else if ((unsigned char)*from >= 0x80) {
            from += copy_foreign(from, &to, to > text->data && isdigit((unsigned char)to[-1]));
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
    text->length = (size_t)(to - text->data);
    return true;
}

bool text_decode(buffer *text, const char *encoding, failure *why) {
    if (!encoding[0])
        encoding = wide_encoding(text);
    return (!encoding || convert(text, encoding, why)) && normalise(text, why);
}
