#include "solver/small/small.h"

#include <string.h>

#include "solver/methods.h"
#include "solver/progress.h"
#include "solver/small/ascent.h"
#include "solver/small/assignment.h"
#include "solver/small/guess.h"
#include "solver/small/proof.h"

typedef struct small_space {
    table at;
    int is_assignment, is_guessed;
    small_guess guess;
    assignment paths;
    ascent forest;
    double *room; /* a double for each node */
} small_space;

int small_suits(const job *work) {
    const double finest_tol = 1e-14, unlimited = 0x1p53, bytes_a_pair = 20, other_bytes = 2 << 20;
    const settings *asked = &work->settings;
    const double pairs = (double)work->costs.n * (double)work->costs.m;
    const double bytes = (double)work->input_bytes + bytes_a_pair * pairs + other_bytes;
    /* Only the general path can stop on the way with bounds, and it needs less memory. */
    return asked->method == IBPUOT_METHOD_AUTO && pairs <= asked->policy.small_path_pairs &&
           asked->tol >= finest_tol && (double)asked->max_iter >= unlimited &&
           asked->check_every == 0 && bytes <= (double)asked->memory_limit && table_suits(work);
}

static void lay_out(small_space *space, const job *work, arena *from) {
    table_lay_out(&space->at, work, space->is_guessed ? SCALING_PAD : DENSE_PAD, from);
    if (space->is_guessed)
        guess_lay_out(&space->guess, &space->at, from);
    space->room = ARENA_TAKE(from, space->at.nodes, double);
    if (space->is_assignment)
        assignment_lay_out(&space->paths, &space->at, from);
    else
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
    space->is_guessed = !starts_level(space, work) && !work->targets.start &&
                        (double)fewer >= work->settings.policy.coarsest_points;
}

/* Gives the targets their first potentials. */
static void start(small_space *space, job *work) {
    table *at = &space->at;
    if (work->targets.start) {
        take_start(at, &work->targets);
        table_tighten(at, 0, space->room);
    }
    table_tighten(at, 1, space->room);
    if (space->is_guessed) {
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
    table_tighten(at, 0, space->room);
    return ascent_solve(&space->forest, work->kernels->vector,
                        (int64_t)(work->settings.policy.small_path_steps * (n + m)));
}

/* A warm solver allocates nothing, even for the first problem that falls back. */
static size_t bytes_to_fall_back(job *work) {
    job_memory *memory = work->memory;
    const int64_t shape[] = {work->costs.n, work->costs.m, work->costs.dim, job_has_spares(work)};
    if (memcmp(shape, memory->small_shape, sizeof shape) != 0 || work->costs.index) {
        memcpy(memory->small_shape, shape, sizeof shape);
        memory->general_bytes = auto_count_bytes(work);
        memory->state_bytes = work->state_bytes;
    }
    work->state_bytes = memory->state_bytes;
    return memory->general_bytes;
}

/* Undoes job_begin, which the general path calls again. */
static void step_back(job *work, ibpuot_array matrix, const char *profile) {
    const double lambda[] = {work->problem.lambda1, work->problem.lambda2};
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        points->lambda = lambda[s];
        for (int64_t k = 0; points->start && k < points->count; k++)
            points->start[k] /= work->cost_scale;
    }
    work->costs.matrix = matrix;
    work->settings.profile = profile;
}

ibpuot_code small_solve(job *work, int *is_solved) {
    const ibpuot_array matrix = work->costs.matrix;
    const char *profile = work->settings.profile;
    small_space space;
    arena scratch = {0};
    choose_way(&space, work);
    lay_out(&space, work, &scratch);
    const size_t general_bytes = bytes_to_fall_back(work);
    scratch.bytes = scratch.bytes > general_bytes ? scratch.bytes : general_bytes;
    ibpuot_code code = job_begin(work, &scratch, (int64_t)work->settings.policy.cold_passes);
    if (code != IBPUOT_OK)
        return code;
    lay_out(&space, work, &scratch);
    work->phase = "finish";
    *is_solved = !progress_should_stop(work) && table_load(&space.at, work) &&
                 optimise(&space, work) && table_prove(&space.at, work, space.room);
    if (*is_solved) {
        work->status = IBPUOT_CONVERGED;
        work->iterations = space.at.steps;
    } else {
        step_back(work, matrix, profile);
    }
    return IBPUOT_OK;
}
