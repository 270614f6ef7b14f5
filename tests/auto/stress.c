/* Runs many awkward problems through the default method, and judges each answer independently.
 *
 *     stress [COUNT [FIRST_SEED [LARGEST_SIDE [CHOICES]]]]
 *
 * CHOICES are those of a profile's rule. Without them, three seeds of eight may take a short cut,
 * two have their points indexed, one is screened, and two are treated as large. From the seed
 * 3000000000 on, each is a chain of warm starts, which makes its own choices; from 3500000000 on,
 * with deadlines. From 4000000000 on, each is a pair of grids under cityblock distances. */
#include <stdio.h>
#include <stdlib.h>

#include "chain.h"
#include "grids.h"

static const long long first_chain_seed = 3000000000, first_grid_seed = 4000000000;

int main(int argc, char **argv) {
    long long count = argc > 1 ? strtoll(argv[1], NULL, 10) : 100000;
    long long first = argc > 2 ? strtoll(argv[2], NULL, 10) : 0;
    long long largest = argc > 3 ? strtoll(argv[3], NULL, 10) : 200, failed = 0;
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_options *options = ibpuot_options_create(NULL);
    /* A solve that hangs then fails as "time_limit". */
    ibpuot_options_set(options, IBPUOT_OPTION_TIME_LIMIT, 20, NULL);
    for (long long seed = first; seed < first + count; seed++) {
        test_problem problem;
        const char *fault;
        if (seed >= first_grid_seed) {
            problem = awkward_grids((uint64_t)seed, largest);
            if (!steer(options, argc > 4 ? argv[4] : NEVER_SMALL))
                abort();
            fault = solve_and_check(solver, &problem, 1, options);
        } else if (seed >= first_chain_seed) {
            fault = run_chain(solver, (uint64_t)seed, largest, &problem);
        } else {
            problem = awkward_problem((uint64_t)seed, largest);
            if (!steer(options, argc > 4 ? argv[4] : path_choices((uint64_t)seed)))
                abort();
            fault = solve_and_check(solver, &problem, (int)(seed % 2), options);
        }
        if (fault) {
            printf("seed %lld: %s (%lld x %lld, lambda %.2g and %.2g,%s)\n", seed, fault,
                   (long long)problem.n, (long long)problem.m, problem.lambda1, problem.lambda2,
                   problem.recipe);
            fflush(stdout);
            failed++;
        }
        test_problem_free(&problem);
    }
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
    printf("%lld passed, %lld failed\n", count - failed, failed);
    return failed > 0;
}
