/* Pricing by a pass over whole rows. */
#include "solver/auto/pricing/dense.h"

#include "solver/auto/pricing/pricers.h"
#include "solver/cost/walk.h"
#include "solver/progress.h"
#include "solver/sample.h"

_Static_assert((int)SELECT_PANEL == (int)COST_PANEL && (int)SELECT_PANEL == (int)SCREEN_PANEL,
               "a panel of the cost is scanned as one");

void dense_lay_out(pricing *prices, const job *work, arena *from) {
    const int64_t m = work->costs.m;
    prices->rows = ARENA_TAKE(from, work->costs.n, int32_t);
    if (work->costs.is_screened)
        screen_lay_out(&prices->filter, &work->costs, work->settings.threads, from);
    prices->noise = ARENA_TAKE(from, 2 * m, float);
    prices->noise_count = 0;
    prices->buffers = ARENA_TAKE(from, work->settings.threads, dense_buffers);
    for (int rank = 0; rank < work->settings.threads; rank++) {
        dense_buffers buffers = {0};
        for (int r = 0; r < SELECT_PANEL; r++)
            buffers.reduced[r] = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.values = ARENA_TAKE(from, m + SELECT_PADDING, float);
        buffers.places = ARENA_TAKE(from, m, int32_t);
        for (int c = 0; c < DENSE_CLASSES; c++) {
            buffers.minima[c].first = ARENA_TAKE(from, m + SELECT_PADDING, float);
            buffers.minima[c].second = ARENA_TAKE(from, m + SELECT_PADDING, float);
        }
        if (prices->buffers)
            prices->buffers[rank] = buffers;
    }
}

/* Panels take turns in the classes, so neighbours in the list are dealt to different panels. */
static void deal_rows(const dense_pass *pass, const int32_t *row_of_node) {
    pricing *prices = pass->prices;
    const int32_t dealt = pass->classes * SELECT_PANEL;
    for (int32_t first = 0; first < prices->listed_count; first += dealt) {
        int32_t hand[DENSE_CLASSES * SELECT_PANEL], count = 0;
        for (int32_t c = 0; c < pass->classes; c++)
            for (int32_t k = first + c; k < first + dealt && k < prices->listed_count;
                 k += pass->classes)
                hand[count++] = prices->listed[k];
        for (int32_t k = 0; k < count; k++) {
            prices->listed[first + k] = hand[k];
            prices->rows[first + k] = row_of_node[hand[k]];
        }
    }
}

/* A short panel repeats its last row, which lowers no column's minima. */
static select_panel panel_for(const dense_pass *pass, int64_t first, int height, int rank) {
    const pricing *prices = pass->prices;
    select_panel panel;
    for (int r = 0; r < SELECT_PANEL; r++) {
        int used = r < height ? r : height - 1;
        int64_t next =
            first + SELECT_PANEL + r < prices->listed_count ? first + SELECT_PANEL + r : first;
        panel.row[r] = NULL;
        panel.offset[r] = pass->f[prices->listed[first + used]];
        panel.reduced[r] = prices->buffers[rank].reduced[r];
        panel.shift[r] = r < height ? 0 : -INFINITY;
        panel.tag[r] = (uint32_t)prices->listed[first + used] & pass->tag_mask;
        panel.next_row[r] = cost_row_address(&pass->at->costs, prices->rows[next]);
    }
    return panel;
}

/* Reduces the panel if it has rows of costs, and uses it. Returns 0 if it needs them. */
typedef int (*panel_use)(const dense_pass *pass, int64_t first, int height, select_panel *panel,
                         int rank);

typedef struct panel_walk {
    const dense_pass *pass;
    panel_use use;
} panel_walk;

static void use_costs(void *context, int64_t first, int height, const cost_panel *rows, int rank) {
    const panel_walk *walk = context;
    select_panel panel = panel_for(walk->pass, first, height, rank);
    for (int r = 0; r < SELECT_PANEL; r++)
        panel.row[r] = rows->row[r < height ? r : height - 1];
    walk->use(walk->pass, first, height, &panel, rank);
}

