#include "solver/cost/choice.h"

#include "solver/cost/sparse.h"
#include "solver/cost/tree.h"

static int tree_pays(const cost *costs, const policy *numbers) {
    const double n = (double)costs->n, m = (double)costs->m, growth = 2.2;
    return costs->dim > 0 && costs->dim <= TREE_MOST_DIM &&
           n * m >= numbers->tree_pairs * pow(growth, (double)costs->dim) * (n + m);
}

static int screen_pays(const cost *costs, const policy *numbers) {
    enum { MOST_DIM = 1 << 16 }; /* the screen's margin holds up to here */
    return costs->dim > 0 && costs->dim <= MOST_DIM &&
           (double)costs->m >=
               fmin(numbers->screen_targets, numbers->screen_oblong * (double)costs->dim) &&
           costs->metric.cutoff == INFINITY;
}

void cost_choose_search(cost *costs, const settings *used) {
    const int is_auto = used->method == IBPUOT_METHOD_AUTO;
    costs->index = !is_auto                          ? NULL
                   : costs->is_sparse                ? &sparse_index
                   : tree_pays(costs, &used->policy) ? &tree_index
                                                     : NULL;
    costs->is_screened = is_auto && !costs->index && screen_pays(costs, &used->policy);
}
