/* Shapes and text. A unit of the canvas is half a screen pixel, so coordinates are written as whole
 * numbers: they are short, and the same in every locale. */
#ifndef IBPUOT_PLOT_SVG_H
#define IBPUOT_PLOT_SVG_H

#include <stdio.h>

#define SOURCE_COLOUR "#2a6fbb"
#define TARGET_COLOUR "#e8772e"
#define INK_COLOUR "#1f2937"
#define MUTED_COLOUR "#66707f"
#define RULE_COLOUR "#e3e6eb"

typedef struct svg_box {
    double x, y, width, height;
} svg_box;

typedef enum svg_font { FONT_TITLE, FONT_SUBTITLE, FONT_HEADING, FONT_NOTE } svg_font;
typedef enum svg_anchor { ANCHOR_START, ANCHOR_MIDDLE, ANCHOR_END } svg_anchor;

void svg_begin(FILE *out, int width, int height, const char *title);
void svg_end(FILE *out);
/* Returns 0 if all was written, or -1 with errno. */
int svg_flush(FILE *out);

/* The project's own text, which must need no escaping. */
__attribute__((format(printf, 6, 7))) void svg_label(FILE *out, double x, double y, svg_font font,
                                                     svg_anchor anchor, const char *format, ...);

/* Any bytes. What XML cannot hold becomes U+FFFD, and text wider than `room` loses its middle. */
void svg_user_text(FILE *out, double x, double y, svg_font font, const char *text, double room);

void svg_line(FILE *out, double x1, double y1, double x2, double y2, const char *colour);
void svg_rectangle(FILE *out, svg_box box, const char *colour, int opacity_percent);
void svg_outline(FILE *out, svg_box box);
void svg_dot(FILE *out, double x, double y, double radius, const char *colour);

/* A note in the middle of a panel that has nothing to draw. */
void svg_empty_note(FILE *out, svg_box box, const char *note);

#endif
