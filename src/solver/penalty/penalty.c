#include "solver/penalty/penalty.h"

static const penalty *const named_penalties[] = {
    [IBPUOT_PENALTY_KL] = &kl_penalty,
    [IBPUOT_PENALTY_L2] = &l2_penalty,
    [IBPUOT_PENALTY_TV] = &tv_penalty,
};

const char *ibpuot_penalty_name(ibpuot_penalty named) {
    enum { COUNT = sizeof named_penalties / sizeof(const penalty *) };
    return (unsigned)named < COUNT ? named_penalties[named]->name : NULL;
}

const penalty *penalty_for(ibpuot_penalty named, double lambda, double moved) {
    return moved > 0 ? &partial_penalty : isinf(lambda) ? &fixed_penalty : named_penalties[named];
}

double side_elasticity(const side *points, double mass) {
    const response *law = points->penalty->response;
    double typical = law->is_log_linear || mass == 0 ? 1 : mass / (double)points->count;
    return law->slope(points->lambda, 1, typical) / typical;
}
