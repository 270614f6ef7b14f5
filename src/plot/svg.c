#include "svg.h"

#include <errno.h>
#include <stdarg.h>
#include <stdint.h>

static const struct {
    int size;
    const char *colour, *weight;
} fonts[] = {
    [FONT_TITLE] = {38, INK_COLOUR, "bold"},
    [FONT_SUBTITLE] = {25, MUTED_COLOUR, "normal"},
    [FONT_HEADING] = {27, INK_COLOUR, "bold"},
    [FONT_NOTE] = {22, MUTED_COLOUR, "normal"},
};

enum { REPLACEMENT_CHARACTER = 0xFFFD, TITLE_COLUMNS = 200 };

/* Reads one character of UTF-8. A byte that starts none is passed over alone. */
static uint32_t next_character(const unsigned char **text) {
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (*text)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xC0 || bytes[0] > 0xF7)
        return REPLACEMENT_CHARACTER;
    int following = 1 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x3FU >> following);
    for (int k = 1; k <= following; k++) {
        if ((bytes[k] & 0xC0) != 0x80)
            return REPLACEMENT_CHARACTER;
        code = code << 6 | (bytes[k] & 0x3FU);
    }
    if (code < smallest[following] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return REPLACEMENT_CHARACTER;
    *text += following;
    return code;
}

static void write_character(FILE *out, uint32_t code) {
    int is_control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
    if (is_control || code == 0xFFFE || code == 0xFFFF)
        code = REPLACEMENT_CHARACTER;
    if (code > 0x7F || code == '<' || code == '>' || code == '&')
        fprintf(out, "&#%u;", (unsigned)code);
    else
        fputc((int)code, out);
}

/* Roughly: East Asian scripts and emoji are twice as wide as the rest. */
static int columns_of(uint32_t code) { return code >= 0x2E80 ? 2 : 1; }

static void write_escaped(FILE *out, const char *text, int64_t room) {
    int64_t total = 0, column = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at;)
        total += columns_of(next_character(&at));
    int is_cut = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        uint32_t code = next_character(&at);
        column += columns_of(code);
        if (total <= room || column <= room / 3 || total - column < room - room / 3 - 1) {
            write_character(out, code);
        } else if (!is_cut) {
            write_character(out, 0x2026);
            is_cut = 1;
        }
    }
}

void svg_begin(FILE *out, int width, int height, const char *title) {
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" "
            "xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"%d\" height=\"%d\" "
            "viewBox=\"0 0 %d %d\" font-family=\"Helvetica, Arial, sans-serif\" "
            "stroke-linecap=\"round\" stroke-linejoin=\"round\" role=\"img\">\n<title>",
            width / 2, height / 2, width, height);
    write_escaped(out, title, TITLE_COLUMNS);
    fputs("</title>\n", out);
    svg_rectangle(out, (svg_box){0, 0, width, height}, "#fff", 100);
}

void svg_end(FILE *out) { fputs("</svg>\n", out); }

int svg_flush(FILE *out) {
    if (fflush(out) != 0)
        return -1;
    /* A write failed earlier, and its errno may be gone. */
    if (ferror(out)) {
        errno = EIO;
        return -1;
    }
    return 0;
}

static void begin_text(FILE *out, double x, double y, svg_font font, svg_anchor anchor) {
    static const char *const anchors[] = {"start", "middle", "end"};
    fprintf(out,
            "<text x=\"%.0f\" y=\"%.0f\" font-size=\"%d\" font-weight=\"%s\" fill=\"%s\" "
            "text-anchor=\"%s\">",
            x, y, fonts[font].size, fonts[font].weight, fonts[font].colour, anchors[anchor]);
}

void svg_label(FILE *out, double x, double y, svg_font font, svg_anchor anchor, const char *format,
               ...) {
    va_list arguments;
    va_start(arguments, format);
    begin_text(out, x, y, font, anchor);
    vfprintf(out, format, arguments);
    fputs("</text>\n", out);
    va_end(arguments);
}

void svg_user_text(FILE *out, double x, double y, svg_font font, const char *text, double room) {
    const double column_width = 0.65 * fonts[font].size;
    begin_text(out, x, y, font, ANCHOR_START);
    write_escaped(out, text, (int64_t)(room / column_width));
    fputs("</text>\n", out);
}

void svg_line(FILE *out, double x1, double y1, double x2, double y2, const char *colour) {
    fprintf(out, "<path d=\"M%.0f %.0fL%.0f %.0f\" stroke=\"%s\" stroke-width=\"2\"/>\n", x1, y1,
            x2, y2, colour);
}

static void begin_rectangle(FILE *out, svg_box box) {
    fprintf(out, "<rect x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%.0f\"", box.x, box.y,
            box.width, box.height);
}

void svg_rectangle(FILE *out, svg_box box, const char *colour, int opacity_percent) {
    begin_rectangle(out, box);
    fprintf(out, " fill=\"%s\" opacity=\"%d.%02d\"/>\n", colour, opacity_percent / 100,
            opacity_percent % 100);
}

void svg_outline(FILE *out, svg_box box) {
    begin_rectangle(out, box);
    fputs(" fill=\"none\" stroke=\"" RULE_COLOUR "\" stroke-width=\"2\"/>\n", out);
}

void svg_dot(FILE *out, double x, double y, double radius, const char *colour) {
    fprintf(out, "<circle cx=\"%.0f\" cy=\"%.0f\" r=\"%.0f\" fill=\"%s\"/>\n", x, y, radius,
            colour);
}

void svg_empty_note(FILE *out, svg_box box, const char *note) {
    svg_label(out, box.x + box.width / 2, box.y + box.height / 2, FONT_SUBTITLE, ANCHOR_MIDDLE,
              "%s", note);
}
