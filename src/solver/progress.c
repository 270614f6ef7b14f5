#include "solver/progress.h"

#include <math.h>

/* In seconds: between two reports from inside a loop, and for winding down. */
static const double report_interval = 0.01, grace = 0.15;

void progress_start(job *work) {
    work->started = seconds_now();
    work->bounds = (bounds){NAN, NAN, NAN, NAN};
    work->cost_scale = 1;
    work->phase = "load";
}

void progress_set_phase(job *work, const char *phase) { work->phase = phase; }

void progress_set_bounds(job *work, bounds proved) {
    work->bounds = proved;
    work->has_new_bounds = 1;
}

static int user_cancels(job *work, double seconds) {
    ibpuot_progress progress = {
        .iteration = work->iterations,
        .seconds = seconds,
        .objective = work->bounds.objective / work->cost_scale,
        .lower_bound = work->bounds.lower_bound / work->cost_scale,
        .gap = bounds_gap(work->bounds),
        .is_new_bound = work->has_new_bounds,
        .phase = work->phase,
        .level = work->level,
        .levels = work->levels,
    };
    work->has_new_bounds = 0;
    float_mode own_mode = float_mode_enter(SUBNORMALS_KEPT);
    float_mode_leave(work->host_mode);
    int cancels = work->settings.progress(work->settings.progress_user, &progress);
    work->host_mode = float_mode_enter(SUBNORMALS_KEPT);
    float_mode_leave(own_mode);
    return cancels;
}

static int has_deadline(const job *work) { return isfinite(work->settings.deadline); }

static int is_past_deadline(const job *work, double seconds) {
    return seconds >= work->settings.deadline - work->ending;
}

void progress_expect(job *work, plan_at_hand plan) {
    static const double seconds_a_point[] = {
        [PLAN_EMPTY] = 5e-8, [PLAN_SPARSE] = 1.8e-7, [PLAN_DENSE] = 5e-8};
    const double n = (double)work->problem.n, m = (double)work->problem.m, seconds_a_pair = 1.2e-8;
    work->ending =
        seconds_a_point[plan] * (n + m) + (plan == PLAN_DENSE ? seconds_a_pair * n * m : 0);
}

static int is_watched(const job *work) {
    return work->settings.progress || isfinite(work->settings.time_limit) || has_deadline(work);
}

int progress_may_stop(const job *work) {
    return is_watched(work) || (double)work->settings.max_iter < NO_STEP_LIMIT;
}

static int is_interrupted(const job *work) {
    return work->is_stopped && work->stop_status != IBPUOT_ITERATION_LIMIT;
}

static void look_for_interruption(job *work, double seconds) {
    work->last_look = seconds;
    if (work->settings.progress && user_cancels(work, seconds))
        work->stop_status = IBPUOT_CANCELLED;
    else if (seconds >= work->settings.time_limit || is_past_deadline(work, seconds))
        work->stop_status = IBPUOT_TIME_LIMIT;
    else
        return;
    work->is_stopped = 1;
}

int progress_should_stop(job *work) {
    if (!work->is_stopped && is_watched(work))
        look_for_interruption(work, seconds_now() - work->started);
    if (!work->is_stopped && work->iterations >= work->settings.max_iter) {
        work->stop_status = IBPUOT_ITERATION_LIMIT;
        work->is_stopped = 1;
    }
    if (work->is_stopped)
        work->status = work->stop_status;
    return work->is_stopped;
}

/* A smaller problem winds down in well under the grace, so its result need not depend on a clock.
 */
static int is_large(const job *work) {
    const double pairs_a_point = 500, dimensions_a_pair = 8, large = 1e7;
    double n = (double)work->costs.n, m = (double)work->costs.m;
    return n * m * (1 + (double)work->problem.dim / dimensions_a_pair) + pairs_a_point * (n + m) >
           large;
}

/* With more points, one scan would take longer. */
static double grace_for(const job *work) {
    enum { MOST_POINTS = 400000 };
    return work->costs.n + work->costs.m <= MOST_POINTS ? grace : 0;
}

int progress_is_abandoned(job *work, int rank) {
    if (rank == 0 && is_watched(work) && (is_large(work) || has_deadline(work)) &&
        !work->is_abandoned) {
        const double seconds = seconds_now() - work->started;
        const int is_late = is_past_deadline(work, seconds);
        if (!is_interrupted(work) && (is_late || seconds > work->last_look + report_interval))
            look_for_interruption(work, seconds);
        work->is_abandoned =
            is_interrupted(work) &&
            (is_late || (is_large(work) && seconds >= work->last_look + grace_for(work)));
    }
    return work->is_abandoned;
}

typedef struct watched_items {
    job *work;
    team_item_work item;
    void *context;
} watched_items;

static void run_unless_abandoned(void *context, int64_t item, int rank) {
    const watched_items *items = context;
    if (!progress_is_abandoned(items->work, rank))
        items->item(items->context, item, rank);
}

void progress_for(job *work, int threads, int64_t count, team_item_work item, void *context) {
    watched_items items = {work, item, context};
    team_for(threads, count, run_unless_abandoned, &items);
}
