#include "solver/auto/relax/relaxation.h"

#include "solver/progress.h"

void relaxation_lay_out(relaxation *state, int64_t nodes, arena *from) {
    state->terms = ARENA_TAKE(from, nodes, node_terms);
    float **floats[] = {&state->weight, &state->softness, &state->start_share, &state->move};
    for (size_t k = 0; k < sizeof floats / sizeof *floats; k++)
        *floats[k] = ARENA_TAKE(from, nodes, float);
    state->start = ARENA_TAKE(from, nodes, double);
    state->blurred = ARENA_TAKE(from, nodes, double);
    state->scratch = ARENA_TAKE(from, nodes, double);
}

static const double log2_e = 1.4426950408889634;

/* Each leaves the log of a mass in `log_mass` for each node of its side. */
static void describe_log_linear(relaxation *state, const level *at, int which, double *log_mass) {
    const float softness = relaxation_limited(at->unit * at->elasticity[which] * log2_e);
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++) {
        log_mass[node] = level_log_marginal(at, node, at->potential[node]);
        state->softness[node] = softness;
        state->start_share[node] = 1;
    }
}

/* Any other response is taken for a straight line. A node that asks for little or nothing starts
 * with a share of the mean. */
static void describe_linear(relaxation *state, const level *at, int which, double *log_mass) {
    const response *law = at->response[which];
    const int32_t first = level_first(at, which), end = level_first(at, which + 1);
    double total = 0;
    for (int32_t node = first; node < level_end(at, which); node++)
        total += fmax(level_marginal(at, node, at->potential[node]), 0);
    double mean =
        total > 0 ? total / (end - first) : at->unit * law->slope(at->lambda[which], 1, 0);
    for (int32_t node = first; node < end; node++) {
        double marginal = level_marginal(at, node, at->potential[node]);
        double mass = log_mass[node] = fmax(marginal, at->policy->idle_share * mean);
        double slope = law->slope(at->lambda[which], at->size[node], marginal);
        state->start_share[node] = relaxation_limited(marginal / mass);
        state->softness[node] = relaxation_limited(at->unit * slope / mass);
    }
    at->work->kernels->vector->log(log_mass + first, end - first, log_mass + first);
}

static void describe_marginals(relaxation *state, const level *at) {
    double *log_mass = state->scratch, *weight = state->scratch;
    for (int s = 0; s < 2; s++)
        (at->response[s]->is_log_linear ? describe_log_linear : describe_linear)(state, at, s,
                                                                                 log_mass);
    state->heaviest = -INFINITY;
    for (int32_t node = 0; node < at->nodes; node++) {
        double bits = log_mass[node] * log2_e;
        float kept = state->terms[node].log_marginal = relaxation_limited(bits);
        state->heaviest = kept > state->heaviest ? kept : state->heaviest;
        weight[node] = kept == (float)bits ? ((int32_t)kept - bits) / log2_e : 0;
    }
    at->work->kernels->vector->exp(weight, at->nodes, weight);
    for (int32_t node = 0; node < at->nodes; node++)
        state->weight[node] = (float)weight[node];
}

/* Each node has its own beta, since points may lie far closer in one place than in another. Returns
 * the least sharpness. */
