/* Multigrid, against systems that are made from their answers. */
#include "solver/auto/relax/multigrid.h"
#include "stage.h"

enum { NODES = 40 * 40 };

typedef struct lattice {
    stage *held;
    test_problem problem;
    multigrid system;
    block memory;
    double answer[NODES], b[NODES];
} lattice;

/* Rows of `width` nodes, with weights over this many bits, and an answer that is a smooth wave. */
static void open_lattice(lattice *made, int32_t width, double bits, float reach) {
    const ibpuot_allocator allocator = allocator_or_default(NULL);
    *made = (lattice){.problem = plain_problem(0, 3, 3, 1)};
    made->held = stage_with_level(&made->problem, 0, NULL);
    arena room = {0};
    multigrid_lay_out(&made->system, NODES, (int64_t)2 * NODES, &room);
    assert_true(arena_place(&room, &made->memory, &allocator));
    multigrid_lay_out(&made->system, NODES, (int64_t)2 * NODES, &room);
    grid *first = made->system.grids;
    uint64_t seed = (uint64_t)width;
    for (int32_t node = 0; node < NODES; node++) {
        made->answer[node] = 100 * cos(6.0 * node / NODES);
        first->ground[node] = 1e-12;
        first->b[node] = first->ground[node] * made->answer[node];
        first->reach[node] = reach;
    }
    int32_t count = 0;
    for (int32_t node = 0; node < NODES; node++) {
        first->start[node] = count;
        const int32_t ends[] = {(node + 1) % width ? node + 1 : NODES, node + width};
        for (int k = 0; k < 2; k++) {
            if (ends[k] >= NODES)
                continue;
            const arc e = first->arcs[count++] =
                (arc){ends[k], (float)exp2(-bits * random_unit(&seed))};
            first->b[node] += e.weight * (made->answer[node] - made->answer[e.to]);
            first->b[e.to] -= e.weight * (made->answer[node] - made->answer[e.to]);
        }
    }
    first->start[first->nodes = NODES] = count;
    memcpy(made->b, first->b, sizeof made->b);
}

/* The largest sum of b - (L + D) x over an aggregate of the first grid. */
static double largest_residual(const lattice *made, const double *x) {
    const grid *first = made->system.grids;
    double sums[NODES] = {0}, largest = 0;
    for (int32_t node = 0; node < NODES; node++) {
        sums[first->aggregate[node]] += made->b[node] - first->ground[node] * x[node];
        for (int32_t k = first->start[node]; k < first->start[node + 1]; k++) {
            const arc e = first->arcs[k];
            sums[first->aggregate[node]] -= e.weight * (x[node] - x[e.to]);
            sums[first->aggregate[e.to]] += e.weight * (x[node] - x[e.to]);
        }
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

/* Gauss-Seidel alone would take thousands of sweeps. Equal weights make all choices ties. */
TEST(a_few_cycles_balance_every_aggregate) {
    static lattice made;
    static const double nothing[NODES];
    for (int trial = 0; trial < 6; trial++) {
        open_lattice(&made, trial % 2 ? 40 : 4, (const double[]){0, 2, 8}[trial / 2], INFINITY);
        multigrid_solve(&made.system, &made.held->work, 60);
        assert_in_range(made.system.count, 2, 12);
        assert_true(largest_residual(&made, made.system.grids->x) <
                    1e-4 * largest_residual(&made, nothing));
        close_lattice(&made);
    }
}

TEST(no_node_moves_beyond_the_reaches_of_its_aggregates) {
    static lattice made;
    const float reach = 1e-3F;
    open_lattice(&made, 40, 2, reach);
    multigrid_solve(&made.system, &made.held->work, 5);
    double farthest = 0;
    for (int32_t node = 0; node < NODES; node++)
        farthest = fmax(farthest, fabs(made.system.grids->x[node]));
    assert_true(farthest > reach && farthest < ldexp(reach, made.system.count));
    close_lattice(&made);
}

int run_multigrid_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_cycles_balance_every_aggregate),
        cmocka_unit_test(no_node_moves_beyond_the_reaches_of_its_aggregates),
    };
    return cmocka_run_group_tests_name("multigrid", tests, NULL, NULL);
}
