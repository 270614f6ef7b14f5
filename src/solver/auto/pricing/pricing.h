/* The pricing seam: given f and g, which pairs have the least reduced cost for each point? A
 * `pricer` answers for one kind of cost, and nothing outside this folder knows which one runs.
 * Spare nodes are not priced: all their edges are in the working set. */
#ifndef IBPUOT_SOLVER_AUTO_PRICING_H
#define IBPUOT_SOLVER_AUTO_PRICING_H

#include "solver/auto/level.h"
#include "solver/cost/grid.h"
#include "solver/cost/screen.h"

enum { PRICING_SOURCE_PICKS = NEAREST_MOST, PRICING_TARGET_PICKS = 6, PRICING_BEST_FEW = 4 };

typedef enum scan_purpose {
    SCAN_FIRST,  /* f is only a hint, and targets judge sources by `least` */
    SCAN_AGAIN,  /* targets judge sources by f */
    SCAN_VERIFY, /* targets pick only sources that violate them */
} scan_purpose;

typedef struct scan_request {
    const level *at;
    scan_purpose purpose;
    double tolerance;               /* a smaller violation is rounding error */
    uint32_t seed;                  /* varies the choice among ties */
    int source_picks, target_picks; /* about how many are wanted */
} scan_request;

typedef struct target_pick {
    int32_t source; /* or NO_NODE */
    int32_t next;   /* the next pick of the same source, or -1 */
    double cost;    /* NaN if the pricer does not have it at hand */
} target_pick;

typedef struct dense_buffers dense_buffers;

typedef struct pricing {
    /* The question */
    double *potential[2];          /* by row and by column; -inf for one that is not to be picked */
    int32_t *node_of[2];           /* the same */
    int32_t *listed, listed_count; /* the sources to scan */
    double *enough; /* for SCAN_VERIFY: a source needs no pick whose C - g is this or more */

    /* The answer for each listed source */
    double *least;   /* the least C - g: its largest feasible f; SCAN_VERIFY only lowers it */
    double *outside; /* a lower bound of C - g over the targets that it did not pick */
    edge *picks;     /* PRICING_SOURCE_PICKS places; the best pair is among them */
    int32_t *pick_count;

    /* The answer for each target: PRICING_TARGET_PICKS places */
    target_pick *target_picks;
    int32_t *first_target_pick; /* of each source, or -1 */

    int64_t total_picks;
    int suspect;                         /* the cost may hold a NaN or -inf */
    float (*best_few)[PRICING_BEST_FEW]; /* for each target */

    /* The dense pricer's own */
    int32_t *rows;
    dense_buffers *buffers;
    float *noise; /* twice as many as targets */
    screen filter;

    grid_scratch separating;
} pricing;

typedef struct pricer {
    /* Fills the answers but for the links and the total. */
    void (*scan)(pricing *prices, const scan_request *asked);
    /* See pricing_best_few. */
    void (*best_few)(pricing *prices, const level *coarse, const level *fine);
} pricer;

void pricing_lay_out(pricing *prices, const job *work, arena *from);

/* Takes the level's g, and lists all of its sources. */
void pricing_aim(pricing *prices, const level *at);

/* The answers are unfinished if the job is abandoned. */
void pricing_scan(pricing *prices, const level *at, scan_purpose purpose, double tolerance,
                  uint32_t seed);

/* About the least C - g of each row, or less, if that is far cheaper than a scan. Otherwise NULL.
 */
const double *pricing_estimate(const pricing *prices, const level *at);

/* Gives each target of `fine` about its least few reduced costs, times pricing_scale(coarse), over
 * the sources that stand for the coarse nodes, with those nodes' potentials. */
void pricing_best_few(pricing *prices, const level *coarse, const level *fine);

/* A power of 2 that brings reduced costs into the range of floats. */
static inline double pricing_scale(const level *at) { return ldexp(1, -ilogb(at->unit)); }

/* Scans lower each g by its own rounding error, so that a huge g never costs a small f its digits.
 */
static inline double lowered(double g) { return g - 0x1p-50 * fabs(g); }

/* The potential by which targets judge a source that has just been scanned. */
static inline double pricing_judged_f(const pricing *prices, const scan_request *asked,
                                      int32_t source) {
    const level *at = asked->at;
    return asked->purpose != SCAN_FIRST ? at->potential[source]
           : level_has_idle_nodes(at)
               ? fmin(prices->least[source], level_idle_potential(at, source))
               : prices->least[source];
}

static inline target_pick *pricing_picks_of(const pricing *prices, const level *at,
                                            int32_t target) {
    return prices->target_picks + (int64_t)(target - at->sources) * PRICING_TARGET_PICKS;
}

#endif
