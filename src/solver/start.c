#include "solver/start.h"

#include "solver/cost/transform.h"
#include "solver/sample.h"

enum { BEST_FEW = 8 };

typedef struct verdict {
    double slack, range; /* of a source's best pair; and to the last of its best few */
} verdict;

static verdict judge_source(const job *work, int64_t i) {
    const cost *costs = &work->costs;
    const side *targets = &work->targets;
    const int32_t row = (int32_t)i;
    const double *entry = cost_rows(costs, &row, 1, work->row_buffers).row[0];
    double best[BEST_FEW];
    int count = 0;
    for (int64_t j = 0; j < costs->m; j++) {
        const double value = entry[j] - targets->start[j];
        if (!(value < (count < BEST_FEW ? INFINITY : best[BEST_FEW - 1])) || side_skips(targets, j))
            continue;
        int place = count < BEST_FEW ? count++ : BEST_FEW - 1;
        for (; place > 0 && best[place - 1] > value; place--)
            best[place] = best[place - 1];
        best[place] = value;
    }
    return count > 1 ? (verdict){best[0] - work->sources.start[i], best[count - 1] - best[0]}
                     : (verdict){NAN, NAN};
}

/* A source that carries nothing may lie any way below its pairs, and all may have moved alike. */
double start_drift(const job *work) {
    enum { MOST = 24, FEWEST = 4, SOURCES_A_DRAW = 16 };
    const side *sources = &work->sources;
    const int64_t draws =
        (int64_t)fmin(fmax((double)sources->count / SOURCES_A_DRAW, FEWEST), MOST);
    const int may_idle = job_has_spares(work) || !sources->penalty->response->is_log_linear;
    verdict found[MOST] = {0};
    double slacks[MOST] = {0}, drift = 0;
    int count = 0;
    for (int64_t k = 0; k < draws; k++) {
        const int64_t i = (2 * k + 1) * sources->count / (2 * draws);
        found[count] = side_skips(sources, i) ? (verdict){NAN, NAN} : judge_source(work, i);
        if (may_idle && found[count].slack > 0)
            found[count].slack = 0;
        slacks[count] = found[count].slack;
        count += isfinite(found[count].slack) && found[count].range > 0;
    }
    const double common = median_of_few(slacks, count, 0);
    for (int k = 0; k < count; k++)
        drift += fmin(fabs(found[k].slack - common) / found[k].range, 1);
    return count > 0 ? drift / count : 0;
}

/* New targets go first. New sources then see all targets. */
void start_complete(job *work) {
    for (int s = 1; s >= 0; s--) {
        const side *points = job_side(work, s), *others = job_side(work, !s);
        double *least = points->potential, *given = others->potential; /* which are free so far */
        int has_new = 0;
        for (int64_t k = 0; k < points->count; k++) {
            has_new |= isnan(points->start[k]) != 0;
            least[k] = isnan(points->start[k]) ? INFINITY : -INFINITY;
        }
        if (!has_new)
            continue;
        for (int64_t k = 0; k < others->count; k++)
            given[k] =
                isfinite(others->start[k]) && !side_skips(others, k) ? others->start[k] : -INFINITY;
        cost_transform(work, &work->costs, work->settings.threads,
                       (transform){s, given, least, NULL});
        for (int64_t k = 0; k < points->count; k++)
            points->start[k] = isnan(points->start[k]) ? least[k] : points->start[k];
    }
}
