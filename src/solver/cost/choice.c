#include "solver/cost/choice.h"

#include "solver/cost/sparse.h"
#include "solver/cost/tree.h"

const cost_index *cost_choose_index(const cost *costs, const settings *used) {
    if (used->method != IBPUOT_METHOD_AUTO)
        return NULL;
    if (costs->is_sparse)
        return &sparse_index;
    double n = (double)costs->n, m = (double)costs->m;
    if (costs->dim > 0 && (double)costs->dim <= used->policy.tree_dimensions &&
        n * m >= ldexp(used->policy.tree_pairs, (int)costs->dim) * (n + m))
        return &tree_index;
    return NULL;
}
