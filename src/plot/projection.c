/* The components come from power iteration on a sample of the points. A picture needs no more, and
 * the time is then a few passes over the clouds, whatever their dimension. */
#include "projection.h"

#include <math.h>
#include <stdlib.h>

#include "runtime/element.h"

enum { SAMPLE_NUMBERS = 1 << 20, FEWEST_SAMPLED = 32, MOST_SAMPLED = 4000, ITERATIONS = 50 };

/* Both clouds as one, moved to its mean and shrunk into [-1, 1], so that no square overflows. */
typedef struct joint_cloud {
    const ibpuot_problem *problem;
    int64_t count, dim;
    double *mean, radius;
} joint_cloud;

static void read_point(const joint_cloud *cloud, int64_t point, double *to) {
    int is_source = point < cloud->problem->n;
    const ibpuot_array *side = is_source ? &cloud->problem->x : &cloud->problem->y;
    int64_t row = is_source ? point : point - cloud->problem->n;
    int64_t first = row * (side->stride ? side->stride : cloud->dim);
    for (int64_t k = 0; k < cloud->dim; k++)
        to[k] = (element_of(*side, first + k) - cloud->mean[k]) / cloud->radius;
}

/* Starts from a mean of 0 and a radius of 1. */
static void standardise(joint_cloud *cloud, double *point) {
    for (int64_t p = 0; p < cloud->count; p++) {
        read_point(cloud, p, point);
        for (int64_t k = 0; k < cloud->dim; k++)
            cloud->mean[k] += point[k] / (double)(p + 1);
    }
    double radius = 0;
    for (int64_t p = 0; p < cloud->count; p++) {
        read_point(cloud, p, point);
        for (int64_t k = 0; k < cloud->dim; k++)
            radius = fabs(point[k]) > radius ? fabs(point[k]) : radius;
    }
    cloud->radius = radius > 0 ? radius : 1;
}

static double inner(const double *u, const double *v, int64_t dim) {
    double sum = 0;
    for (int64_t k = 0; k < dim; k++)
        sum += u[k] * v[k];
    return sum;
}

static void add_multiple(double *to, double factor, const double *v, int64_t dim) {
    for (int64_t k = 0; k < dim; k++)
        to[k] += factor * v[k];
}

/* Of the two unit vectors along `v`, the one whose largest entry is positive. 0 stays 0. */
static void set_direction(double *to, const double *v, int64_t dim) {
    double largest = 0, length = sqrt(inner(v, v, dim));
    for (int64_t k = 0; k < dim; k++)
        largest = fabs(v[k]) > fabs(largest) ? v[k] : largest;
    for (int64_t k = 0; k < dim; k++)
        to[k] = length > 0 ? v[k] / copysign(length, largest) : 0;
}

/* Finds the direction in which the sample varies most, and takes it out of the sample. */
static void take_component(double *sample, int64_t count, int64_t dim, const double *earlier,
                           double *component, double *next) {
    for (int64_t k = 0; k < dim; k++)
        component[k] = sin((double)(k + 1) * (double)(k + 2 + (earlier != NULL))); /* any start */
    for (int step = 0; step < ITERATIONS; step++) {
        for (int64_t k = 0; k < dim; k++)
            next[k] = 0;
        for (int64_t p = 0; p < count; p++)
            add_multiple(next, inner(sample + p * dim, component, dim), sample + p * dim, dim);
        /* On a line only rounding error is left, and it may well point along the line. */
        if (earlier)
            add_multiple(next, -inner(next, earlier, dim), earlier, dim);
        set_direction(component, next, dim);
    }
    for (int64_t p = 0; p < count; p++)
        add_multiple(sample + p * dim, -inner(sample + p * dim, component, dim), component, dim);
}

static void project_all(projection *flat, const joint_cloud *cloud, const double *components,
                        double *point) {
    double kept = 0, total = 0;
    for (int64_t p = 0; p < cloud->count; p++) {
        read_point(cloud, p, point);
        total += inner(point, point, cloud->dim);
        for (int c = 0; c < 2; c++) {
            double along = inner(point, components + c * cloud->dim, cloud->dim);
            flat->points[2 * p + c] = along * cloud->radius;
            kept += along * along;
        }
    }
    flat->kept_share = total > 0 ? fmin(kept / total, 1) : 1;
}

static int64_t sample_size(int64_t count, int64_t dim) {
    int64_t size = SAMPLE_NUMBERS / dim;
    size = size < FEWEST_SAMPLED ? FEWEST_SAMPLED : size > MOST_SAMPLED ? MOST_SAMPLED : size;
    return size < count ? size : count;
}

projection project_clouds(const ibpuot_problem *problem) {
    int64_t count = problem->n + problem->m, dim = problem->dim, sampled = sample_size(count, dim);
    double *scratch = calloc((size_t)((sampled + 4) * dim), sizeof(double));
    projection flat = {scratch ? malloc(2 * (size_t)count * sizeof(double)) : NULL, 0};
    if (flat.points) {
        double *point = scratch + dim, *components = point + dim, *sample = components + 2 * dim;
        joint_cloud cloud = {problem, count, dim, scratch, 1};
        standardise(&cloud, point);
        for (int64_t s = 0; s < sampled; s++)
            read_point(&cloud, s * count / sampled, sample + s * dim);
        take_component(sample, sampled, dim, NULL, components, point);
        take_component(sample, sampled, dim, components, components + dim, point);
        project_all(&flat, &cloud, components, point);
    }
    free(scratch);
    return flat;
}
