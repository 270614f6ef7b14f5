/* Multigrid, against systems that are made from their answers. */
#include "runtime/team.h"
#include "solver/auto/relax/multigrid.h"
#include "stage.h"

enum { NODES = 90 * 90, MOST_ARCS = 4 };

typedef struct lattice {
    stage *held;
    test_problem problem;
    multigrid system;
    block memory;
    int32_t to[NODES][MOST_ARCS];
    float weight[NODES][MOST_ARCS];
    double answer[NODES], b[NODES];
} lattice;

static void add_arc(lattice *made, int32_t node, int32_t to, float weight) {
    const grid *first = made->system.grids;
    int is_strongest = 1;
    for (int k = 0; k < MOST_ARCS; k++)
        is_strongest &= weight > made->weight[node][k];
    first->strongest[node] = is_strongest ? to : first->strongest[node];
    made->to[node][first->arc_count[node]] = to;
    made->weight[node][first->arc_count[node]++] = weight;
    first->degree[node] += weight;
    first->b[node] += weight * (made->answer[node] - made->answer[to]);
}

/* Rows of `width` nodes, with weights over this many bits, and an answer that is a smooth wave. */
static void open_lattice(lattice *made, int32_t width, double bits, float reach) {
    const ibpuot_allocator allocator = allocator_or_default(NULL);
    memset(made, 0, sizeof *made);
    made->problem = plain_problem(0, 3, 3, 1);
    made->held = stage_with_level(&made->problem, 0, NULL);
    arena room = {0};
    multigrid_lay_out(&made->system, NODES, (int64_t)2 * NODES, &room);
    assert_true(arena_place(&room, &made->memory, &allocator));
    multigrid_lay_out(&made->system, NODES, (int64_t)2 * NODES, &room);
    grid *first = made->system.grids;
    uint64_t seed = (uint64_t)width;
    first->nodes = NODES;
    for (int32_t node = 0; node < NODES; node++) {
        made->answer[node] = 100 * cos(6.0 * node / NODES);
        first->degree[node] = first->ground[node] = 1e-12;
        first->b[node] = first->ground[node] * made->answer[node];
        first->reach[node] = reach;
        first->arc_count[node] = 0;
    }
    for (int32_t node = 0; node < NODES; node++) {
        const int32_t ends[] = {(node + 1) % width ? node + 1 : NODES, node + width};
        for (int k = 0; k < 2; k++) {
            if (ends[k] >= NODES)
                continue;
            const float weight = (float)exp2(-bits * random_unit(&seed));
            add_arc(made, node, ends[k], weight);
            add_arc(made, ends[k], node, weight);
        }
    }
    memcpy(made->b, first->b, sizeof made->b);
}

static arc_row row_of(const void *context, int32_t node) {
    const lattice *made = context;
    return (arc_row){made->to[node], made->weight[node], MOST_ARCS, 1, 0};
}

static void solve(lattice *made, int iterations, int threads) {
    const multigrid_order asked = {&made->held->work, threads, iterations, row_of, made};
    multigrid_build(&made->system, &asked);
    multigrid_solve(&made->system, &asked);
}

/* The largest sum of b - (L + D) x over an aggregate of the first grid. */
static double largest_residual(const lattice *made, const double *x) {
    const grid *first = made->system.grids;
    double sums[NODES] = {0}, largest = 0;
    for (int32_t node = 0; node < NODES; node++) {
        sums[first->aggregate[node]] += made->b[node] - first->ground[node] * x[node];
        for (int k = 0; k < MOST_ARCS; k++)
            sums[first->aggregate[node]] -=
                made->weight[node][k] * (x[node] - x[made->to[node][k]]);
    }
    for (int32_t k = 0; k < NODES; k++)
        largest = fmax(largest, fabs(sums[k]));
    return largest;
}

static void close_lattice(lattice *made) {
    const ibpuot_allocator allocator = allocator_or_default(NULL);
    block_release(&made->memory, &allocator);
    stage_close(made->held);
    test_problem_free(&made->problem);
}

/* Smoothing alone would take thousands of sweeps. Equal weights make all choices ties. */
TEST(a_few_cycles_balance_every_aggregate) {
    static lattice made;
    static const double nothing[NODES];
    for (int trial = 0; trial < 6; trial++) {
        open_lattice(&made, trial % 2 ? 90 : 9, (const double[]){0, 2, 8}[trial / 2], INFINITY);
        solve(&made, 60, 1);
        assert_in_range(made.system.count, 2, 1 + (int)ceil(log2(NODES)));
        assert_true(largest_residual(&made, made.system.grids->x) <
                    1e-4 * largest_residual(&made, nothing));
        close_lattice(&made);
    }
}

TEST(no_node_moves_beyond_the_reaches_of_its_aggregates) {
    static lattice made;
    const float reach = 1e-3F;
    open_lattice(&made, 90, 2, reach);
    solve(&made, 5, 1);
    double farthest = 0;
    for (int32_t node = 0; node < NODES; node++)
        farthest = fmax(farthest, fabs(made.system.grids->x[node]));
    assert_true(farthest > reach && farthest < ldexp(reach, made.system.count));
    close_lattice(&made);
}

TEST(threads_change_no_bit_of_a_multigrid) {
    static lattice made[2];
    for (int k = 0; k < 2; k++) {
        open_lattice(&made[k], 90, 8, 1);
        solve(&made[k], 3, k == 0 ? 1 : team_size(3));
    }
    assert_memory_equal(made[0].system.grids->x, made[1].system.grids->x, NODES * sizeof(double));
    for (int k = 0; k < 2; k++)
        close_lattice(&made[k]);
}

int run_multigrid_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_cycles_balance_every_aggregate),
        cmocka_unit_test(no_node_moves_beyond_the_reaches_of_its_aggregates),
        cmocka_unit_test(threads_change_no_bit_of_a_multigrid),
    };
    return cmocka_run_group_tests_name("multigrid", tests, NULL, NULL);
}
