#include "chain.h"

#include <math.h>
#include <stdlib.h>

const char *path_choices(uint64_t seed) {
    static const char *const choices[] = {NEVER_SMALL,      (NEVER_SMALL ALWAYS_LARGE),
                                          ALWAYS_SCREENED,  ALWAYS_INDEXED,
                                          "sparse-inner=8", "small_path_pairs=0",
                                          "sparse-inner=8", (ALWAYS_INDEXED ALWAYS_LARGE)};
    return choices[seed % 8];
}

static int64_t below(uint64_t *state, int64_t limit) {
    return (int64_t)(random_unit(state) * (double)limit);
}

/* It keeps the mass, which a balanced problem needs. A weight of 1e-13 of that makes the small path
 * give up half way. */
static void move_weight(test_problem *problem, uint64_t *state) {
    const double kept[] = {0, 1e-13, 0.5, 0.99};
    double *from = &problem->a[below(state, problem->n)],
           *to = &problem->a[below(state, problem->n)];
    const double left = *from * kept[below(state, 4)], moved = *from - left;
    *from = left;
    *to += moved;
}

static void shake_cost(test_problem *problem, uint64_t *state) {
    const double share = pow(10, -4 * random_unit(state));
    for (int64_t k = 0; problem->x && k < problem->n * problem->dim; k++)
        problem->x[k] += 0.1 * share * random_unit(state);
    if (problem->x)
        test_problem_measure(problem);
    for (int64_t k = 0; !problem->x && k < problem->n * problem->m; k++)
        problem->cost[k] *= 1 + share * random_unit(state) * (problem->cost[k] > 0);
    if (problem->start)
        test_problem_make_sparse(problem);
}

static test_problem draw_problem(uint64_t *state, int64_t largest) {
    const uint64_t seed = (uint64_t)below(state, 1 << 28);
    return seed % 3 == 0
               ? plain_problem(seed, 1 + below(state, largest), 1 + below(state, largest), 2)
               : awkward_problem(seed + (seed % 3 == 1 ? 0 : FIRST_MIXED_SEED), largest);
}

/* Returns whether the cost is as it was. */
static int change_problem(test_problem *problem, uint64_t *state, int64_t largest) {
    const int64_t n = problem->n, m = problem->m, kind = below(state, 8);
    switch (kind) {
    case 0:
        test_problem_free(problem);
        *problem = draw_problem(state, largest);
        break;
    case 1:
        test_problem_free(problem);
        *problem = plain_problem((uint64_t)below(state, 1000), n, m, 1 + below(state, 3));
        break;
    case 2:
        problem->lambda1 *= 1 + random_unit(state);
        break;
    case 3: /* an awkward problem's lambdas suit only its own penalties */
        for (int s = 0; s < 2 && !problem->recipe[0]; s++)
            problem->penalty[s] = (ibpuot_penalty)below(state, 3);
        break;
    case 4:
        move_weight(problem, state);
        break;
    case 5:
    case 6:
        shake_cost(problem, state);
        break;
    default:
        break;
    }
    return kind >= 2 && kind != 5 && kind != 6;
}

static void change_options(ibpuot_options *options, uint64_t *state) {
    if (below(state, 3) == 0 && !steer(options, path_choices((uint64_t)below(state, 8))))
        abort();
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, below(state, 8) == 0 ? 2 : 1, NULL);
    ibpuot_options_unset(options, IBPUOT_OPTION_MAX_ITER);
    ibpuot_options_unset(options, IBPUOT_OPTION_METHOD);
    if (below(state, 6) > 0)
        return;
    ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, (double)(1 + below(state, 6)), NULL);
    if (below(state, 2) == 0)
        ibpuot_options_set(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_IBPUOT, NULL);
}

/* Some points are said to be new, and some to be others than they are. NULL for none. */
static int64_t *mix_up(int64_t count, int64_t last_count, uint64_t *state) {
    int64_t *earlier = below(state, 4) == 0 ? malloc((size_t)(count + 1) * sizeof *earlier) : NULL;
    for (int64_t k = 0; earlier && k < count; k++)
        earlier[k] = k < last_count && below(state, 10) > 0 ? k : below(state, last_count + 1) - 1;
    return earlier;
}

static ibpuot_code follow(ibpuot_solver *solver, const ibpuot_problem *view, int has_same_cost,
                          const ibpuot_options *options, const ibpuot_result **last,
                          uint64_t *state) {
    int64_t *sources = mix_up(view->n, *last ? (*last)->n : 0, state);
    int64_t *targets = mix_up(view->m, *last ? (*last)->m : 0, state);
    const ibpuot_change change = {sizeof change, sources, targets, has_same_cost};
    const ibpuot_code code = ibpuot_solver_solve_next(solver, view, &change, options, last, NULL);
    free(sources);
    free(targets);
    return code;
}

const char *run_chain(ibpuot_solver *solver, uint64_t seed, int64_t largest,
                      test_problem *problem) {
    enum { SOLVES = 8 };
    uint64_t state = seed * 0x2545F4914F6CDD1DU;
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_TIME_LIMIT, 20, NULL);
    const ibpuot_result *last = NULL;
    const char *fault = NULL;
    *problem = draw_problem(&state, largest);
    for (int solve = 0; solve < SOLVES && !fault; solve++) {
        const int has_same_cost = solve > 0 && change_problem(problem, &state, largest);
        const int is_late = seed >= FIRST_LATE_SEED && below(&state, 2) == 0;
        ibpuot_options_set(options, IBPUOT_OPTION_DEADLINE,
                           is_late ? 1e-3 * pow(random_unit(&state), 2) : INFINITY, NULL);
        change_options(options, &state);
        ibpuot_problem view = test_problem_view(problem, (int)(seed % 2) ^ (below(&state, 8) == 0));
        const int follows = solve > 0 && seed / 2 % 2 == 1;
        if (!follows && last && last->n == view.n && last->m == view.m) {
            view.start_f = last->f;
            view.start_g = last->g;
        }
        const ibpuot_code code = follows
                                     ? follow(solver, &view, has_same_cost, options, &last, &state)
                                     : ibpuot_solver_solve(solver, &view, options, &last, NULL);
        if (!isnan(ibpuot_options_get(options, IBPUOT_OPTION_METHOD)))
            continue; /* it has had the solver's memory, and tests of its own judge it */
        fault = code == IBPUOT_OK && (last->status == IBPUOT_ITERATION_LIMIT ||
                                      (is_late && last->status == IBPUOT_TIME_LIMIT))
                    ? check_honest(problem, last)
                    : check_outcome(problem, code, last);
    }
    ibpuot_options_destroy(options);
    return fault;
}