static void use_screen(void *context, int64_t item, int rank) {
    const panel_walk *walk = context;
    const dense_pass *pass = walk->pass;
    const pricing *prices = pass->prices;
    const int64_t first = item * SCREEN_ROWS, left = prices->listed_count - first;
    const int count = left < SCREEN_ROWS ? (int)left : SCREEN_ROWS;
    double offset[SCREEN_ROWS] = {0};
    for (int k = 0; k < count; k++)
        offset[k] = pass->f[prices->listed[first + k]];
    float *screened = screen_rows(&prices->filter, prices->rows + first, offset, count, rank);
    for (int k = 0; k < count; k += SELECT_PANEL) {
        const int height = count - k < SELECT_PANEL ? count - k : SELECT_PANEL;
        select_panel panel = panel_for(pass, first + k, height, rank);
        for (int r = 0; screened && r < SELECT_PANEL; r++)
            panel.reduced[r] = screened + (k + r) * prices->filter.stride;
        if (screened && walk->use(pass, first + k, height, &panel, rank))
            continue;
        const cost *costs = &pass->at->costs;
        cost_panel rows = cost_rows(costs, prices->rows + first + k, height,
                                    job_row_buffer(pass->at->work, rank));
        use_costs(context, first + k, height, &rows, rank);
    }
}

static void walk_listed(const dense_pass *pass, const int32_t *row_of_node, panel_use use) {
    const level *at = pass->at;
    pricing *prices = pass->prices;
    panel_walk walk = {pass, use};
    dense_clear_minima(pass);
    deal_rows(pass, row_of_node);
    if (at->costs.is_screened && screen_aim(&prices->filter, &at->costs, prices->potential[1],
                                            pass->scale, at->policy->screen_error))
        progress_for(at->work, at->threads, (prices->listed_count + SCREEN_ROWS - 1) / SCREEN_ROWS,
                     use_screen, &walk);
    else
        walk_panels(
            (row_walk){at->work, &at->costs, at->threads, prices->rows, prices->listed_count},
            use_costs, &walk);
}

/* What to take off a row's values for the columns' minima. They are kept off 0, where the tag would
 * be flushed with a subnormal. */
static float column_shift(const dense_pass *pass, int32_t source, double offset) {
    const float off_zero = level_is_graded(pass->at) ? 1e-20F : 1e-4F, off_rounding = 1e-6F;
    if (pass->asked.purpose == SCAN_VERIFY)
        return is_violation(pass->prices->least[source] - offset, offset, 0, pass->asked.tolerance)
                   ? 0
                   : -INFINITY;
    float best =
        (float)((pricing_judged_f(&pass->asked, source, pass->prices->least[source]) - offset) *
                pass->scale);
    return isfinite(best) ? best - off_zero - off_rounding * fabsf(best) : -INFINITY;
}

/* A crowded source picks again, from its row with noise: a stretch of one table. */
static int pick_or_sample(const dense_pass *pass, const dense_buffers *buffers,
                          const select_panel *panel, int r, int32_t source) {
    pricing *prices = pass->prices;
    prices->is_sampled[source] = 0;
    if (!dense_pick_for_source(pass, buffers, panel, r, source))
        return 0;
    const double least = prices->least[source], outside = prices->outside[source];
    const double temperature = pricing_temperature(&pass->asked, source, outside - least);
    if (temperature == 0 || !(outside < prices->enough[source]))
        return 1;
    const int64_t m = pass->at->costs.m;
    pass->kernels->add_scaled(panel->reduced[r],
                              prices->noise + scramble((uint32_t)source + pass->asked.seed) % m, m,
                              (float)(temperature * pass->scale));
    prices->is_sampled[source] = 1;
    dense_pick_for_source(pass, buffers, panel, r, source);
    prices->least[source] = least;
    return 1;
}

