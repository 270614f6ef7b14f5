#include "stage.h"

#include <stdlib.h>

#include "solver/auto/order/load.h"
#include "solver/auto/select/select.h"
#include "solver/load.h"
#include "solver/progress.h"
#include "solver/solver.h"

stage *stage_open(const ibpuot_problem *problem, const ibpuot_options *options) {
    stage *held = calloc(1, sizeof *held);
    if (!held || !(held->solver = ibpuot_solver_create(NULL)))
        abort();
    job *work = &held->work;
    work->memory = &held->solver->memory;
    progress_start(work);
    assert_int_equal(problem_check(problem, &work->problem, NULL), IBPUOT_OK);
    work->settings = settings_for(options, problem->n, problem->m);
    work->kernels = kernels_for(work->settings.isa);
    if (problem_load(work) == IBPUOT_OK && workspace_begin(&held->space, work) == IBPUOT_OK)
        return held;
    stage_close(held);
    return NULL;
}

stage *stage_with_level(const test_problem *problem, int by_points, const ibpuot_options *options) {
    ibpuot_problem view = test_problem_view(problem, by_points);
    stage *held = stage_open(&view, options);
    if (held && load_finest(&held->space) == OUTCOME_GOING &&
        level_points(held->space.levels, 0) > 0 && level_points(held->space.levels, 1) > 0)
        return held;
    stage_close(held);
    return NULL;
}

stage *stage_with_forest(const test_problem *problem, uint64_t seed) {
    stage *held = stage_with_level(problem, 0, NULL);
    if (!held)
        abort();
    workspace *space = &held->space;
    assert_int_equal(select_edges(space, space->levels, GUESS_NONE), OUTCOME_GOING);
    for (int64_t e = 0; e < space->set.count; e++)
        space->set.merit[e] = (float)random_unit(&seed);
    forest_start(&space->trees, space->levels, &space->set, 0);
    return held;
}

void stage_close(stage *held) {
    if (held)
        ibpuot_solver_destroy(held->solver);
    free(held);
}
