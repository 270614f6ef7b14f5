#include "solver/small/small.h"

#include "solver/progress.h"
#include "solver/shortcut.h"
#include "solver/small/ascent.h"
#include "solver/small/assignment.h"
#include "solver/small/guess.h"
#include "solver/small/lane.h"
#include "solver/small/proof.h"
#include "solver/start.h"

typedef struct small_space {
    table at;
    int is_assignment, takes_lane, may_guess;
    small_guess guess;
    assignment paths;
    ascent forest;
    double *room; /* a double for each node */
} small_space;

int small_suits(const job *work) {
    const double bytes_a_pair = 20, other_bytes = 2 << 20;
    const settings *asked = &work->settings;
    const double pairs = (double)work->costs.n * (double)work->costs.m;
    const double bytes = (double)work->input_bytes + bytes_a_pair * pairs + other_bytes;
    /* Whoever asks to see the steps of a small problem loses little on the general path. */
    return pairs <= asked->policy.small_path_pairs && asked->check_every == 0 &&
           bytes <= (double)asked->memory_limit && table_suits(work);
}

static void lay_out(small_space *space, const job *work, arena *from) {
    table_lay_out(&space->at, work, space->may_guess ? SCALING_PAD : DENSE_PAD, from);
    if (space->may_guess)
        guess_lay_out(&space->guess, &space->at, from);
    space->room = ARENA_TAKE(from, space->at.nodes, double);
    if (space->is_assignment)
        assignment_lay_out(&space->paths, &space->at, from);
    else if (!space->takes_lane)
        ascent_lay_out(&space->forest, &space->at, from);
}

static void take_start(table *at, const side *targets) {
    double *g = table_potentials(at, 1);
    for (int64_t j = 0; j < targets->count; j++)
        g[j] += isfinite(targets->start[j]) ? targets->start[j] : 0;
}

/* An assignment with targets to spare must start with all of them at one potential. */
static int starts_level(const small_space *space, const job *work) {
    return space->is_assignment && work->sources.moved > 0;
}

static void choose_way(small_space *space, const job *work) {
    const int64_t fewer = work->costs.n < work->costs.m ? work->costs.n : work->costs.m;
    space->is_assignment = assignment_suits(work);
    space->takes_lane = lane_suits(work);
    space->may_guess =
        !starts_level(space, work) && (double)fewer >= work->settings.policy.coarsest_points;
}

/* Gives the targets their first potentials. */
static void start(small_space *space, job *work) {
    table *at = &space->at;
    const int is_warm = work->targets.start &&
                        (!space->may_guess || start_drift(work) < work->settings.policy.warm_far);
    if (is_warm) {
        take_start(at, &work->targets);
        table_tighten(at, 0, space->room);
    }
    table_tighten(at, 1, space->room);
    if (space->may_guess && !is_warm) {
        table_tighten(at, 0, space->room);
        guess_targets(&space->guess, at, work, space->room);
    }
}

static int optimise(small_space *space, job *work) {
    table *at = &space->at;
    const int n = (int)work->costs.n, m = (int)work->costs.m;
    if (!starts_level(space, work))
        start(space, work);
    if (space->is_assignment)
        return assignment_solve(&space->paths, at, n, m);
    const int most_steps = (int)(work->settings.policy.small_path_steps * (n + m));
    if (space->takes_lane) {
        lane_solve(at, most_steps);
        return 1;
    }
    table_tighten(at, 0, space->room);
    return ascent_solve(&space->forest, work->kernels->vector, most_steps);
}

ibpuot_code small_solve(job *work, int *is_solved) {
    small_space space;
    arena scratch = {0};
    choose_way(&space, work);
    lay_out(&space, work, &scratch);
    ibpuot_code code = shortcut_begin(work, &scratch, (int64_t)work->settings.policy.cold_passes);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&space, work, &scratch);
    progress_set_phase(work, "finish");
    *is_solved = !progress_should_stop(work) && table_load(&space.at, work) &&
                 optimise(&space, work) && table_prove(&space.at, work, space.room);
    work->iterations = space.at.steps;
    return IBPUOT_OK;
}