static float choose_sharpness(relaxation *state, const level *at, int which) {
    const double most_grades = 28, sharpest = 1e19; /* floats must hold their products */
    const int32_t window = (int32_t)at->policy->beta_window;
    const double widest =
        at->policy->beta_range +
        (level_is_graded(at) ? fmin(log(at->unit / at->least_unit), most_grades) : 0);
    const int32_t first = level_first(at, which), nodes = level_points(at, which);
    double *log_spread = state->scratch, total = 0, count = 0;
    node_terms *chosen = state->terms + first;
    for (int32_t k = 0; k < nodes; k++)
        log_spread[k] = at->spread[first + k] / at->unit;
    at->work->kernels->vector->log(log_spread, nodes, log_spread);
    /* One spread is noisy, so take the geometric mean over the neighbours. */
    for (int32_t k = -window; k < nodes; k++) {
        const int enters = k + window < nodes && isfinite(log_spread[k + window]);
        const int leaves = k > window && isfinite(log_spread[k - window - 1]);
        total += (enters ? log_spread[k + window] : 0) - (leaves ? log_spread[k - window - 1] : 0);
        count += enters - leaves;
        const double mean = count > 0 ? total / count : 0;
        if (k >= 0)
            chosen[k].sharpness = (float)(mean < -widest ? -widest : mean < widest ? mean : widest);
    }
    for (int32_t k = 0; k < nodes; k++)
        log_spread[k] = -chosen[k].sharpness;
    at->work->kernels->vector->exp(log_spread, nodes, log_spread);
    /* The first beta is a share of the spread, and at most the inverse of the elasticity. */
    const double softest = fmax(at->elasticity[0], at->elasticity[1]) * at->unit;
    /* On a graded level, the spreads of the side that follows are means over all scales. */
    const double say = which == level_scaling_side(at) || !level_is_graded(at);
    float least = (float)(log2_e / state->first_beta);
    for (int32_t k = 0; k < nodes; k++) {
        double sharpness = log_spread[k] / state->first_beta * say;
        sharpness = log2_e * (sharpness > softest ? sharpness : softest);
        chosen[k].sharpness = level_is_graded(at) && sharpness < sharpest
                                  ? (float)sharpness
                                  : relaxation_limited(sharpness);
        least = chosen[k].sharpness < least ? chosen[k].sharpness : least;
    }
    return least;
}

void relaxation_begin(relaxation *state, const level *at, double first_beta) {
    state->at = at;
    state->unit = at->unit;
    state->first_beta = first_beta;
    state->tau = state->beta = 1;
    state->tie_break = at->policy->tie_break * 0x1p-32;
    for (int32_t node = 0; node < at->nodes; node++) {
        state->start[node] = state->blurred[node] = at->potential[node];
        state->move[node] = 0;
    }
    describe_marginals(state, at);
    for (int s = 0; s < 2; s++) {
        /* A spare node has pairs of all scales, so it leaves their betas to the other ends. */
        const float least = choose_sharpness(state, at, s);
        if (at->has_spare[s])
            state->terms[level_end(at, s)].sharpness = least;
    }
}

typedef struct mass_pass {
    const relaxation *state;
    const working_set *set;
    float negligible_bits;
} mass_pass;

enum { EDGES_PER_ITEM = EDGE_GRAIN, SAMPLE_STRIDE = 31 };

static void write_log_masses(void *context, int64_t item, int rank) {
    (void)rank;
    static const float dropped[] = {0, INFINITY}; /* a branch would be taken at random */
    const mass_pass pass = *(const mass_pass *)context;
    const relaxation state = *pass.state;
    const double tau_per_unit = state.tau / state.unit;
    for (int64_t k = item * EDGES_PER_ITEM; k < (item + 1) * EDGES_PER_ITEM && k < pass.set->count;
         k++) {
        const edge *e = &pass.set->edges[k];
        const node_terms ends[] = {state.terms[e->source], state.terms[e->target]};
        float fall = relaxation_fall(&state, e, pair_sharpness(ends[0], ends[1]), tau_per_unit);
        pass.set->merit[k] =
            first_log_mass(ends[0], ends[1]) - fall - dropped[!(fall < pass.negligible_bits)];
    }
}

void relaxation_log_masses(const relaxation *state, const working_set *set,
                           double negligible_bits) {
    mass_pass pass = {state, set, (float)negligible_bits};
    progress_for(state->at->work, relaxation_threads(state->at, set->count),
                 (set->count + EDGES_PER_ITEM - 1) / EDGES_PER_ITEM, write_log_masses, &pass);
}

static double count_carrying(void *context, int64_t first, int64_t end) {
    const mass_pass *pass = context;
    const relaxation *state = pass->state;
    const double tau_per_unit = state->tau / state->unit;
    double count = 0;
    for (int64_t k = first; k < end; k++) {
        const edge *e = &pass->set->edges[k * SAMPLE_STRIDE];
        const float sharpness = pair_sharpness(state->terms[e->source], state->terms[e->target]);
        count += relaxation_fall(state, e, sharpness, tau_per_unit) < pass->negligible_bits;
    }
    return count;
}

int64_t relaxation_carrying(const relaxation *state, const working_set *set) {
    return (int64_t)team_sum(state->at->threads, (set->count + SAMPLE_STRIDE - 1) / SAMPLE_STRIDE,
                             NODE_GRAIN, count_carrying,
                             &(mass_pass){state, set, (float)state->at->policy->negligible_bits});
}
