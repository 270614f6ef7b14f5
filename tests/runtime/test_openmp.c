/* Where OpenMP alone would exit or hang. Each case runs in a child, which loads the shared library
 * that the argument names. */
#define _GNU_SOURCE /* pthread_setattr_default_np */
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#include "ibpuot.h"

enum { SIDE = 256, THREADS = 8, HANG_SECONDS = 60, WRONG = 100 };

static const char *library_path;

#define FIND(library, name) ((__typeof__(&(name)))dlsym(library, #name))

/* Returns the threads in the result, or WRONG. */
static int load_and_solve(void) {
    static const double zeros[SIDE * SIDE];
    void *library = dlopen(library_path, RTLD_NOW);
    if (!library)
        return WRONG;
    ibpuot_options *options = FIND(library, ibpuot_options_create)(NULL);
    FIND(library, ibpuot_options_set)(options, IBPUOT_OPTION_METHOD, IBPUOT_METHOD_IBPUOT, NULL);
    FIND(library, ibpuot_options_set)(options, IBPUOT_OPTION_THREADS, THREADS, NULL);
    FIND(library, ibpuot_options_set)(options, IBPUOT_OPTION_PARALLEL_ENTRIES, 0, NULL);
    double b[SIDE];
    for (int j = 0; j < SIDE; j++)
        b[j] = 4.0 / SIDE;
    ibpuot_problem problem = ibpuot_problem_init(SIDE, SIDE);
    problem.cost.data = zeros;
    problem.b.data = b;
    const ibpuot_result *result;
    if (FIND(library, ibpuot_solve)(&problem, options, &result, NULL) != IBPUOT_OK)
        return WRONG;
    /* Masses of 1 and 4 meet at 2. */
    return fabs(result->objective - 1) < 1e-5 ? result->threads : WRONG;
}

/* What `body` returns in a child, or WRONG if a signal ends it. */
static int in_child(int (*body)(void)) {
    pid_t child = fork();
    if (child == 0) {
        alarm(HANG_SECONDS);
        _exit(body());
    }
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : WRONG;
}

static int use_openmp(void) {
    int threads = 0;
#pragma omp parallel num_threads(2) reduction(+ : threads)
    threads++;
    return threads;
}

static int fork_after_openmp(void) { return use_openmp() == 2 ? in_child(load_and_solve) : WRONG; }

static int room_for_threads;

/* Stacks are made so large that only they matter to the limit on addresses. */
static int solve_with_little_room(void) {
    const size_t stack_bytes = (size_t)1 << 30;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    rlim_t bytes = (rlim_t)room_for_threads * stack_bytes + stack_bytes / 2;
    if (pthread_setattr_default_np(&attributes) != 0 ||
        setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}) != 0)
        return WRONG;
    return load_and_solve();
}

static const char *this_program;
static char room_argument[2];

/* A child that is only forked would take one thread anyway. */
static int run_afresh(void) {
    execl(this_program, this_program, library_path, room_argument, (char *)NULL);
    return WRONG;
}

static void a_solve_makes_do_with_the_threads_that_it_gets(void **state) {
    (void)state;
    for (room_argument[0] = '0'; room_argument[0] <= '4'; room_argument[0]++)
        assert_int_equal(in_child(run_afresh), THREADS);
}

static void a_child_loads_the_library_after_its_parent_used_openmp(void **state) {
    (void)state;
    assert_int_equal(in_child(fork_after_openmp), 1);
}

int main(int count, char **arguments) {
    if (count < 2)
        return WRONG;
    this_program = arguments[0];
    library_path = arguments[1];
    if (count > 2) {
        room_for_threads = arguments[2][0] - '0';
        return solve_with_little_room();
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_solve_makes_do_with_the_threads_that_it_gets),
        cmocka_unit_test(a_child_loads_the_library_after_its_parent_used_openmp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
