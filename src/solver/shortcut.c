#include "solver/shortcut.h"

#include <string.h>

#include "solver/line/line.h"
#include "solver/methods.h"
#include "solver/progress.h"
#include "solver/small/small.h"
#include "solver/streets/streets.h"

typedef struct shortcut {
    int (*suits)(const job *work);
    ibpuot_code (*solve)(job *work, int *is_solved);
} shortcut;

static const shortcut shortcuts[] = {
    {small_suits, small_solve}, {line_suits, line_solve}, {streets_suit, streets_solve}};

/* Only the general path can stop on the way with bounds, or go on to the last bit. */
static int allows_shortcuts(const settings *asked) {
    const double finest_tol = 1e-14;
    return asked->method == IBPUOT_METHOD_AUTO && asked->tol >= finest_tol &&
           (double)asked->max_iter >= NO_STEP_LIMIT;
}

static void count_general_bytes(job *work) {
    job_memory *memory = work->memory;
    const int64_t shape[] = {work->costs.n, work->costs.m, work->costs.dim, job_has_spares(work)};
    if (memcmp(shape, memory->counted_shape, sizeof shape) == 0 && !work->costs.index)
        return;
    memcpy(memory->counted_shape, shape, sizeof shape);
    memory->general_bytes = auto_count_bytes(work);
    memory->general_bytes += job_buffer_bytes(work);
    memory->state_bytes = work->state_bytes;
}

ibpuot_code shortcut_begin(job *work, arena *scratch, int64_t passes) {
    const job_memory *memory = work->memory;
    const size_t own = job_buffer_bytes(work),
                 general = memory->general_bytes > own ? memory->general_bytes - own : 0;
    work->state_bytes = memory->state_bytes;
    if (job_bytes(work, general) > (double)work->settings.memory_limit)
        work->state_bytes = 0;
    else if (general > scratch->bytes)
        scratch->bytes = general;
    return job_begin(work, scratch, passes);
}

int shortcut_proves(job *work, plan_sums plan) {
    bounds proved = certificate_bounds(work, plan);
    proved.rounding = 0;
    /* Bounds that cross show that a slight mass was left out, which is very dear. */
    if (!bounds_converged(proved, work->settings.tol) ||
        proved.lower_bound > proved.objective * (1 + EXACT_TOLERANCE))
        return 0;
    progress_set_bounds(work, proved);
    return 1;
}

ibpuot_code shortcuts_solve(job *work, int *is_solved) {
    for (size_t k = 0; k < sizeof shortcuts / sizeof *shortcuts; k++) {
        if (!allows_shortcuts(&work->settings) || progress_is_abandoned(work, 0) ||
            !shortcuts[k].suits(work))
            continue;
        count_general_bytes(work);
        const cost costs = work->costs;
        const char *profile = work->settings.profile;
        const ibpuot_code code = shortcuts[k].solve(work, is_solved);
        if (code != IBPUOT_OK)
            return code;
        if (*is_solved) {
            work->status = IBPUOT_CONVERGED;
            break;
        }
        job_step_back(work, &costs, profile);
        work->iterations = 0;
    }
    return IBPUOT_OK;
}
