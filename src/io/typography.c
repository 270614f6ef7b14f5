#include "io/typography.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "io/utf8.h"

/* One character, and the ASCII that it may stand for. */
typedef struct glyph {
    size_t length;
    bool has_plain;
    char plain[4];
} glyph;

static glyph glyph_at(const char *text) {
    static const char *const pairs[][2] = {
        {"\xef\xbb\xbf", ""},   {"\xe2\x80\x8b", ""},  /* byte-order mark, zero-width space */
        {"\xe2\x80\x8e", ""},   {"\xe2\x80\x8f", ""},  /* marks of direction */
        {"\xe2\x88\x92", "-"},  {"\xe2\x80\x93", "-"}, /* minus sign, en dash */
        {"\xe2\x80\x99", "'"},  {"\xe2\x88\x9e", "inf"},
        {"\xe2\x80\xa8", "\n"}, {"\xc2\x85", "\n"},    /* line separator, next line */
        {"\xe3\x80\x80", " "},                         /* ideographic space */
        {"\xc2\xa0", " "},      {"\xa0", " "},         /* no-break space, also of Latin-1 */
        {"\xe2\x80\xaf", " "},  {"\xe2\x80\x89", " "}, /* narrow no-break and thin spaces */
    };
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return (glyph){1, true, {text[0]}};
    glyph found = {.length = utf8_length(text) > 0 ? utf8_length(text) : 1};
    if (found.length == 3 && bytes[0] == 0xEF && bytes[1] == 0xBC && bytes[2] > 0x80)
        return (glyph){3, true, {(char)(bytes[2] - 0x80 + ' ')}}; /* full-width ! to _ */
    for (size_t k = 0; !found.has_plain && k < sizeof pairs / sizeof *pairs; k++)
        if (pairs[k][0][0] == text[0] && strlen(pairs[k][0]) == found.length &&
            memcmp(text, pairs[k][0], found.length) == 0) {
            found.has_plain = true;
            memcpy(found.plain, pairs[k][1], strlen(pairs[k][1]));
        }
    return found;
}

static bool is_one_of(char c, const char *choices) { return c != '\0' && strchr(choices, c); }

static const char delimiters[] = ",;\t|";

/* Whether the space at `text`, after the character `before`, groups thousands. */
static bool groups_digits(char before, const char *text, glyph space) {
    return isdigit((unsigned char)before) && strncmp(text, "\xe3\x80\x80", 3) != 0 &&
           strspn(text + space.length, "0123456789") == 3;
}

static bool has_words(const char *text, const char *end) {
    for (glyph next; text < end; text += next.length) {
        next = glyph_at(text);
        if (!next.has_plain || (isalpha((unsigned char)*text) && !is_one_of(*text, "eE")))
            return true;
    }
    return false;
}

/* Copies what lies between two ASCII delimiters, or a whole line that has none. */
static char *copy_piece(const char *from, const char *end, bool is_whole_line, char *to) {
    bool is_label = !is_whole_line && has_words(from, end);
    char before = ' ';
    for (glyph next; from < end; from += next.length) {
        next = glyph_at(from);
        char plain = next.plain[0];
        if (next.has_plain && plain == '\0')
            continue;
        bool is_edge = before == ' ' || from + next.length == end;
        bool is_space = plain == ' ' && (unsigned char)*from >= 0x80;
        bool is_punctuation = is_space
                                  ? is_edge || (!is_label && !groups_digits(before, from, next))
                                  : plain == '\n' || (!is_label && is_one_of(plain, ",;\"#"));
        if (is_punctuation) {
            *to++ = plain;
        } else {
            memmove(to, from, next.length);
            to += next.length;
        }
        before = plain;
    }
    return to;
}

size_t typography_plain_line(const char *line, size_t length, char *to) {
    const char *start = to, *end = line + length;
    for (const char *from = line;;) {
        const char *stop = from;
        while (stop < end && !is_one_of(*stop, delimiters))
            stop++;
        to = copy_piece(from, stop, from == line && stop == end, to);
        if (stop == end)
            return (size_t)(to - start);
        *to++ = *stop;
        from = stop + 1;
    }
}

size_t typography_plain_number(const char *cell, size_t length, char *to) {
    size_t used = 0;
    bool has_changed = false;
    glyph next;
    for (const char *at = cell; at < cell + length; at += next.length) {
        next = glyph_at(at);
        if (!next.has_plain)
            return 0;
        bool is_foreign = (unsigned char)*at >= 0x80;
        has_changed |= is_foreign;
        if (is_foreign && next.plain[0] == ' ' && used > 0 && groups_digits(to[used - 1], at, next))
            next.plain[0] = '\'';
        for (const char *plain = next.plain; *plain; plain++)
            if (used > 0 || *plain != ' ')
                to[used++] = *plain;
    }
    while (used > 0 && to[used - 1] == ' ')
        used--;
    return has_changed ? used : 0;
}
