/* The page: a header, the plan on the left, and three charts on the right. */
#include "plot.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "frame.h"
#include "image.h"
#include "panels.h"

enum { WIDTH = 2000, HEIGHT = 1250, MARGIN = 50 };

static const svg_box plan_box = {140, 240, 920, 920};
static const svg_box sources_box = {1210, 240, 740, 200};
static const svg_box targets_box = {1210, 580, 740, 200};
static const svg_box convergence_box = {1210, 920, 740, 240};

#define SEPARATOR "&#8194;&#183;&#8194;"

/* Penalties other than KL are named, and a fixed marginal has none. */
static void describe_terms(char *text, size_t capacity, const ibpuot_problem *problem) {
    char names[32] = "", more[96] = "";
    if (problem->penalty1 != IBPUOT_PENALTY_KL || problem->penalty2 != IBPUOT_PENALTY_KL)
        snprintf(names, sizeof names, " (%s, %s)",
                 isinf(problem->lambda1) ? "fixed" : ibpuot_penalty_name(problem->penalty1),
                 isinf(problem->lambda2) ? "fixed" : ibpuot_penalty_name(problem->penalty2));
    if (problem->radius > 0)
        snprintf(more, sizeof more, SEPARATOR "%sradius %g",
                 problem->metric == IBPUOT_METRIC_WFR ? "wfr " : "", problem->radius);
    if (problem->reg > 0)
        snprintf(more + strlen(more), sizeof more - strlen(more), SEPARATOR "reg %g", problem->reg);
    if (problem->mass > 0)
        snprintf(text, capacity, "partial mass %g%s", problem->mass, more);
    else
        snprintf(text, capacity, "&#955; = %g, %g%s%s", problem->lambda1, problem->lambda2, names,
                 more);
}

static void draw_header(FILE *out, const plot_input *input, const char *title) {
    const ibpuot_result *result = input->result;
    char terms[192], gap[32] = "no gap proved";
    describe_terms(terms, sizeof terms, input->problem);
    if (isfinite(result->gap))
        snprintf(gap, sizeof gap, "gap %.2g", result->gap);
    svg_user_text(out, MARGIN, 76, FONT_TITLE, title, WIDTH - 2 * MARGIN);
    svg_label(out, MARGIN, 124, FONT_SUBTITLE, ANCHOR_START,
              "%lld &#215; %lld" SEPARATOR "%s" SEPARATOR "method %s" SEPARATOR "%s" SEPARATOR
              "objective %.9g" SEPARATOR "%s" SEPARATOR "%lld %s",
              (long long)result->n, (long long)result->m, terms, ibpuot_method_name(result->method),
              ibpuot_status_name(result->status), result->objective, gap, (long long)result->nnz,
              result->nnz == 1 ? "entry" : "entries");
    svg_line(out, MARGIN, 156, WIDTH - MARGIN, 156, RULE_COLOUR);
}

static void draw_heading(FILE *out, svg_box box, const char *heading) {
    svg_label(out, box.x, box.y - HEADING_RISE, FONT_HEADING, ANCHOR_START, "%s", heading);
}

static void draw_absence(FILE *out, svg_box box, const char *words) {
    svg_outline(out, box);
    svg_label(out, box.x + box.width / 2, box.y + box.height / 2, FONT_NOTE, ANCHOR_MIDDLE, "%s",
              words);
}

static void draw_side(FILE *out, const scene_side *side, const char *colour, svg_box box) {
    if (side->count > 0)
        draw_marginal(out, side, colour, box);
    else
        draw_absence(out, box, "no points");
}

static void draw_side_caption(FILE *out, const scene *view, const char *name, svg_box box) {
    double right = box.x + box.width, y = box.y + box.height + CAPTION_DROP;
    if (name)
        svg_user_text(out, box.x, y, FONT_NOTE, name, box.width - 280);
    if (view->flat.points)
        svg_label(out, right, y, FONT_NOTE, ANCHOR_END, "ranked by component 1");
    else if (scene_is_line(view))
        svg_label(out, right, y, FONT_NOTE, ANCHOR_END, "mass in a bin, by position");
    else if (view->sources.rank)
        svg_label(out, right, y, FONT_NOTE, ANCHOR_END, "ranked by coordinate %lld",
                  (long long)view->order_coordinate);
    else
        svg_label(out, right, y, FONT_NOTE, ANCHOR_END,
                  view->has_volumes ? "voxels, slice by slice"
                  : view->dim       ? "pixels, row by row"
                                    : "in input order");
}

static int draw_page(FILE *out, const plot_input *input, const scene *view) {
    const char *title = input->title ? input->title : "Unbalanced optimal transport";
    svg_begin(out, WIDTH, HEIGHT, title);
    draw_header(out, input, title);

    if (view->sources.grid_width > 0 && (image_define(out, &view->sources, SOURCE_COLOUR) != 0 ||
                                         image_define(out, &view->targets, TARGET_COLOUR) != 0))
        return -1;

    draw_heading(out, plan_box, "Plan");
    if (view->flat.points)
        svg_label(out, plan_box.x + 86, plan_box.y - HEADING_RISE, FONT_NOTE, ANCHOR_START,
                  "principal components 1 and 2: %.0f%% of the variance",
                  100 * view->flat.kept_share);
    if (view->has_volumes)
        svg_label(out, plan_box.x + 86, plan_box.y - HEADING_RISE, FONT_NOTE, ANCHOR_START,
                  "the volumes seen along their first axis");
    if (!scene_has_pairs(view))
        draw_absence(out, plan_box, "a side has no points, so nothing moves");
    else if ((view->dim == 2 ? draw_plan_lines : draw_plan_matrix)(out, view, plan_box) != 0)
        return -1;

    draw_heading(out, sources_box, "Sources");
    draw_side(out, &view->sources, SOURCE_COLOUR, sources_box);
    draw_side_caption(out, view, input->source_name, sources_box);

    draw_heading(out, targets_box, "Targets");
    draw_side(out, &view->targets, TARGET_COLOUR, targets_box);
    draw_side_caption(out, view, input->target_name, targets_box);

    draw_heading(out, convergence_box, "Convergence");
    draw_convergence(out, input, convergence_box);
    svg_end(out);
    return 0;
}

int plot_write_svg(FILE *out, const plot_input *input) {
    scene view;
    const int is_open = scene_open(&view, input) == 0;
    if (is_open && scene_is_line(&view))
        frame_line(&view);
    const int is_drawn = is_open && draw_page(out, input, &view) == 0;
    scene_close(&view);
    if (!is_drawn) {
        errno = ENOMEM;
        return -1;
    }
    return svg_flush(out);
}
