#include "palette.h"

#include <math.h>

enum { STEPS = 9 };

static double on_scale(const palette *inks, double value) {
    return inks->shown.is_ratio ? log(value) : value;
}

/* A scale of ratios has 1 in the middle. It ends at a factor of 8, so that the few points which
 * lose nearly all do not take it over. */
palette palette_for(const scene *view) {
    const double least_ratio = 1.1, most_ratio = 8;
    const int64_t counts[] = {view->sources.count, view->targets.count};
    palette inks = {view->colours, INFINITY, -INFINITY};
    for (int s = 0; s < 2; s++)
        for (int64_t k = 0; inks.shown.value[s] && k < counts[s]; k++) {
            inks.low = fmin(inks.low, on_scale(&inks, inks.shown.value[s][k]));
            inks.high = fmax(inks.high, on_scale(&inks, inks.shown.value[s][k]));
        }
    if (inks.shown.is_ratio) {
        inks.high = fmin(fmax(fmax(inks.high, -inks.low), log(least_ratio)), log(most_ratio));
        inks.low = -inks.high;
    }
    return inks;
}

int palette_ink(const palette *inks, int which, int64_t point) {
    const double value = inks->shown.value[which] ? inks->shown.value[which][point] : NAN;
    if (isnan(value) || inks->shown.classes)
        return value < PLOT_CLASSES ? (int)value : PALETTE_GREY;
    const double share = (on_scale(inks, value) - inks->low) / (inks->high - inks->low);
    return (int)fmin(fmax(STEPS * share, 0), STEPS - 1);
}

const char *palette_colour(const palette *inks, int ink) {
    static const char *const classes[PLOT_CLASSES] = {
        SOURCE_COLOUR, TARGET_COLOUR, "#2f9e5b", "#cf3b4a", "#8a5cc2",
        "#8f6243",     "#e07bb8",     "#1fb0bf", "#b5ae24", "#17375e"};
    static const char *const steps[STEPS] = {"#1c3f94", "#2f6fc0", "#55a0d6", "#93c4cf", "#d9cf8f",
                                             "#f0ae55", "#e97d35", "#cf462c", "#96162b"};
    const int count = inks->shown.classes ? PLOT_CLASSES : STEPS;
    return ink >= count ? "#b8bec7" : inks->shown.classes ? classes[ink] : steps[ink];
}

enum { KEY_WIDTH = 230, KEY_ROW = 30, KEY_INSET = 14 };

static void draw_entry(FILE *out, const palette *inks, int ink, double x, double y) {
    svg_dot(out, x + 8, y - 7, 8, palette_colour(inks, ink));
    if (ink == PALETTE_GREY) {
        svg_label(out, x + 26, y, FONT_NOTE, ANCHOR_START, "%s",
                  inks->shown.classes ? "others" : "targets");
    } else if (inks->shown.classes) {
        svg_user_text(out, x + 26, y, FONT_NOTE, inks->shown.classes[ink], KEY_WIDTH - 50);
    } else {
        const double middle = inks->low + (inks->high - inks->low) * (ink + 0.5) / STEPS;
        svg_label(out, x + 26, y, FONT_NOTE, ANCHOR_START, "%.3g",
                  inks->shown.is_ratio ? exp(middle) : middle);
    }
}

static int ink_count(const plot_colours *shown) {
    return !shown->classes ? STEPS : (int)fmin((double)shown->class_count, PLOT_CLASSES);
}

static int has_grey(const plot_colours *shown) {
    return shown->classes ? shown->class_count > PLOT_CLASSES : !shown->value[1];
}

svg_box palette_key_in(const palette *inks, svg_box box, int corner) {
    const double height =
        (ink_count(&inks->shown) + has_grey(&inks->shown) + 1) * KEY_ROW + KEY_INSET;
    return (svg_box){box.x + (corner % 2 ? box.width - KEY_WIDTH - KEY_INSET : KEY_INSET),
                     box.y + (corner / 2 ? box.height - height - KEY_INSET : KEY_INSET), KEY_WIDTH,
                     height};
}

void palette_draw_key(FILE *out, const palette *inks, svg_box key) {
    const plot_colours *shown = &inks->shown;
    const int count = ink_count(shown);
    const double x = key.x + KEY_INSET;
    svg_rectangle(out, key, "#fff", 85);
    svg_user_text(out, x, key.y + KEY_ROW, FONT_NOTE, shown->title, KEY_WIDTH - 2 * KEY_INSET);
    for (int row = 0; row < count + has_grey(shown); row++)
        draw_entry(out, inks,
                   row == count     ? PALETTE_GREY
                   : shown->classes ? row
                                    : count - 1 - row,
                   x, key.y + (row + 2) * KEY_ROW);
}
