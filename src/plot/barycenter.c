#include "barycenter.h"

#include <errno.h>
#include <stdlib.h>

#include "frame.h"
#include "palette.h"
#include "runtime/element.h"

enum { WIDTH = 1600, HEIGHT = 1200, MARGIN = 50, KEY_ROOM = 340, MOST_DOTS = 4000 };

static const svg_box box = {140, 180, WIDTH - 140 - MARGIN - KEY_ROOM, HEIGHT - 260};

/* An even sample of the barycentre, and after it one of each cloud. Points on a line get their
 * cloud's number as a second coordinate. */
typedef struct dots {
    int64_t dim, count, own;
    double *points, *cloud;
} dots;

static void add_sample(dots *all, ibpuot_array points, int64_t count, int64_t dim, int64_t cloud,
                       int64_t most) {
    const int64_t taken = count < most ? count : most;
    for (int64_t k = 0; k < taken; k++, all->count++) {
        double *to = all->points + all->count * all->dim;
        to[1] = all->cloud[all->count] = (double)cloud;
        for (int64_t d = 0, place = k * count / taken * dim; d < dim; d++, place++)
            to[d] = element_of(points, place);
    }
}

static int gather(dots *all, const ibpuot_barycenter *found) {
    const int64_t each = (MOST_DOTS + found->count - 1) / found->count;
    const size_t room = (size_t)(MOST_DOTS + each * found->count);
    *all = (dots){.dim = found->dim > 1 ? found->dim : 2};
    all->points = calloc(room, (size_t)all->dim * sizeof(double));
    all->cloud = calloc(room, sizeof(double));
    if (!all->points || !all->cloud)
        return 0;
    add_sample(all, (ibpuot_array){.data = found->points}, found->n, found->dim, -1, MOST_DOTS);
    all->own = all->count;
    for (int64_t k = 0; k < found->count; k++) {
        ibpuot_problem problem = ibpuot_problem_init(0, 0);
        found->describe(found->user, k, &problem);
        add_sample(all, problem.y, problem.m, found->dim, k, each);
    }
    if (all->dim == 2)
        return 1;
    ibpuot_problem both = ibpuot_problem_init(all->own, all->count - all->own);
    both.dim = all->dim;
    both.x.data = all->points;
    both.y.data = all->points + all->own * all->dim;
    double *flat = project_clouds(&both).points;
    free(all->points);
    all->points = flat;
    return flat != NULL;
}

static void draw(FILE *out, const dots *all, const ibpuot_barycenter *found,
                 const char *const *names) {
    const scene view = {
        .dim = 2,
        .sources = {.count = all->own, .points = {all->points, IBPUOT_F64, 2}},
        .targets = {.count = all->count - all->own,
                    .points = {all->points + 2 * all->own, IBPUOT_F64, 2}},
        .colours = {"clouds", {NULL, all->cloud + all->own}, names, found->count, 0}};
    const frame plane = frame_around(&view, box);
    const palette inks = palette_for(&view);
    svg_begin(out, WIDTH, HEIGHT, "A barycentre");
    svg_label(out, MARGIN, 76, FONT_TITLE, ANCHOR_START, "The barycentre, in black, of %lld clouds",
              (long long)found->count);
    svg_label(out, MARGIN, 126, FONT_SUBTITLE, ANCHOR_START, "%lld points, %s after %lld steps%s",
              (long long)found->n, ibpuot_status_name(found->status), (long long)found->iterations,
              found->dim > 2 ? ", seen along two principal components" : "");
    svg_outline(out, box);
    axis_draw_below(out, &plane.x, box);
    if (found->dim > 1)
        axis_draw_left(out, &plane.y, box);
    for (int s = 1; s >= 0; s--) {
        const scene_side *side = s == 0 ? &view.sources : &view.targets;
        for (int64_t k = 0; k < side->count; k++)
            if (frame_holds(&plane, side, k))
                svg_dot(out, axis_position(&plane.x, side_coordinate(side, k, 0)),
                        axis_position(&plane.y, side_coordinate(side, k, 1)), s == 0 ? 5 : 4,
                        s == 0 ? INK_COLOUR : palette_colour(&inks, palette_ink(&inks, 1, k)));
    }
    const svg_box beside = {box.x + box.width, box.y, KEY_ROOM, box.height};
    palette_draw_key(out, &inks, palette_key_in(&inks, beside, 0));
    svg_end(out);
}

int plot_write_barycenter(FILE *out, const ibpuot_barycenter *found, const char *const *names) {
    dots all;
    const int has_room = gather(&all, found);
    if (has_room)
        draw(out, &all, found, names);
    free(all.points);
    free(all.cloud);
    if (!has_room)
        errno = ENOMEM;
    return has_room ? svg_flush(out) : -1;
}
