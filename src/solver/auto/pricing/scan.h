/* What a scan is asked, and what it answers. Spare nodes are not priced: all their edges are in the
 * working set. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_SCAN_H
#define IBPUOT_SOLVER_AUTO_PRICING_SCAN_H

#include "solver/auto/level.h"
#include "solver/cost/grid.h"
#include "solver/cost/screen.h"

enum { PRICING_SOURCE_PICKS = NEAREST_MOST, PRICING_TARGET_PICKS = 6, PRICING_BEST_FEW = 4 };

/* In the first two, targets judge sources by `least`, and a crowded node picks a sample. */
typedef enum scan_purpose {
    SCAN_FIRST,  /* each node picks its few pairs, and f is only a hint */
    SCAN_AGAIN,  /* a node needs none that are a margin behind its best edge */
    SCAN_VERIFY, /* nor does a source, and targets pick only sources that violate them */
} scan_purpose;

typedef struct scan_request {
    const level *at;
    scan_purpose purpose;
    double tolerance;  /* a smaller violation is rounding error */
    uint32_t seed;     /* varies the samples */
    const edge *known; /* the edges so far */
    int64_t known_count;
} scan_request;

typedef struct target_pick {
    int32_t source; /* or NO_NODE */
    int32_t next;   /* the next pick of the same source, or -1 */
    double cost;    /* may be NaN, unless the targets set the spreads */
} target_pick;

typedef struct dense_buffers dense_buffers;

typedef struct pricing {
    /* The question */
    double *potential[2];          /* by row and by column; -inf for one that is not to be picked */
    int32_t *node_of[2];           /* the same */
    int32_t *listed, listed_count; /* the sources to scan */
    double *enough; /* of each node: it needs no pick whose cost less potential is this or more */

    /* The answer for each listed source */
    double *least;   /* the least C - g that it has seen; a later scan only lowers it */
    double *outside; /* a lower bound of C - g over the targets that it did not pick */
    edge *picks;     /* PRICING_SOURCE_PICKS places; the best pair is among them, unless */
    uint8_t *is_sampled;
    int32_t *pick_count;

    /* The answer for each target: PRICING_TARGET_PICKS places */
    target_pick *target_picks;
    int32_t *first_target_pick; /* of each source, or -1 */
    int32_t *target_pick_count; /* of each source */

    int64_t total_picks;
    int suspect;                         /* the cost may hold a NaN or -inf */
    float (*best_few)[PRICING_BEST_FEW]; /* for each target */

    /* The dense pricer's own */
    int32_t *rows;
    dense_buffers *buffers;
    float *noise; /* room for twice as many as targets */
    int64_t noise_count;
    screen filter;

    grid_scratch separating;
} pricing;

/* A power of 2 that brings reduced costs into the range of floats. */
static inline double pricing_scale(const level *at) { return ldexp(1, -ilogb(at->unit)); }

/* Scans lower each g by its own rounding error, so that a huge g never costs a small f its digits.
 */
static inline double lowered(double g) { return g - 0x1p-50 * fabs(g); }

/* About how many pairs a source picks. One of a much larger side needs no more than a target. */
static inline int pricing_source_picks(const level *at) {
    const double most = at->policy->source_picks, fewest = fmin(PRICING_TARGET_PICKS, most);
    return (int)(fewest +
                 (most - fewest) * fmin((double)(at->nodes - at->sources) / at->sources, 1));
}

/* The temperature at which a node samples, if its best pairs lie within `range`; otherwise 0. With
 * errors in the potentials that are far larger than that, the best would be the most wrong. A node
 * of a smaller side rightly has many partners that close. A graded level does not cool, and so
 * would never be done with sampling. */
static inline double pricing_temperature(const scan_request *asked, int32_t node, double range) {
    const level *at = asked->at;
    const int s = level_side(at, node);
    const double partners = (double)level_points(at, !s) / level_points(at, s);
    const double temperature = at->policy->jitter * at->spread[node];
    return asked->purpose != SCAN_VERIFY && !level_is_graded(at) &&
                   (at->is_tied[node] || range * (partners > 1 ? partners : 1) < temperature)
               ? temperature
               : 0;
}

/* The potential by which targets judge a source whose best pair has this C - g. One that has many
 * partners knows its own better than any one of them does. */
static inline double pricing_judged_f(const scan_request *asked, int32_t source, double least) {
    const level *at = asked->at;
    if (asked->purpose == SCAN_VERIFY || (asked->purpose == SCAN_AGAIN && level_scaling_side(at)))
        return at->potential[source];
    return level_has_idle_nodes(at) ? fmin(least, level_idle_potential(at, source)) : least;
}

static inline target_pick *pricing_picks_of(const pricing *prices, const level *at,
                                            int32_t target) {
    return prices->target_picks + (int64_t)(target - at->sources) * PRICING_TARGET_PICKS;
}

#endif
