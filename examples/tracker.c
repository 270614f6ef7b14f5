/* A tracker: in each frame, points that drift, leave and arrive are matched to a fixed map within a
 * deadline. It prints the spread of the frames' times, and fails if one allocates memory.
 *
 *     cc tracker.c $(pkg-config --cflags --libs ibpuot) && ./a.out [FRAMES [MILLISECONDS]] */
#include <ibpuot.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_POINTS = 1000, MAP_POINTS = 800, MOST_FRAMES = 10000 };

typedef struct frame {
    int64_t count;
    double x[MOST_POINTS][2], weight[MOST_POINTS];
    int64_t earlier[MOST_POINTS]; /* a point's number in the frame before, or -1 */
} frame;

static double uniform(void) { return rand() / (double)RAND_MAX; }

static void add_point(frame *now, double first, double second, int64_t earlier) {
    now->x[now->count][0] = first;
    now->x[now->count][1] = second;
    now->weight[now->count] = 1.0 / MAP_POINTS;
    now->earlier[now->count++] = earlier;
}

static void advance(frame *now, int arrivals) {
    const int64_t before = now->count;
    now->count = 0;
    for (int64_t k = 0; k < before; k++)
        if (uniform() > 0.005)
            add_point(now, now->x[k][0] + 1e-3 * (uniform() - 0.5),
                      now->x[k][1] + 1e-3 * (uniform() - 0.5), k);
    for (; arrivals > 0 && now->count < MOST_POINTS; arrivals--) {
        const double first = uniform();
        add_point(now, first, uniform(), -1);
    }
}

static void *count_and_allocate(void *count, size_t bytes) {
    ++*(int *)count;
    return malloc(bytes);
}

static void release(void *count, void *memory) {
    (void)count;
    free(memory);
}

static const ibpuot_result *match(ibpuot_solver *solver, const frame *now, const frame *map,
                                  const ibpuot_options *options) {
    ibpuot_problem problem = ibpuot_problem_init(now->count, map->count);
    problem.x.data = now->x;
    problem.a.data = now->weight;
    problem.y.data = map->x;
    problem.dim = 2;
    problem.lambda1 = problem.lambda2 = 0.01;
    const ibpuot_change change = {sizeof change, now->earlier, NULL, 0};
    const ibpuot_result *result;
    ibpuot_error error;
    if (ibpuot_solver_solve_next(solver, &problem, &change, options, &result, &error) != IBPUOT_OK)
        fprintf(stderr, "%s\n", error.message);
    return result;
}

static int by_value(const void *one, const void *other) {
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

static int track(ibpuot_solver *solver, ibpuot_options *options, int frames, double deadline,
                 int *allocations) {
    static frame now, map;
    static double seconds[MOST_FRAMES];
    advance(&map, MAP_POINTS);
    advance(&now, MOST_POINTS);
    /* The largest frame comes first, without a deadline. It takes all the memory that later ones
     * need, and gives them a warm start. */
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 1, NULL);
    if (!match(solver, &now, &map, options) ||
        ibpuot_options_set(options, IBPUOT_OPTION_DEADLINE, deadline, NULL) != IBPUOT_OK)
        return 0;
    int exact = *allocations = 0;
    for (int k = 0; k < frames; k++) {
        advance(&now, rand() % 8);
        const ibpuot_result *result = match(solver, &now, &map, options);
        if (!result)
            return 0;
        seconds[k] = result->seconds;
        exact += result->status == IBPUOT_CONVERGED;
    }
    qsort(seconds, (size_t)frames, sizeof *seconds, by_value);
    printf("%d of %d frames exact; median %.2f ms, worst %.2f ms; %d allocations\n", exact, frames,
           1e3 * seconds[frames / 2], 1e3 * seconds[frames - 1], *allocations);
    return *allocations == 0;
}

int main(int argc, char **argv) {
    const long frames = argc > 1 ? strtol(argv[1], NULL, 10) : 100;
    const double deadline = 1e-3 * (argc > 2 ? strtod(argv[2], NULL) : 8);
    int allocations = 0;
    const ibpuot_allocator counted = {count_and_allocate, release, &allocations};
    ibpuot_solver *solver = ibpuot_solver_create(&counted);
    ibpuot_options *options = ibpuot_options_create(NULL);
    const int ok = solver && options && frames > 0 && frames <= MOST_FRAMES &&
                   track(solver, options, (int)frames, deadline, &allocations);
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
