#include "solver/job.h"

#include <math.h>
#include <string.h>

#include "runtime/cpu.h"
#include "runtime/error.h"
#include "solver/cost/statistics.h"
#include "solver/cost/walk.h"

/* The result names the profile, and may outlive the options that hold it. */
static void keep_profile_name(settings *used, arena *from) {
    if (!used->profile)
        return;
    size_t bytes = strlen(used->profile) + 1;
    char *copy = ARENA_TAKE(from, (int64_t)bytes, char);
    if (copy)
        used->profile = memcpy(copy, used->profile, bytes);
}

static void lay_out_outputs(job *work, arena *from) {
    keep_profile_name(&work->settings, from);
    side *sides[] = {&work->sources, &work->targets};
    for (int s = 0; s < 2; s++) {
        sides[s]->potential = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->marginal = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->gradient = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->unfinished = ARENA_TAKE(from, sides[s]->count, double);
        sides[s]->blurred =
            ARENA_TAKE(from, work->problem.reg > 0 ? 2 * sides[s]->count : 0, double);
    }
    int64_t n = work->costs.n, m = work->costs.m;
    if (work->settings.method == IBPUOT_METHOD_AUTO) {
        work->plan_start = ARENA_TAKE(from, n + 1, int64_t);
        work->plan_column = ARENA_TAKE(from, n + m, int64_t);
        work->plan_mass = ARENA_TAKE(from, n + m, double);
    } else {
        work->plan_dense = ARENA_TAKE(from, n * m, double);
    }
}

static void lay_out_buffers(job *work, arena *from, cost_statistics_scratch *statistics) {
    int threads = work->settings.threads;
    work->row_buffers = ARENA_TAKE(from, threads * cost_buffer_length(work->costs.m), double);
    work->column_buffers = ARENA_TAKE(from, threads * cost_padded(work->costs.m), double);
    work->row_list = ARENA_TAKE(from, work->costs.n, int32_t);
    work->some_potentials =
        ARENA_TAKE(from, work->costs.n > work->costs.m ? work->costs.n : work->costs.m, double);
    if (work->costs.index)
        work->costs.index->lay_out(&work->costs, from);
    cost_statistics_lay_out(statistics, work, from);
}

/* In units of one coordinate of one distance: what it takes to write an entry and to read it back.
 * Beyond the last-level cache, the system must also find and clear the pages. */
static int cache_pays(const cost *costs, int64_t passes) {
    const double bytes = (double)costs->n * (double)costs->m * sizeof(double);
    const int is_near = bytes < (double)cpu_describe()->l3_bytes;
    const double write = is_near ? 8 : 80, read = is_near ? 2 : 4;
    double compute = (double)costs->dim + (costs->metric.kind == DISTANCE_EUCLIDEAN ? 8 : 1) +
                     (costs->metric.cutoff < INFINITY ? 16 : 0);
    return compute + write + read * (double)passes < compute * (double)passes;
}

/* The cache only saves time, so a solve goes on without it if there is no room. */
static void cache_cost(job *work, double spare_bytes, int64_t passes) {
    cost *costs = &work->costs;
    if (costs->matrix.data || costs->index || costs->is_screened || !cache_pays(costs, passes))
        return;
    arena cache = {0};
    ARENA_TAKE(&cache, costs->n * cost_padded(costs->m), double);
    if ((double)cache.bytes <= spare_bytes &&
        arena_place(&cache, &work->memory->cache, &work->memory->allocator))
        walk_into_cache(work, ARENA_TAKE(&cache, costs->n * cost_padded(costs->m), double));
}

static ibpuot_code apply_scale(job *work, side *points) {
    double lambda = points->lambda;
    points->lambda *= work->cost_scale;
    if (isfinite(lambda) && !isnormal(points->lambda))
        return FAIL(work->error, IBPUOT_ERROR_ARGUMENT,
                    "lambda %g times the cost scale %g is outside the range of a double", lambda,
                    work->cost_scale);
    for (int64_t k = 0; points->start && k < points->count; k++)
        points->start[k] *= work->cost_scale;
    return IBPUOT_OK;
}

static double count_bytes(job *work, arena *outputs, arena *scratch) {
    cost_statistics_scratch statistics;
    lay_out_outputs(work, outputs);
    lay_out_buffers(work, scratch, &statistics);
    return (double)work->input_bytes + (double)work->state_bytes + (double)outputs->bytes +
           (double)scratch->bytes;
}

double job_bytes(job *work, size_t scratch_bytes) {
    return count_bytes(work, &(arena){0}, &(arena){NULL, scratch_bytes});
}

size_t job_buffer_bytes(job *work) {
    arena buffers = {0};
    lay_out_buffers(work, &buffers, &(cost_statistics_scratch){0});
    return buffers.bytes;
}

ibpuot_code job_begin(job *work, arena *scratch, int64_t passes) {
    job_memory *memory = work->memory;
    cost_statistics_scratch statistics;
    arena outputs = {0};
    const double needed = count_bytes(work, &outputs, scratch);
    double limit = (double)work->settings.memory_limit;
    if (needed > limit)
        return FAIL(work->error, IBPUOT_ERROR_MEMORY,
                    "this problem needs %.0f bytes of memory, and the memory limit is %.0f", needed,
                    limit);
    if (work->state_bytes + CACHE_LINE > memory->state.capacity)
        work->starts_from_last = 0; /* a block that grows loses its contents */
    if (!arena_place(&outputs, &memory->outputs, &memory->allocator) ||
        !arena_place(scratch, &memory->scratch, &memory->allocator) ||
        (work->state_bytes > 0 &&
         !arena_place(&(arena){NULL, work->state_bytes}, &memory->state, &memory->allocator)))
        return FAIL(work->error, IBPUOT_ERROR_MEMORY,
                    "out of memory: this problem needs %.0f bytes", needed);
    lay_out_outputs(work, &outputs);
    lay_out_buffers(work, scratch, &statistics);

    if (work->costs.index)
        work->costs.index->build(&work->costs, work, work->settings.threads);
    if (passes != JOB_NO_CACHE)
        cache_cost(work, limit / (1 + memory->neighbours) - needed,
                   passes + cost_scale_passes(work->problem.scale));
    ibpuot_code code = cost_find_scale(work, &statistics);
    if (code == IBPUOT_OK)
        code = apply_scale(work, &work->sources);
    return code == IBPUOT_OK ? apply_scale(work, &work->targets) : code;
}

void job_step_back(job *work, const cost *costs, const char *profile) {
    const double lambda[] = {work->problem.lambda1, work->problem.lambda2};
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        points->lambda = lambda[s];
        for (int64_t k = 0; points->start && k < points->count; k++)
            points->start[k] /= work->cost_scale;
    }
    work->costs = *costs;
    work->settings.profile = profile;
}

void job_memory_release(job_memory *memory, int with_result) {
    block_release(&memory->inputs, &memory->allocator);
    block_release(&memory->scratch, &memory->allocator);
    block_release(&memory->state, &memory->allocator);
    block_release(&memory->cache, &memory->allocator);
    if (with_result)
        block_release(&memory->outputs, &memory->allocator);
}
