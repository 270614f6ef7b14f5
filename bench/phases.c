/* How much of a solve could more cores share? This runs the solve on one thread, cut up as for 64,
 * and times each task of each parallel loop. From those times it models the speed-up:
 *
 *     a loop takes max(its work / cores, its longest task), plus the time to start and join it
 *
 * The model knows nothing of caches or memory bandwidth, so it is an upper estimate.
 *
 *     ibpuot-phases [POINTS...]     Gaussian clouds in 3-D under KL, as in docs/performance.md
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "solver/progress.h"
#include "solver/sample.h"

enum { MOST_CORES = 64, MODELS = 3, MOST_PHASES = 16, DIM = 3 };
static const int cores[MODELS] = {2, 8, MOST_CORES};
static const double loop_seconds = 2e-6, barrier_seconds = 3e-7;

typedef struct phase {
    const char *name;
    double serial, shared, longest, modelled[MODELS];
    int64_t loops;
} phase;

static struct {
    int is_on, is_in_loop;
    const job *work;
    double last_look;
    int64_t barriers;
    phase phases[MOST_PHASES];
} trace;

static phase *current_phase(void) {
    phase *at = trace.phases;
    while (at->name && strcmp(at->name, trace.work->phase) != 0)
        at++;
    at->name = trace.work->phase;
    return at;
}

static void count_serial_time(void) {
    if (!trace.is_on || trace.is_in_loop)
        return;
    const double now = seconds_now();
    current_phase()->serial += now - trace.last_look;
    trace.last_look = now;
}

static int begin_loop(int threads) {
    if (!trace.is_on || trace.is_in_loop || threads == 1)
        return 0;
    count_serial_time();
    trace.barriers = 0;
    return trace.is_in_loop = 1;
}

static void end_loop(int threads, double longest) {
    phase *at = current_phase();
    const double now = seconds_now(), work = now - trace.last_look;
    at->shared += work;
    at->longest = fmax(at->longest, longest);
    at->loops++;
    for (int k = 0; k < MODELS; k++)
        at->modelled[k] += fmax(work / fmin(cores[k], threads), longest) + loop_seconds +
                           barrier_seconds * (double)trace.barriers;
    trace.last_look = now;
    trace.is_in_loop = 0;
}

typedef struct timed_items {
    team_item_work work;
    void *context;
    double longest;
} timed_items;

static void time_item(void *context, int64_t item, int rank) {
    timed_items *items = context;
    const double start = seconds_now();
    items->work(items->context, item, rank);
    items->longest = fmax(items->longest, seconds_now() - start);
}

/* The linker puts these in the place of the library's own. */
/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
int __real_team_size(int wanted);
void __real_team_run(int threads, team_work work, void *context);
void __real_team_for(int threads, int64_t count, team_item_work work, void *context);
void __real_team_barrier(int size);
void __real_progress_start(job *work);
void __real_progress_set_phase(job *work, const char *name);

int __wrap_team_size(int wanted) { return trace.is_on ? MOST_CORES : __real_team_size(wanted); }

void __wrap_team_run(int threads, team_work work, void *context) {
    const int is_timed = begin_loop(threads);
    __real_team_run(trace.is_on ? 1 : threads, work, context);
    if (is_timed)
        end_loop(threads, 0);
}

void __wrap_team_for(int threads, int64_t count, team_item_work work, void *context) {
    timed_items items = {work, context, 0};
    if (!begin_loop(count > 1 ? threads : 1)) {
        __real_team_for(trace.is_on ? 1 : threads, count, work, context);
        return;
    }
    __real_team_for(1, count, time_item, &items);
    end_loop(threads, items.longest);
}

void __wrap_team_barrier(int size) {
    if (trace.is_on)
        trace.barriers++;
    __real_team_barrier(size);
}

void __wrap_progress_start(job *work) {
    __real_progress_start(work);
    trace.work = work;
    trace.last_look = work->started;
}

