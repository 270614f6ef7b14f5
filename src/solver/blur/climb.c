#include "solver/blur/climb.h"

#include <float.h>
#include <string.h>

static int64_t length_of(const climber *climb) { return sweep_padded(climb->pass.work->costs.m); }

void climb_lay_out(climber *climb, job *work, arena *from) {
    *climb = (climber){.kind = SWEEP_ROUGH, .damping = 0.1};
    blur_sweeper_lay_out(&climb->pass, work, from);
    iterate_lay_out(&climb->now, work, from);
    iterate_lay_out(&climb->trial, work, from);
    climb->moves = ARENA_TAKE(from, CLIMB_MEMORY * length_of(climb), double);
    climb->falls = ARENA_TAKE(from, CLIMB_MEMORY * length_of(climb), double);
    climb->direction = ARENA_TAKE(from, length_of(climb), double);
    climb->spare = ARENA_TAKE(from, length_of(climb), double);
    curvature_lay_out(&climb->model, &climb->pass, from);
}

static double dot(const climber *climb, const double *x, const double *y) {
    return climb->pass.work->kernels->blur[IBPUOT_F64]->sum(x, y, length_of(climb));
}

static void add_scaled(const climber *climb, const double *from, double factor, double *to) {
    climb->pass.work->kernels->sweep[IBPUOT_F64]->add_scaled(from, factor, length_of(climb), to);
}

static int evaluate(climber *climb, iterate *at) {
    climb->spent += blur_sweeper_work(&climb->pass, climb->kind);
    climb->pass.work->iterations++;
    return iterate_evaluate(at, &climb->pass, climb->kind);
}

/* Makes the trial the present iterate. */
static void climb_swap(climber *climb) {
    const iterate last = climb->now;
    climb->now = climb->trial;
    climb->trial = last;
}

int climb_begin(climber *climb) {
    if (!evaluate(climb, &climb->now))
        return 0;
    iterate_describe(&climb->now, &climb->pass);
    return !climb->pass.work->is_abandoned;
}

/* Turns shortfalls into the change of g that would make them up. */
static void answer(const climber *climb, double *shortfall) {
    const iterate *now = &climb->now;
    const side *targets = &climb->pass.work->targets;
    const double step = now->plan.reg * blur_step_share(targets, now->plan.reg);
    if (climb->has_model)
        curvature_solve(&climb->model, shortfall);
    for (int64_t j = 0; j < targets->count; j++) {
        const double mean = iterate_mean_marginal(now, j);
        shortfall[j] = mean == 0 ? 0 : climb->has_model ? shortfall[j] : shortfall[j] / mean * step;
    }
}

static void find_direction(const climber *climb) {
    const int64_t length = length_of(climb), end = climb->remembered;
    const int64_t first = end > CLIMB_MEMORY ? end - CLIMB_MEMORY : 0;
    double *direction = climb->direction, part[CLIMB_MEMORY];
    memcpy(direction, climb->now.shortfall, (size_t)length * sizeof *direction);
    for (int64_t k = end - 1; k >= first; k--) {
        const int64_t slot = k % CLIMB_MEMORY;
        part[slot] = dot(climb, climb->moves + slot * length, direction) / climb->bend[slot];
        add_scaled(climb, climb->falls + slot * length, -part[slot], direction);
    }
    answer(climb, direction);
    if (end > 0) {
        const int64_t slot = (end - 1) % CLIMB_MEMORY;
        const double *fall = climb->falls + slot * length;
        answer(climb, memcpy(climb->spare, fall, (size_t)length * sizeof *fall));
        const double stretch = climb->bend[slot] / dot(climb, fall, climb->spare);
        for (int64_t j = 0; j < length; j++)
            direction[j] *= stretch;
    }
    for (int64_t k = first; k < end; k++) {
        const int64_t slot = k % CLIMB_MEMORY;
        const double back = dot(climb, climb->falls + slot * length, direction) / climb->bend[slot];
        add_scaled(climb, climb->moves + slot * length, part[slot] - back, direction);
    }
}

