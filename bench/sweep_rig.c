#include "sweep_rig.h"

#include <stdlib.h>

#include "solver/load.h"
#include "solver/paper/sweep.h"
#include "solver/problem.h"
#include "solver/solver.h"

struct sweep_rig {
    ibpuot_solver *solver; /* for its memory */
    job work;
    sweeper sweeps;
    form matrix;
    double tau_step;
    int is_powered;
};

static void lay_out(sweep_rig *rig, arena *from) {
    sweeper_lay_out(&rig->sweeps, &rig->work, rig->tau_step > 0 ? TAU_GROWS : 0, from);
    form_lay_out(&rig->matrix, &rig->work, from);
}

static int begin(sweep_rig *rig, const ibpuot_problem *problem, const ibpuot_options *options) {
    job *work = &rig->work;
    work->memory = &rig->solver->memory;
    work->settings = settings_for(options, problem->n, problem->m);
    work->kernels = kernels_for(work->settings.isa);
    if (problem_check(problem, &work->problem, NULL) != IBPUOT_OK ||
        problem_load(work) != IBPUOT_OK)
        return 0;
    arena scratch = {0};
    lay_out(rig, &scratch);
    if (job_begin(work, &scratch, 1) != IBPUOT_OK)
        return 0;
    lay_out(rig, &scratch);
    form_set_ones(&rig->matrix, work);
    rig->matrix.tau = 10;
    sweeper_start(&rig->sweeps);
    return 1;
}

sweep_rig *sweep_rig_create(const ibpuot_problem *problem, const ibpuot_options *options,
                            int tau_grows) {
    sweep_rig *rig = calloc(1, sizeof *rig);
    if (!rig)
        return NULL;
    rig->solver = ibpuot_solver_create(NULL);
    rig->is_powered = ibpuot_options_get(options, IBPUOT_OPTION_VARIANT) == IBPUOT_VARIANT_POWERED;
    rig->tau_step = rig->is_powered ? 0.1 : tau_grows ? 0x1p-20 : 0;
    if (!rig->solver || !begin(rig, problem, options)) {
        sweep_rig_destroy(rig);
        return NULL;
    }
    /* A stored sweep makes its entries in the first run, and their factors in the second. */
    sweep_rig_run(rig);
    sweep_rig_run(rig);
    return rig;
}

void sweep_rig_run(sweep_rig *rig) {
    /* A powered sweep stays at step 100, since its work depends on the number. */
    rig->matrix.tau += rig->is_powered ? 0 : rig->tau_step;
    matrix_change change = {.tau_step = rig->tau_step, .trend = rig->matrix.column};
    sweep(&rig->sweeps, &rig->matrix, change, 0.5);
}

void sweep_rig_destroy(sweep_rig *rig) {
    ibpuot_solver_destroy(rig->solver);
    free(rig);
}
