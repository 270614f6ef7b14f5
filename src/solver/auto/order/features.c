#include "solver/auto/order/features.h"

#include "solver/progress.h"
#include "solver/sample.h"

enum { SAMPLE_SIZE = 15 };

typedef struct landmarks {
    const level *at;
    int described_side;
    int32_t point[FEATURE_COUNT];
    double centre[FEATURE_COUNT]; /* taken off, so that floats tell the points of a cluster apart */
    double gain[FEATURE_COUNT];
} landmarks;

/* A radius would make most distances to a landmark infinite. */
static double landmark_cost(const cost *costs, int32_t i, int32_t j) {
    return costs->dim > 0 && costs->metric.cutoff < INFINITY
               ? cost_distance(costs, i, j) * metric_least_ratio(&costs->metric)
               : cost_entry(costs, i, j);
}

/* In units. */
static void read_costs(const landmarks *marks, int32_t point, double *costs) {
    const double most_units = 1e9, forbidden_units = 10; /* floats must keep some digits */
    const level *at = marks->at;
    const double scale = 1 / at->unit, big_m = at->big_m * scale,
                 far = big_m < most_units ? big_m : most_units;
    for (int k = 0; k < FEATURE_COUNT; k++) {
        const double value = scale * (marks->described_side == 0
                                          ? landmark_cost(&at->costs, point, marks->point[k])
                                          : landmark_cost(&at->costs, marks->point[k], point));
        costs[k] = fabs(value) < far ? value : forbidden_units;
    }
}

/* A constant added to a row or a column changes only its own potential, so it is taken out. */
static double unscaled_feature(const double *costs, int k) {
    return k == 0 ? costs[0] : costs[k] - costs[0];
}

static double median_deviation(double *values, double median) {
    for (int i = 0; i < SAMPLE_SIZE; i++)
        values[i] = fabs(values[i] - median);
    return median_of_few(values, SAMPLE_SIZE, 0);
}

/* Moves the landmark that is nearest to most of the sample to the front. */
static void choose_reference(landmarks *marks, double costs[SAMPLE_SIZE][FEATURE_COUNT]) {
    double values[SAMPLE_SIZE], least = INFINITY;
    int best = 0;
    for (int k = 0; k < FEATURE_COUNT; k++) {
        for (int i = 0; i < SAMPLE_SIZE; i++)
            values[i] = costs[i][k];
        const double median = median_of_few(values, SAMPLE_SIZE, 0);
        best = median < least ? k : best;
        least = median < least ? median : least;
    }
    const int32_t point = marks->point[best];
    marks->point[best] = marks->point[0];
    marks->point[0] = point;
    for (int i = 0; i < SAMPLE_SIZE; i++) {
        const double entry = costs[i][best];
        costs[i][best] = costs[i][0];
        costs[i][0] = entry;
    }
}

/* All features are made to vary alike, or a far landmark would cut the points into thin slabs. The
 * reference's own cost counts for little: it only orders the points that lie beyond all landmarks,
 * where distances differ by constants. */
static void weigh(landmarks *marks) {
    const double most_gain = 1e9;
    const level *at = marks->at;
    const int which = marks->described_side;
    double costs[SAMPLE_SIZE][FEATURE_COUNT], values[SAMPLE_SIZE];
    for (uint32_t i = 0; i < SAMPLE_SIZE; i++) {
        const uint32_t drawn = scramble(i + FEATURE_COUNT + 1) % (uint32_t)level_points(at, which);
        read_costs(marks, at->point[level_first(at, which) + drawn], costs[i]);
    }
    choose_reference(marks, costs);
    double deviation[FEATURE_COUNT];
    for (int k = 0; k < FEATURE_COUNT; k++) {
        for (int i = 0; i < SAMPLE_SIZE; i++)
            values[i] = unscaled_feature(costs[i], k);
        marks->centre[k] = median_of_few(values, SAMPLE_SIZE, 0);
        marks->gain[k] = deviation[k] = median_deviation(values, marks->centre[k]);
    }
    const double usual = median_of_few(marks->gain, FEATURE_COUNT, 0);
    for (int k = 0; k < FEATURE_COUNT; k++)
        marks->gain[k] = usual > 0 && deviation[k] * most_gain > usual ? usual / deviation[k] : 1;
    marks->gain[0] *= at->policy->reference_share;
}

typedef struct describing {
    landmarks sides[2];
    features *all;
} describing;

static void describe_item(void *context, int64_t item, int rank) {
    (void)rank;
    const describing *task = context;
    const level *at = task->sides->at;
    for (int32_t node = (int32_t)item * LIST_GRAIN;
         node < (item + 1) * LIST_GRAIN && node < at->nodes; node++) {
        const landmarks *marks = &task->sides[level_side(at, node)];
        double costs[FEATURE_COUNT];
        read_costs(marks, at->point[node], costs);
        for (int k = 0; k < FEATURE_COUNT; k++)
            task->all[features_place(at, node)][k] =
                (float)(marks->gain[k] * (unscaled_feature(costs, k) - marks->centre[k]));
    }
}

void features_describe(const level *at, features *all) {
    describing task = {.all = all};
    for (int s = 0; s < 2; s++) {
        const int64_t others = level_points(at, !s);
        task.sides[s] = (landmarks){.at = at, .described_side = s};
        for (int k = 0; k < FEATURE_COUNT; k++)
            task.sides[s].point[k] =
                at->point[level_first(at, !s) +
                          (k * others + scramble((uint32_t)k + 1) % others) / FEATURE_COUNT];
        weigh(&task.sides[s]);
    }
    progress_for(at->work, at->threads, (at->nodes + LIST_GRAIN - 1) / LIST_GRAIN, describe_item,
                 &task);
}
