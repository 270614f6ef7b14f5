#include "solver/small/guess.h"

#include <string.h>

void guess_lay_out(small_guess *guess, const table *at, arena *from) {
    guess->K = ARENA_TAKE(from, (int64_t)at->costs[0].rows * at->costs[0].width, float);
    for (int s = 0; s < 2; s++) {
        scaling_factors *own = &guess->sides[s];
        own->count = at->costs[!s].width;
        own->wanted = ARENA_TAKE(from, own->count, float);
        own->log_factor = ARENA_TAKE(from, own->count, float);
        own->factor = ARENA_TAKE(from, own->count, float);
        own->sum = ARENA_TAKE(from, own->count, float);
    }
}

/* The mean slack of the fifth nearest partner, over a few sources; more partners count where they
 * outnumber the sources. 0 if there are none. */
static double usual_slack(const table *at, double *g) {
    enum { SAMPLES = 8, RANK = 5 };
    const int width = at->costs[0].width;
    const int rank = at->count[1] > at->count[0] ? RANK * at->count[1] / at->count[0] : RANK;
    double total = 0;
    int found = 0;
    for (int k = 0; k < SAMPLES; k++) {
        const int i = k * at->count[0] / SAMPLES;
        const double *row = table_row(at, 0, i);
        const dense_rows one = {1, &row, &at->potential[i]};
        double slack = 0;
        memcpy(g, table_potentials(at, 1), (size_t)width * sizeof *g);
        for (int r = 0, j; r < rank; r++) {
            j = at->kernels->nearest(&one, g, at->tags, width);
            if (j == DENSE_NONE)
                break;
            slack = row[j] - at->potential[i] - g[j];
            g[j] = -INFINITY;
        }
        total += slack;
        found += slack > 0;
    }
    return found > 0 ? total / found : 0;
}

/* A marginal that slopes is taken to decay as one of the mean weight does. */
static void aim(scaling_factors *own, const table *at, int which, double blur, double unit_weight,
                const double *log_weight) {
    const double decay = at->decay[which] + at->slope[which] / unit_weight;
    const double *potential = table_potentials(at, which), log_unit = log(unit_weight);
    own->stiffness = (float)(1 + decay * blur);
    for (int k = 0; k < own->count; k++) {
        double wanted = log_weight[at->first[which] + k] - log_unit - decay * potential[k];
        own->wanted[k] = wanted > -SCALING_RANGE && isfinite(potential[k])
                             ? (float)(wanted < SCALING_RANGE ? wanted : SCALING_RANGE)
                             : -4 * SCALING_RANGE;
        own->log_factor[k] = 0;
        own->factor[k] = own->sum[k] = 1;
    }
}

void guess_targets(small_guess *guess, table *at, const job *work, double *room) {
    const policy *numbers = &work->settings.policy;
    const scaling_kernels *scaling = work->kernels->scaling;
    const double blur = numbers->small_guess_blur * usual_slack(at, room);
    if (!isnormal(blur))
        return;
    scaling_factors *sources = &guess->sides[0], *targets = &guess->sides[1];
    double *g = table_potentials(at, 1);
    const double unit_weight =
        (work->sources.mass + work->targets.mass) / (at->count[0] + at->count[1]);
    work->kernels->vector->log(at->weight, at->nodes, room);
    for (int s = 0; s < 2; s++)
        aim(&guess->sides[s], at, s, blur, unit_weight, room);
    scaling->gibbs(&at->costs[0], at->potential, g, 1 / blur, guess->K);
    for (int k = 0; k < (int)numbers->small_guess_steps; k++) {
        const float step = k == 0 ? 1 : (float)(1 + numbers->small_guess_over_relaxation);
        scaling->row_sums(guess->K, at->count[0], targets->count, targets->factor, sources->sum);
        scaling->rescale(sources, step);
        scaling->column_sums(guess->K, at->count[0], targets->count, sources->factor, targets->sum);
        scaling->rescale(targets, step);
    }
    for (int j = 0; j < at->count[1]; j++)
        g[j] += blur * targets->log_factor[j];
}
