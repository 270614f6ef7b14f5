/* A team's barriers, and what it leaves of the host's threads. */
#define _GNU_SOURCE /* the affinity calls */
#include <math.h>
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#include <cmocka.h>

#include "runtime/team.h"
#include "runtime/team_wait.h"

enum { THREADS = 4, ROUNDS = 200 };

/* These take the place of the system's calls, for a thread that is on `core`. */
static struct {
    int is_used, core, moves;
    cpu_set_t allowed;
} fake;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
int __real_sched_getcpu(void);
int __real_sched_getaffinity(pid_t thread, size_t bytes, cpu_set_t *set);
int __real_sched_setaffinity(pid_t thread, size_t bytes, const cpu_set_t *set);

int __wrap_sched_getcpu(void) { return fake.is_used ? fake.core : __real_sched_getcpu(); }

int __wrap_sched_getaffinity(pid_t thread, size_t bytes, cpu_set_t *set) {
    if (!fake.is_used)
        return __real_sched_getaffinity(thread, bytes, set);
    *set = fake.allowed;
    return 0;
}

int __wrap_sched_setaffinity(pid_t thread, size_t bytes, const cpu_set_t *set) {
    if (!fake.is_used)
        return __real_sched_setaffinity(thread, bytes, set);
    fake.allowed = *set;
    fake.moves += !CPU_ISSET(fake.core, set);
    while (!CPU_ISSET(fake.core, set))
        fake.core = (fake.core + 1) % CPU_SETSIZE;
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

/* Where rank 1 of a team of two ends up, if its leader is on core 0. */
static int core_after_spreading(int core, int allowed_cores) {
    meeting place = {0};
    fake.is_used = 1;
    fake.core = fake.moves = 0;
    CPU_ZERO(&fake.allowed);
    for (int k = 0; k < allowed_cores; k++)
        CPU_SET(k, &fake.allowed);
    meeting_spread(&place, 0, 2);
    meeting_spread(&place, 0, 2);
    assert_int_equal(fake.moves, 0);
    fake.core = core;
    meeting_spread(&place, 1, 2);
    fake.is_used = 0;
    assert_int_equal(CPU_COUNT(&fake.allowed), allowed_cores);
    return fake.core;
}

static void a_thread_leaves_its_leaders_core_and_may_use_it_again(void **state) {
    (void)state;
    assert_int_equal(core_after_spreading(0, 2), 1);
    assert_int_equal(core_after_spreading(2, 4), 2);
    assert_int_equal(core_after_spreading(0, 1), 0);
}

typedef struct relay {
    int round_of[THREADS];
    atomic_int faults, size;
} relay;

static void meet_alone(void *context, int rank, int size) {
    (void)context;
    (void)rank;
    team_barrier(size);
}

static void run_relay(void *context, int rank, int size) {
    relay *shared = context;
    shared->size = size;
    for (int round = 1; round <= ROUNDS; round++) {
        if (round == ROUNDS / 2 && rank == 0) /* so late that the others nap */
            nanosleep(&(struct timespec){0, 20000000}, NULL);
        if (round % 50 == 0)
            team_run(2, meet_alone, NULL);
        shared->round_of[rank] = round;
        team_barrier(size);
        for (int other = 0; other < size; other++)
            shared->faults += shared->round_of[other] != round;
        team_barrier(size);
    }
}

static void a_barrier_holds_all_threads_even_around_an_inner_team(void **state) {
    (void)state;
    relay shared = {0};
    team_run(THREADS, run_relay, &shared);
    assert_int_equal(shared.size, THREADS);
    assert_int_equal(shared.faults, 0);
}

enum { NUMBERS = 5000, GRAIN = 7 };

static double sum_inverses(void *context, int64_t first, int64_t end) {
    (void)context;
    double total = 0;
    for (int64_t k = first; k < end; k++)
        total += 1 / (double)(k + 1);
    return total;
}

static void a_sum_has_the_same_bits_on_any_team(void **state) {
    (void)state;
    for (int64_t count = 0; count < NUMBERS; count = 3 * count + 1) {
        const double alone = team_sum(1, count, GRAIN, sum_inverses, NULL);
        assert_true(fabs(alone - sum_inverses(NULL, 0, count)) < 1e-12);
        assert_true(team_sum(THREADS, count, GRAIN, sum_inverses, NULL) == alone);
    }
}

static int64_t list_multiples_of_three(void *context, int64_t first, int64_t end) {
    int64_t *listed = (int64_t *)context + first, count = 0;
    for (int64_t k = first; k < end; k++)
        if (k % 3 == 0)
            listed[count++] = k;
    return count;
}

static void a_gathered_list_keeps_its_order(void **state) {
    (void)state;
    static int64_t list[NUMBERS];
    for (int64_t count = 0; count < NUMBERS; count = 3 * count + 1) {
        const int64_t listed = team_gather(THREADS, count, GRAIN, (team_list){list, sizeof *list},
                                           list_multiples_of_three, list);
        assert_int_equal(listed, (count + 2) / 3);
        for (int64_t k = 0; k < listed; k++)
            assert_int_equal(list[k], 3 * k);
    }
}

/* Leaves the depth at which each number was alone. */
static int64_t cut_off_a_third(void *context, team_part part, int rank) {
    (void)rank;
    if (part.count == 1)
        ((int *)context)[part.first] += 2 * part.depth + part.side + 1;
    return (part.count + 1) / 3;
}

static void a_division_reaches_each_number_once(void **state) {
    (void)state;
    static int depths[2][NUMBERS];
    const team_part sides[] = {{0, 1, 0, 0}, {1, NUMBERS - 1, 1, 0}};
    team_divide(1, sides, cut_off_a_third, depths[0]);
    team_divide(THREADS, sides, cut_off_a_third, depths[1]);
    assert_int_equal(depths[0][0], 1);
    for (int k = 1; k < NUMBERS; k++)
        assert_true(depths[0][k] > 2 && depths[0][k] % 2 == 0);
    assert_memory_equal(depths[0], depths[1], sizeof depths[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_leaves_its_leaders_core_and_may_use_it_again),
        cmocka_unit_test(a_barrier_holds_all_threads_even_around_an_inner_team),
        cmocka_unit_test(a_sum_has_the_same_bits_on_any_team),
        cmocka_unit_test(a_gathered_list_keeps_its_order),
        cmocka_unit_test(a_division_reaches_each_number_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
