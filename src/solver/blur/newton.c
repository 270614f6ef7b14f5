#include "solver/blur/newton.h"

#include "kernels/scramble.h"
#include "solver/blur/rows.h"
#include "solver/progress.h"

enum { EDGES_A_POINT = 8 };

static int64_t noise_length(const cost *costs) { return 2 * costs->m + costs->n; }

void curvature_lay_out(curvature *model, blur_sweeper *pass, arena *from) {
    const cost *costs = &pass->work->costs;
    const int64_t nodes = costs->n + costs->m, threads = pass->work->settings.threads;
    const int64_t picks = EDGES_A_POINT * nodes / costs->n;
    *model = (curvature){.pass = pass, .picks = picks < costs->m ? picks : costs->m};
    model->noise = ARENA_TAKE(from, noise_length(costs), double);
    model->light = ARENA_TAKE(from, costs->m, double);
    model->values = ARENA_TAKE(from, nodes, double);
    model->gathered = ARENA_TAKE(from, threads * 2 * costs->m, double);
    model->heaps = ARENA_TAKE(from, threads * (model->picks + 1), neighbour);
    elimination_lay_out(&model->system, nodes, costs->n * model->picks, from);
}

double curvature_work(const curvature *model) {
    const double of_edge = 2000;
    const cost *costs = &model->pass->work->costs;
    return rows_work_in_double(costs) +
           of_edge * fmin(model->system.edge_count, rows_pair_count(costs));
}

/* The heap has the least key first. Its `weight` is the key, and its `node` a place in the row. */
static void replace_least(neighbour *heap, int64_t count, neighbour entry) {
    int64_t place = 0;
    for (int64_t child = 1; child < count; place = child, child = 2 * child + 1) {
        child += child + 1 < count && heap[child + 1].weight < heap[child].weight;
        if (entry.weight <= heap[child].weight)
            break;
        heap[place] = heap[child];
    }
    heap[place] = entry;
}

typedef struct sampling {
    const curvature *model;
    const iterate *at;
} sampling;

/* Priority sampling (Duffield et al., 2007), by an entry's share of its row or of its column. It
 * keeps a row's few entries whatever they weigh, and gives a sample of many the right mean. */
static void sample_row(const sampling *task, int32_t i, pair_row pairs, int rank) {
    const double lightest_key = -36;
    const curvature *model = task->model;
    const blur_sweeper *pass = model->pass;
    const cost *costs = &pass->work->costs;
    const double tau = 1 / model->reg, mass = task->at->plan.marginal[0][i];
    const double term = rows_term(task->at->plan.potential[0][i], tau, pass->log_weight[0][i]);
    double *room = model->gathered + costs->m * 2 * rank;
    const key_row row = {pairs.cost,
                         rows_gather(pairs, pass->term[1], room),
                         rows_gather(pairs, model->light, room + costs->m),
                         model->noise +
                             scramble(scramble(model->draws) + (uint32_t)i) % (costs->n + costs->m),
                         tau,
                         {term - log(mass), term}};
    neighbour *heap = model->heaps + rank * (model->picks + 1);
    for (int64_t k = 0; k <= model->picks; k++)
        heap[k] = (neighbour){-1, 0, lightest_key};
    const blur_kernels *kernel = pass->work->kernels->blur[IBPUOT_F32];
    for (int64_t k = 0;
         mass > 0 && (k = kernel->next_above(&row, k, pairs.count, heap->weight)) < pairs.count;
         k++)
        replace_least(heap, model->picks + 1, (neighbour){(int32_t)k, 0, key_of_row(&row, k)});
    graph_edge *edges = model->system.edges + i * model->picks;
    for (int64_t pick = 0; pick < model->picks; pick++) {
        const neighbour own = heap[pick + 1];
        edges[pick].weight = 0;
        if (own.node < 0)
            continue;
        const double log_chance = fmin(own.weight - row.noise[own.node] - heap->weight, 0);
        const double entry = term + row.column[own.node] - tau * row.cost[own.node];
        const int32_t j = pairs.partner ? pairs.partner[own.node] : own.node;
        edges[pick] = (graph_edge){
            {i, (int32_t)costs->n + j}, {0, 0}, fmin(exp(entry - log_chance) / model->mass, 1)};
    }
}

