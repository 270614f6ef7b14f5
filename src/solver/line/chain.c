#include "solver/line/chain.h"

#include "solver/sum.h"

void chain_lay_out(chain *at, int64_t nodes, arena *from) {
    double **vectors[] = {&at->position, &at->mass, &at->potential,
                          &at->weight,   &at->size, &at->cap};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ARENA_TAKE(from, nodes, double);
    at->group = ARENA_TAKE(from, nodes, int32_t);
}

static int32_t next_with_mass(const double *mass, int32_t node, int32_t end) {
    do
        node++;
    while (node < end && !(mass[node] > 0));
    return node;
}

/* The north-west corner rule. What is left of a mass is dropped if it is only the rounding error of
 * those before it, or cannot go on. Nodes that are too light to show in the total join the last. */
int32_t chain_climb(chain *at, plan_entry *entries) {
    const metric rule = at->work->costs.metric;
    const int32_t end[] = {at->sources, at->nodes};
    int32_t node[] = {-1, at->sources - 1}, last[] = {-1, -1}, count = 0;
    double left[] = {0, 0}, noise = 0, total = 0;
    sum moved = {0};
    for (;;) {
        for (int s = 0; s < 2; s++)
            if (left[s] == 0 && (node[s] = next_with_mass(at->mass, node[s], end[s])) < end[s])
                left[s] = at->mass[node[s]];
        const int is_over[] = {node[0] >= end[0], node[1] >= end[1]};
        if ((is_over[0] && is_over[1]) || (is_over[0] && last[0] < 0) ||
            (is_over[1] && last[1] < 0))
            break;
        const int32_t i = is_over[0] ? last[0] : node[0], j = is_over[1] ? last[1] : node[1];
        const double entry = line_cost(&rule, at->position[i], at->position[j]);
        const double mass = is_over[0] || is_over[1] ? left[0] + left[1]
                            : left[0] < left[1]      ? left[0]
                                                     : left[1];
        if (entry == INFINITY || (i == last[0] && j == last[1])) {
            left[is_over[0] || (!is_over[1] && at->position[j] < at->position[i])] = 0;
            continue;
        }
        if (entries)
            entries[count] = (plan_entry){{i, j - at->sources}, mass, entry};
        count++;
        total += mass * entry;
        sum_add(&moved, mass);
        last[0] = i;
        last[1] = j;
        noise += 2 * DBL_EPSILON * mass;
        for (int s = 0; s < 2; s++)
            left[s] = left[s] - mass > noise ||
                              (left[s] - mass > 0 && left[s] - mass > 0x1p-20 * at->mass[node[s]])
                          ? left[s] - mass
                          : 0;
        noise = left[0] + left[1] > 0 ? noise : 0;
    }
    at->cost = total;
    at->moved = sum_value(moved);
    return count;
}

/* The weight that all with any have, or 1 if all are whole numbers, or 0. */
static double common_unit(const chain *at) {
    double first = 0;
    int are_equal = 1, are_whole = 1;
    for (int32_t node = 0; node < at->nodes && (are_equal || are_whole); node++) {
        const double weight = at->weight[node];
        first = first > 0 ? first : weight;
        are_equal &= weight == 0 || weight == first;
        are_whole = are_whole && weight == rint(weight);
    }
    return are_equal ? first : are_whole;
}

double chain_unit(const chain *at) {
    const double unit = common_unit(at), most_units = 0x1p40;
    const double moved = at->work->sources.moved / unit;
    return (at->work->sources.mass + at->work->targets.mass) / unit < most_units &&
                   fabs(moved - rint(moved)) <= 8 * DBL_EPSILON * moved
               ? unit
               : 0;
}

/* The staircase is the mean of its samples at steps of one unit, over all places to start them.
 * Each sample's marginals are the next whole ones, so if the mean is optimal, so is each. */
void chain_make_whole(chain *at, double unit) {
    const double start = 0.381966;
    for (int s = 0; s < 2; s++) {
        double due = start;
        for (int32_t node = chain_first(at, s); node < chain_first(at, s + 1); node++) {
            due += at->mass[node] / unit;
            const double units = (double)(int64_t)due;
            at->mass[node] = units * unit;
            due -= units;
        }
    }
}