static int scan_panel(const dense_pass *pass, int64_t first, int height, select_panel *panel,
                      int rank) {
    const pricing *prices = pass->prices;
    dense_buffers *buffers = &prices->buffers[rank];
    const double most_units = 1e4;
    int lowers_minima = 0;
    for (int tries = 2, is_sharp = 0; tries > 0 && !is_sharp; tries--) {
        if (panel->row[0] &&
            pass->kernels->reduce(panel, prices->potential[1], pass->at->costs.m, pass->scale))
            buffers->suspect = 1;
        is_sharp = 1;
        for (int r = 0; r < height; r++) {
            int32_t node = prices->listed[first + r];
            if (!pick_or_sample(pass, buffers, panel, r, node))
                return 0;
            double least = prices->least[node];
            if (least == -INFINITY)
                buffers->suspect = 1;
            panel->shift[r] = column_shift(pass, node, panel->offset[r]);
            lowers_minima |= panel->shift[r] > -INFINITY;
            /* So far from the hint, floats do not tell the row's best pairs apart. */
            if (pass->asked.purpose == SCAN_FIRST && isfinite(least) &&
                !(fabs(least - panel->offset[r]) * pass->scale < most_units)) {
                panel->offset[r] = least;
                is_sharp = 0;
            }
        }
        if (!is_sharp && !panel->row[0])
            return 0;
    }
    if (lowers_minima)
        pass->kernels->lower_minima(panel, pass->at->costs.m,
                                    &buffers->minima[first / SELECT_PANEL % pass->classes]);
    return 1;
}

/* The bits that name a source. A float keeps at least 5 for its value; then sources share tags. */
static uint32_t tag_mask_for(const level *at) {
    uint32_t mask = 1;
    while (mask < (uint32_t)at->sources - 1 && mask < (1U << (int)at->policy->tag_bits) - 1)
        mask = 2 * mask + 1;
    return mask;
}

/* Logs of uniform numbers. The least of many values plus these is a sample from the entropic plan
 * (the Gumbel-max trick). None is above 0, so a bound on the sums also bounds the values. */
static float noise_at(int64_t place) {
    return logf((float)((scramble((uint32_t)place + 1) >> 8) + 1) * 0x1p-24F);
}

static void scan(pricing *prices, const scan_request *asked) {
    const double least_violation = 1e-30; /* a float that is not subnormal */
    const level *at = asked->at;
    dense_pass pass = {.prices = prices,
                       .at = at,
                       .asked = *asked,
                       .f = at->potential,
                       .kernels = at->work->kernels->select,
                       .scale = pricing_scale(at),
                       .classes = DENSE_CLASSES,
                       .tag_mask = tag_mask_for(at),
                       .no_minimum = INFINITY,
                       .source_picks = pricing_source_picks(at)};
    for (; asked->purpose != SCAN_VERIFY && prices->noise_count < 2 * at->costs.m;
         prices->noise_count++)
        prices->noise[prices->noise_count] = noise_at(prices->noise_count);
    if (asked->purpose == SCAN_VERIFY)
        pass.no_minimum = -(float)fmax(asked->tolerance * pass.scale, least_violation);
    walk_listed(&pass, at->point, scan_panel);
    if (!at->work->is_abandoned)
        dense_pick_for_targets(&pass);
    for (int rank = 0; rank < at->threads; rank++)
        prices->suspect |= prices->buffers[rank].suspect;
}

static int guess_from_panel(const dense_pass *pass, int64_t first, int height, select_panel *panel,
                            int rank) {
    (void)height;
    if (panel->row[0])
        pass->kernels->reduce(panel, pass->prices->potential[1], pass->at->costs.m, pass->scale);
    pass->kernels->lower_minima(
        panel, pass->at->costs.m,
        &pass->prices->buffers[rank].minima[first / SELECT_PANEL % pass->classes]);
    return 1;
}

static void best_few(pricing *prices, const level *coarse, const level *fine) {
    dense_pass pass = {.prices = prices,
                       .at = fine,
                       .f = coarse->potential,
                       .kernels = fine->work->kernels->select,
                       .scale = pricing_scale(coarse),
                       .classes = PRICING_BEST_FEW / 2,
                       .no_minimum = INFINITY};
    prices->listed_count = level_points(coarse, 0);
    walk_listed(&pass, coarse->origin, guess_from_panel);
    const column_minima *minima = dense_merge_minima(&pass);
    for (int32_t k = 0; k < level_points(fine, 1); k++)
        for (int64_t c = 0, j = fine->point[fine->sources + k]; c < pass.classes; c++) {
            prices->best_few[k][2 * c] = minima[c].first[j];
            prices->best_few[k][2 * c + 1] = minima[c].second[j];
        }
}

const pricer dense_pricer = {scan, best_few};