static void remember(climber *climb) {
    const int64_t slot = climb->remembered % CLIMB_MEMORY, length = length_of(climb);
    const iterate *now = &climb->now, *trial = &climb->trial;
    double *move = climb->moves + slot * length, *fall = climb->falls + slot * length;
    for (int64_t j = 0; j < length; j++) {
        const double g = now->plan.potential[1][j];
        move[j] = g < INFINITY ? trial->plan.potential[1][j] - g : 0;
        fall[j] = now->shortfall[j] - trial->shortfall[j];
    }
    climb->bend[slot] = dot(climb, move, fall);
    climb->remembered = climb->bend[slot] > 0 ? climb->remembered + 1 : 0;
}

static int try_step(climber *climb, double length) {
    const job *work = climb->pass.work;
    const blurred_plan *now = &climb->now.plan;
    blurred_plan *trial = &climb->trial.plan;
    trial->reg = now->reg;
    memcpy(trial->potential[0], now->potential[0], (size_t)work->costs.n * sizeof(double));
    for (int64_t j = 0; j < work->costs.m; j++)
        trial->potential[1][j] = now->potential[1][j] + length * climb->direction[j];
    return evaluate(climb, &climb->trial);
}

/* Near the top the gain is lost in rounding, and the slope at the step's end judges it. Returns the
 * share of the step that was taken, or 0. */
static double search_line(climber *climb) {
    enum { MOST_TRIES = 12 };
    const iterate *now = &climb->now, *trial = &climb->trial;
    const double slope = dot(climb, climb->direction, now->shortfall);
    const double unsure = now->plan.reg * now->mass * (now->plan.rounding.typical + now->noise) +
                          8 * DBL_EPSILON * fabs(now->dual);
    double length = 1;
    for (int tries = 0; slope > 0 && tries < MOST_TRIES && try_step(climb, length); tries++) {
        const double gain = trial->dual - now->dual;
        if (gain > unsure ||
            (gain >= -unsure && dot(climb, climb->direction, trial->shortfall) > -slope))
            return length;
        const double expected = slope * length;
        length *= fmin(fmax(expected / (2 * (expected - gain)), 0.1), 0.5);
    }
    return 0;
}

static int renew_model(climber *climb) {
    climb->spent = 0;
    climb->remembered = 0;
    climb->has_model =
        curvature_measure(&climb->model, &climb->now, climb->damping * fmin(climb_error(climb), 1));
    return climb->has_model;
}

/* Most climbs end sooner without a model, so the first must wait longer. */
static int is_model_due(const climber *climb) {
    const double first_wait = 2.5, fewest_sweeps = 3;
    return climb->spent >= curvature_work(&climb->model) * (climb->has_model ? 1 : first_wait) &&
           climb->spent >= fewest_sweeps * blur_sweeper_work(&climb->pass, climb->kind);
}

/* The first step with a new model steers the next one's damping. If a step fails, a plain scaling
 * step is tried, which only rounding can spoil. */
int climb_step(climber *climb) {
    const double least_damping = 1e-6, most_damping = 10;
    if (is_model_due(climb) && !renew_model(climb))
        return 0;
    find_direction(climb);
    double length = search_line(climb);
    if (climb->has_model && climb->remembered == 0)
        climb->damping =
            fmin(fmax(climb->damping * (length == 1 ? 0.25 : 4), least_damping), most_damping);
    if (length == 0 && (climb->has_model || climb->remembered > 0)) {
        climb->has_model = 0;
        climb->remembered = 0;
        find_direction(climb);
        length = search_line(climb);
    }
    if (length == 0)
        return 0;
    remember(climb);
    climb_swap(climb);
    iterate_describe(&climb->now, &climb->pass);
    return 1;
}