enum { ROWS_PER_ITEM = 32 };

static void sample_rows(void *context, int64_t item, int rank) {
    const sampling *task = context;
    const blur_sweeper *pass = task->model->pass;
    const cost *costs = &pass->work->costs;
    for (int64_t first = item * ROWS_PER_ITEM;
         first < (item + 1) * ROWS_PER_ITEM && first < costs->n; first += COST_PANEL) {
        const int count = (int)(costs->n - first < COST_PANEL ? costs->n - first : COST_PANEL);
        pair_row rows[COST_PANEL];
        rows_fetch(costs, pass->sources + first, count, job_row_buffer(pass->work, rank), rows);
        for (int r = 0; r < count; r++)
            sample_row(task, pass->sources[first + r], rows[r], rank);
    }
}

static void draw_noise(const curvature *model) {
    const job *work = model->pass->work;
    const int64_t length = noise_length(&work->costs);
    for (int64_t k = 0; k < length; k++)
        model->noise[k] = 0x1p32 / (scramble((uint32_t)k + 1) + 1.0);
    work->kernels->vector->log(model->noise, length, model->noise);
}

/* A target far below its marginal, or one that the sample has missed, takes a scaling step. */
static void find_ground(const curvature *model, const iterate *at, double damping) {
    const double missed_share = 1.0 / 8;
    const job *work = model->pass->work;
    const elimination *system = &model->system;
    const int64_t n = work->costs.n;
    double *sampled = model->values;
    for (int64_t j = 0; j < work->costs.m; j++)
        sampled[n + j] = 0;
    for (const graph_edge *e = system->edges; e < system->edges + system->edge_count; e++)
        if (e->weight > 0)
            sampled[e->to[1]] += e->weight;
    for (int64_t i = 0; i < n; i++)
        system->ground[i] =
            at->plan.marginal[0][i] / model->mass * (model->reg / work->sources.lambda);
    for (int64_t j = 0; j < work->costs.m; j++) {
        const double has = at->plan.marginal[1][j] / model->mass,
                     mean = iterate_mean_marginal(at, j) / model->mass;
        system->ground[n + j] = mean * (model->reg / work->targets.lambda + damping) +
                                (sampled[n + j] < missed_share * mean ? fmax(mean, has) : 0);
    }
}

int curvature_measure(curvature *model, const iterate *at, double damping) {
    blur_sweeper *pass = model->pass;
    job *work = pass->work;
    if (model->draws++ == 0)
        draw_noise(model);
    model->reg = at->plan.reg;
    model->mass = at->mass;
    for (int64_t j = 0; j < work->costs.m; j++) {
        pass->term[1][j] =
            rows_term(at->plan.potential[1][j], 1 / model->reg, pass->log_weight[1][j]);
        const double mean = iterate_mean_marginal(at, j);
        model->light[j] =
            mean > 0 ? pass->term[1][j] - log(fmax(mean, at->plan.marginal[1][j])) : -INFINITY;
    }
    progress_for(work, work->settings.threads, (work->costs.n + ROWS_PER_ITEM - 1) / ROWS_PER_ITEM,
                 sample_rows, &(sampling){model, at});
    if (work->is_abandoned)
        return 0;
    find_ground(model, at, damping);
    return elimination_factor(&model->system, work, scramble(model->draws));
}

void curvature_solve(const curvature *model, double *shortfall) {
    const cost *costs = &model->pass->work->costs;
    for (int64_t node = 0; node < costs->n + costs->m; node++)
        model->values[node] = node < costs->n ? 0 : shortfall[node - costs->n] / model->mass;
    elimination_solve(&model->system, model->values);
    for (int64_t j = 0; j < costs->m; j++)
        shortfall[j] = model->reg * model->values[costs->n + j];
}