void __wrap_progress_set_phase(job *work, const char *name) {
    count_serial_time();
    __real_progress_set_phase(work, name);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static double gaussian(uint32_t index) {
    const double pi = 3.141592653589793;
    const double radius = (scramble(scramble(2 * index)) + 0.5) * 0x1p-32,
                 turn = scramble(scramble(2 * index + 1)) * 0x1p-32;
    return sqrt(-2 * log(radius)) * cos(2 * pi * turn);
}

static double seconds_to_solve(const ibpuot_problem *problem, int threads) {
    ibpuot_options *options = ibpuot_options_create(NULL);
    const ibpuot_result *result;
    ibpuot_error error = {.message = "out of memory"};
    if (!options || ibpuot_options_set(options, IBPUOT_OPTION_THREADS, threads, &error) ||
        ibpuot_solve(problem, options, &result, &error)) {
        fprintf(stderr, "ibpuot-phases: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
    const double seconds = result->seconds;
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    return seconds;
}

static void print_row(const phase *row) {
    printf("| %s | %.1f | %.1f | %lld | %.2f |", row->name, 1e3 * row->serial, 1e3 * row->shared,
           (long long)row->loops, 1e3 * row->longest);
    for (int k = 0; k < MODELS; k++)
        printf(" %.2f |", (row->serial + row->shared) / (row->serial + row->modelled[k]));
    printf("\n");
}

static void print_phases(void) {
    phase all = {.name = "all"};
    printf("| Phase | Serial, ms | In loops, ms | Loops | Longest task, ms "
           "| Model: 2 cores | 8 | 64 |\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
    for (const phase *row = trace.phases; row->name; row++) {
        print_row(row);
        all.serial += row->serial;
        all.shared += row->shared;
        all.loops += row->loops;
        all.longest = fmax(all.longest, row->longest);
        for (int k = 0; k < MODELS; k++)
            all.modelled[k] += row->modelled[k];
    }
    print_row(&all);
}

static void report(int64_t count, double *x, double *y) {
    const double stretch[DIM] = {1, 0.5, 2};
    for (uint32_t k = 0; k < count * DIM; k++) {
        x[k] = gaussian(2 * k);
        y[k] = gaussian(2 * k + 1) * stretch[k % DIM] + 1;
    }
    ibpuot_problem problem = ibpuot_problem_init(count, count);
    problem.x = (ibpuot_array){x, IBPUOT_F64, 0};
    problem.y = (ibpuot_array){y, IBPUOT_F64, 0};
    problem.dim = DIM;
    problem.scale = IBPUOT_SCALE_MEAN;
    const int threads = ibpuot_thread_count(NULL);
    double one = INFINITY, all = INFINITY;
    for (int64_t run = 0; run <= 50000 / count; run++) {
        one = fmin(one, seconds_to_solve(&problem, 1));
        all = fmin(all, seconds_to_solve(&problem, threads));
    }
    printf("\n%lld points: %.1f ms on one thread, and a measured speed-up of %.2f on %d\n\n",
           (long long)count, 1e3 * one, one / all, threads);
    memset(&trace, 0, sizeof trace);
    trace.is_on = 1;
    seconds_to_solve(&problem, MOST_CORES);
    trace.is_on = 0;
    print_phases();
}

int main(int argc, char **argv) {
    const char *const usual[] = {"2000", "20000", "250000", NULL};
    for (const char *const *size = argc > 1 ? (const char *const *)argv + 1 : usual; *size;
         size++) {
        const int64_t count = strtoll(*size, NULL, 10);
        double *points =
            count > 0 && count <= 1 << 24 ? calloc((size_t)count, sizeof(double) * 2 * DIM) : NULL;
        if (!points) {
            fprintf(stderr, "ibpuot-phases: cannot make clouds of %s points\n", *size);
            return EXIT_FAILURE;
        }
        report(count, points, points + count * DIM);
        free(points);
    }
    return EXIT_SUCCESS;
}
