/* Step 5: takes a forest to the optimum over all pairs of a level. A round is some pivots and a
 * balance, and a pass is the rounds up to a scan. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_H
#define IBPUOT_SOLVER_AUTO_FINISH_H

#include "solver/auto/finish/shortage.h"

typedef struct finisher {
    level *at;
    forest *trees;
    working_set *set;
    guess origin;

    double radius, radius_limit; /* the trust radius, and the most that it may be before a scan */
    double limit_growth;         /* when a scan finds nothing in the way */
    double scanned_excess;       /* at the last scan that found violations */
    balance_report balance;      /* the latest */
    int slight_shortages, rebases;
    double rebased_cost; /* the plan's cost when it was last rebased */
    shortage confined;   /* what FINISH_INFEASIBLE found */

    int passes, resumed_passes, rounds, quiet_rounds;
    int64_t pivots, all_rounds;
    double least_moved; /* in any round of this pass */
    int needs_list;     /* of candidates */
    int is_optimal_on_set;
    double wanted_gap; /* a long solve tries for a proof when it seems to be this near */
} finisher;

typedef enum finish_outcome {
    FINISH_GOING,
    FINISH_OPTIMAL,
    FINISH_INFEASIBLE, /* some sources have pairs only with targets of less weight */
    FINISH_OVERFLOW    /* the optimal mass is beyond the range of a double */
} finish_outcome;

finisher finish_begin(forest *trees, level *at, working_set *set, guess origin);

/* Starts a forest from the edges' merits. Returns 0 if the job is abandoned first. */
int finish_start(finisher *state);

/* Optimises on the working set, and gives the level the forest's potentials. It goes on to the end
 * of the pass, unless the job is stopped, a certificate is due or a warm start takes too long. */
void finish_optimise(finisher *state);

/* Whether the solve has taken so long that it should end as soon as its gap allows. */
int finish_is_long(const finisher *state);

/* By now a cold start would have been done. */
int finish_should_start_cold(const finisher *state);

/* Checks the level's potentials against all pairs, and prepares the next optimisation. */
finish_outcome finish_check(finisher *state);

/* For an optimal forest that proves too little: goes back to the least tolerance for good, in the
 * pivots and among tied pairs. Returns 0 if it is there already. */
int finish_tighten(finisher *state);

/* For a balanced level whose optimal forest proves too little: tries lower heights. `plan_cost` is
 * the sum of P |C|. Returns 0 if there is nothing left to try. */
int finish_rebase(finisher *state, double plan_cost);

#endif
