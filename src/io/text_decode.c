#include "io/text_decode.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "io/typography.h"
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

static bool refuse_zero(const char *text, const char *zero, failure *why) {
    long long row = 1;
    for (; text < zero; text++)
        row += *text == '\n';
    return BAD_INPUT(why, "row %lld has a zero byte: the file is damaged, or is not text", row);
}

static bool normalise(buffer *text, failure *why) {
    char *to = text->data, *end = to + text->length;
    if (end > to && end[-1] == '\x1a') /* DOS's end of file */
        *--end = '\0';
    size_t total = (size_t)(end - to);
    bool is_plain = strlen(to) == total && !memchr(to, '\r', total) && utf8_is_ascii(to, total);
    to = is_plain ? end : to;
    for (const char *from = to; from < end;) {
        size_t length = strcspn(from, "\r\n");
        if (utf8_is_ascii(from, length)) {
            if (to != from)
                memmove(to, from, length);
            to += length;
        } else {
            to += typography_plain_line(from, length, to);
        }
        from += length;
        if (from == end)
            break;
        if (*from == '\0')
            return refuse_zero(text->data, to, why);
        /* Python's csv module writes \r\r\n to a file opened as text on Windows. */
        from += strncmp(from, "\r\r\n", 3) == 0 ? 3 : strncmp(from, "\r\n", 2) == 0 ? 2 : 1;
        *to++ = '\n';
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
