#include "cli/clusters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/explain.h"
#include "io/text_number.h"

typedef struct cluster {
    const char *name;
    double value; /* 0 unless all names are numbers */
    int64_t code;
} cluster;

static int by_name(const void *first, const void *second) {
    const cluster *one = first, *other = second;
    return one->value != other->value ? (one->value < other->value ? -1 : 1)
                                      : strcmp(one->name, other->name);
}

static int is_gradual(const clusters *found) {
    return found->are_numbers && found->names.count > PLOT_CLASSES;
}

static bool put_in_order(clusters *found, const name_list *distinct, failure *why) {
    const size_t count = (size_t)distinct->count;
    cluster *order = calloc(count + 1, sizeof *order);
    int64_t *place = calloc(count + 1, sizeof *place);
    found->titles = calloc(count + 1, sizeof *found->titles);
    found->are_numbers = 1;
    bool ok = order && place && found->titles;
    for (size_t k = 0; ok && k < count; k++) {
        order[k] = (cluster){names_at(distinct, (int64_t)k), 0, (int64_t)k};
        cell_read(cell_of_string(order[k].name), '.', &order[k].value);
        found->are_numbers &= isfinite(order[k].value) != 0;
    }
    for (size_t k = 0; ok && !found->are_numbers && k < count; k++)
        order[k].value = 0;
    if (ok)
        qsort(order, count, sizeof *order, by_name);
    for (size_t k = 0; ok && k < count; k++) {
        names_add(&found->names, order[k].name);
        place[order[k].code] = (int64_t)k;
    }
    ok = ok && !names_failed(&found->names);
    for (size_t k = 0; ok && k < count; k++)
        found->titles[k] = names_at(&found->names, (int64_t)k);
    for (int64_t k = 0; ok && k < found->count[0] + found->count[1]; k++) {
        const int64_t code = found->code[0][k] = place[found->code[0][k]];
        found->value[0][k] = is_gradual(found) ? order[code].value : (double)code;
    }
    free(order);
    free(place);
    return ok || NO_MEMORY(why);
}

bool clusters_find(clusters *found, const name_list *const of_points[2], failure *why) {
    const int64_t n = of_points[0]->count, m = of_points[1]->count;
    *found = (clusters){.count = {n, m},
                        .code = {calloc((size_t)(n + m + 1), sizeof(int64_t))},
                        .value = {calloc((size_t)(n + m + 1), sizeof(double))}};
    if (!found->code[0] || !found->value[0])
        return NO_MEMORY(why);
    found->code[1] = found->code[0] + n;
    found->value[1] = found->value[0] + n;
    name_list all = {0}, distinct = {0};
    for (int64_t k = 0; k < n + m; k++)
        names_add(&all, k < n ? names_at(of_points[0], k) : names_at(of_points[1], k - n));
    const bool ok = (!names_failed(&all) || NO_MEMORY(why)) &&
                    names_encode(&all, &distinct, found->code[0], why) &&
                    put_in_order(found, &distinct, why);
    names_release(&all);
    names_release(&distinct);
    return ok;
}

void clusters_release(clusters *found) {
    names_release(&found->names);
    free(found->titles);
    free(found->code[0]);
    free(found->value[0]);
    *found = (clusters){0};
}

/* Pulls the marks of the targets' clusters back to the sources, and adds those up by theirs. */
bool clusters_transitions(const clusters *found, const ibpuot_result *result,
                          const ibpuot_problem *problem, const ibpuot_options *options,
                          double **table, failure *why) {
    enum { MOST_CLUSTERS = 1000 };
    const int64_t count = found->names.count, n = found->count[0], m = found->count[1];
    if (count > MOST_CLUSTERS)
        return BAD_INPUT(why,
                         "--transitions: the column of --clusters has %lld different values, and a "
                         "table may have %d",
                         (long long)count, MOST_CLUSTERS);
    double *marks = calloc((size_t)((n + m) * count + 1), sizeof *marks);
    double *shares = *table = calloc((size_t)(count * count + 1), sizeof *shares);
    bool ok = (marks && shares) || NO_MEMORY(why);
    for (int64_t j = 0; ok && j < m; j++)
        marks[(n + j) * count + found->code[1][j]] = 1;
    ibpuot_error error;
    ok = ok && (ibpuot_result_pull(result, problem, marks + n * count, count, marks, options,
                                   &error) == IBPUOT_OK ||
                explain_error(NULL, NULL, &error, why));
    for (int64_t i = 0; ok && i < n; i++)
        for (int64_t k = 0; k < count; k++)
            shares[found->code[0][i] * count + k] += marks[i * count + k];
    for (int64_t row = 0; ok && row < count; row++) {
        double sent = 0;
        for (int64_t k = 0; k < count; k++)
            sent += shares[row * count + k];
        for (int64_t k = 0; k < count; k++)
            shares[row * count + k] = sent > 0 ? shares[row * count + k] / sent : NAN;
    }
    free(marks);
    return ok;
}

plot_colours clusters_colours(const clusters *found, const char *title) {
    return (plot_colours){.title = title,
                          .value = {found->value[0], found->value[1]},
                          .classes = is_gradual(found) ? NULL : found->titles,
                          .class_count = found->names.count};
}
