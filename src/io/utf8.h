#ifndef IBPUOT_IO_UTF8_H
#define IBPUOT_IO_UTF8_H

#include <stdbool.h>
#include <stddef.h>

static inline bool utf8_is_ascii(const char *text, size_t length) {
    unsigned char bits = 0;
    for (size_t k = 0; k < length; k++)
        bits |= (unsigned char)text[k];
    return bits < 0x80;
}

/* The length of the character at `text`, or 0 where that is not well-formed UTF-8 (RFC 3629). The
 * text must end with a NUL. libc's mbrlen would need a UTF-8 locale, which may not be there. */
static inline size_t utf8_length(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    unsigned lead = bytes[0];
    if (lead < 0x80)
        return 1;
    if (lead < 0xC2 || lead > 0xF4)
        return 0;
    /* These bounds leave out overlong forms, surrogates and values past U+10FFFF. */
    unsigned lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    unsigned highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (bytes[1] < lowest || bytes[1] > highest)
        return 0;
    size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    for (size_t k = 2; k < length; k++)
        if ((bytes[k] & 0xC0) != 0x80)
            return 0;
    return length;
}

#endif
