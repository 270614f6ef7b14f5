/* The select and sparse kernels against long double. */
#include <string.h>

#include "harness.h"

static float *padded_floats(int64_t count, double low, double high) {
    float *values = guarded(count + SELECT_PADDING, sizeof *values);
    for (int64_t k = 0; k < count; k++)
        values[k] = (float)random_between(low, high);
    return values;
}

DOUBLE_TEST(reduced_costs) {
    double *rows[SELECT_PANEL], *g = guarded_doubles(now->count, -1, 1);
    select_panel panel = {0};
    for (int r = 0; r < SELECT_PANEL; r++) {
        panel.row[r] = rows[r] = guarded_doubles(now->count, 1e6 * r, 1e6 * r + 1);
        panel.offset[r] = 1e6 * r;
        panel.reduced[r] = guarded(now->count, sizeof(float));
        for (int64_t j = 0; j < now->count; j++) {
            rows[r][j] = (j + r) % 7 == 3 ? INFINITY : rows[r][j];
            g[j] = j % 5 == 4 ? -INFINITY : g[j];
        }
    }
    assert_false(now->all->select->reduce(&panel, g, now->count, 8));
    for (int r = 0; r < SELECT_PANEL; r++)
        for (int64_t j = 0; j < now->count; j++)
            assert_close(panel.reduced[r][j], ((long double)rows[r][j] - g[j] - 1e6 * r) * 8,
                         16 * FLT_EPSILON);
    for (int64_t j = 0; j < now->count; j++) {
        double *entry = &rows[j % SELECT_PANEL][j], kept = *entry;
        *entry = NAN;
        assert_true(now->all->select->reduce(&panel, g, now->count, 8));
        *entry = kept;
    }
}

DOUBLE_TEST(the_smallest_values) {
    enum { WANTED = 5 };
    int64_t count = now->count * (now->count % 2 ? 1 : 9), below = 0;
    float *values = padded_floats(count, -1, 1),
          limit = now->all->select->threshold(values, count, WANTED);
    assert_true(isinf(limit) == (count < WANTED));
    limit = fminf(limit, FLT_MAX);
    int32_t *places = guarded(count, sizeof *places);
    int64_t found = now->all->select->collect(values, count, limit, places);
    for (int64_t j = 0; j < count; j++)
        if (values[j] <= limit)
            assert_int_equal(places[below++], j);
    assert_int_equal(found, below);
    assert_in_range(found, count < WANTED ? count : WANTED, 3 * WANTED);
}

DOUBLE_TEST(minima_of_columns) {
    enum { ROWS = 8 };
    select_panel panel = {0};
    column_minima minima = {padded_floats(now->count, 9, 9), padded_floats(now->count, 9, 9), ~7U};
    for (uint32_t i = 0; i < ROWS; i++) {
        uint32_t r = i % SELECT_PANEL;
        panel.reduced[r] = padded_floats(now->count, 0, 0);
        panel.shift[r] = 1;
        panel.tag[r] = i;
        for (int64_t j = 0; j < now->count; j++)
            panel.reduced[r][j] = (i + j) % ROWS == 1 ? INFINITY : (float)((i + j) % ROWS) - 0.5F;
        if (r == SELECT_PANEL - 1)
            now->all->select->lower_minima(&panel, now->count, &minima);
    }
    for (int r = 0; r < SELECT_PANEL; r++)
        panel.shift[r] = -INFINITY;
    now->all->select->lower_minima(&panel, now->count, &minima);
    for (int64_t j = 0; j < now->count; j++) {
        const float found[] = {minima.first[j], minima.second[j]};
        for (int64_t place = 0; place < 2; place++) {
            uint32_t bits;
            memcpy(&bits, &found[place], sizeof bits);
            assert_int_equal(((bits & 7) + j) % ROWS, 2 * place);
            assert_close(found[place], 2 * place - 1.5, 16 * FLT_EPSILON);
        }
    }
}

static float *floats(int64_t count, double low, double high) {
    float *values = guarded(count, sizeof *values);
    for (int64_t k = 0; k < count; k++)
        values[k] = (float)random_between(low, high);
    return values;
}

enum { OTHERS = 11 };

/* One slice with `count` pairs for each point, of which the first point's last is padding. */
static sparse_side one_slice(int64_t lanes, int64_t count) {
    int64_t entries = lanes * count;
    sparse_side side = {
        .start = guarded(2, sizeof(int64_t)),
        .other = guarded(entries, sizeof(int32_t)),
        .offset = floats(entries, -3, 0),
        .sharpness = floats(entries, 1, 2),
        .slope = floats(entries, 0, 3),
        .total = floats(lanes, -1, 1),
        .earlier = floats(lanes, -1, 1),
        .sharpest = floats(lanes, 2, 2),
        .weight = floats(lanes, 0.5, 2),
    };
    side.start[0] = 0;
    side.start[1] = entries;
    for (int64_t k = 0; k < entries; k++)
        side.other[k] = (int32_t)random_between(0, OTHERS);
    if (count > 1)
        side.offset[entries - lanes] = SPARSE_NO_PAIR;
    return side;
}

typedef struct tally_of_pairs {
    long double sum, slope;
} tally_of_pairs;

static tally_of_pairs sum_pairs(const sparse_side *side, int64_t lanes, int64_t r,
                                const float *other_total) {
    tally_of_pairs pairs = {0, 0};
    for (int64_t at = r; at < side->start[1]; at += lanes) {
        long double both = (long double)side->total[r] + other_total[side->other[at]];
        long double entry = exp2l(side->offset[at] + side->sharpness[at] * both);
        pairs.sum += entry;
        pairs.slope += entry * side->sharpness[at];
    }
    return pairs;
}

/* The total after a Newton step that is over-relaxed by a half. */
static long double stepped(float total, tally_of_pairs pairs, long double surplus,
                           long double softness) {
    surplus += fminl(fmaxl(surplus / 2, -0.5), 0.5);
    return total - fmaxl(surplus / (pairs.slope / pairs.sum + softness),
                         fminl(surplus, -4) / (2 + softness));
}

DOUBLE_TEST(a_sparse_half_step) {
    const int64_t lanes = now->all->sparse->lanes;
    const float softness = 0.3F, *other_total = floats(OTHERS, -1, 1);
    sparse_side side = one_slice(lanes, now->count);
    side.softness = floats(lanes, 1, 1);
    long double wanted[16];
    for (int64_t r = 0; r < lanes; r++) {
        const tally_of_pairs pairs = sum_pairs(&side, lanes, r, other_total);
        long double surplus =
            log2l(pairs.sum * side.weight[r]) + softness * (side.total[r] - side.earlier[r]);
        wanted[r] = stepped(side.total[r], pairs, surplus, softness);
    }
    now->all->sparse->scale(&side, 0, 1, other_total, softness, 0.5F);
    /* The kernel's exp and log are rough by design. */
    for (int64_t r = 0; r < lanes; r++)
        assert_close(side.total[r], wanted[r], 0.03);
}

/* The marginal falls in a straight line here, and for some points it is below 0. */
DOUBLE_TEST(a_sparse_half_step_with_a_linear_response) {
    const int64_t lanes = now->all->sparse->lanes;
    const float beta = 0.3F, *other_total = floats(OTHERS, -1, 1);
    sparse_side side = one_slice(lanes, now->count);
    side.is_linear = 1;
    side.softness = floats(lanes, 0, 3);
    side.start_share = floats(lanes, 0, 0);
    long double wanted[16];
    for (int64_t r = 0; r < lanes; r++) {
        const long double shares[] = {1, 1.01, 0.7, 3, 100, 0.01, 0, -2};
        const tally_of_pairs pairs = sum_pairs(&side, lanes, r, other_total);
        long double mass = pairs.sum * side.weight[r], softness = side.softness[r] * beta;
        long double marginal = mass * shares[(r + now->count) % 8];
        side.start_share[r] = (float)(marginal + softness * (side.total[r] - side.earlier[r]));
        long double aim = fmaxl(marginal, fminl(mass / 16, 1));
        long double mean = aim == mass ? mass * logl(2) : (mass - aim) / log2l(mass / aim);
        wanted[r] = stepped(side.total[r], pairs, (mass - marginal) / mean, softness / mean);
    }
    now->all->sparse->scale(&side, 0, 1, other_total, beta, 0.5F);
    for (int64_t r = 0; r < lanes; r++)
        assert_close(side.total[r], wanted[r], 0.03 + 0.005 * fabsl(wanted[r]));
}

DOUBLE_TEST(a_sparse_outer_step) {
    const int64_t lanes = now->all->sparse->lanes, last = lanes * now->count - 1;
    sparse_side side = one_slice(lanes, now->count);
    long double offset = side.offset[last] - 4.0L * side.slope[last], total = side.total[lanes - 1];
    long double carried = total + 2 * (total - side.earlier[lanes - 1]);
    now->all->sparse->advance(&side, 0, 1, 4, 2);
    assert_close(side.offset[last], offset, FLT_EPSILON * (4 - offset));
    assert_close(side.earlier[lanes - 1], total, 0);
    assert_close(side.total[lanes - 1], carried, 8 * FLT_EPSILON);
}

static sparse_graph graph_of(int64_t lanes, int64_t entries) {
    return (sparse_graph){floats(entries, 0, 1), floats(lanes, 0.5, 2), floats(lanes, -0.2, 1),
                          floats(lanes, 0, 0),   floats(lanes, 0, 0),   floats(lanes, 0, 0),
                          floats(lanes, 0, 0)};
}

static void check_sums(const sparse_graph *graph, int64_t lanes, int64_t count) {
    for (int64_t r = 0; r < lanes; r++) {
        long double arcs = 0, ground = 0;
        int64_t arc_count = 0;
        for (int64_t k = 0; k < count; k++) {
            const float weight = graph->weight[k * lanes + r];
            *(weight > 0 ? &arcs : &ground) += fabsf(weight);
            arc_count += weight > 0;
            assert_true(weight <= 0 ||
                        weight <= graph->weight[(int64_t)graph->strongest[r] * lanes + r]);
        }
        assert_close(graph->arc_weight[r], arcs, (long double)count * FLT_EPSILON * arcs);
        assert_close(graph->ground_weight[r], ground, (long double)count * FLT_EPSILON * ground);
        assert_close(graph->arc_count[r], (long double)arc_count, 0);
    }
}

DOUBLE_TEST(the_weights_of_newtons_graph) {
    const int64_t lanes = now->all->sparse->lanes, entries = lanes * now->count;
    const float near = 2;
    sparse_side sides[] = {one_slice(lanes, now->count), one_slice(lanes, now->count)};
    sparse_graph graphs[] = {graph_of(lanes, entries), graph_of(lanes, entries)};
    sides[1].total = floats(OTHERS, -1, 1);
    graphs[1].weakest = floats(OTHERS, -0.2, 1);
    graphs[1].weakest[0] = sides[0].sharpness[entries - 1] = 0;
    const float *slope =
        memcpy(floats(entries, 0, 0), graphs[0].weight, (size_t)entries * sizeof(float));
    now->all->sparse->weigh(sides, graphs, 0, 1, near);
    int32_t *twin = guarded(entries, sizeof(int32_t));
    for (int64_t k = 0; k < entries; k++) {
        const int64_t r = k % lanes, other = sides[0].other[k];
        const long double own = graphs[0].weakest[r], others = graphs[1].weakest[other];
        const long double low =
            (sides[0].offset[k] +
             sides[0].sharpness[k] * ((long double)sides[0].total[r] + sides[1].total[other])) /
            near;
        const long double size = fmaxl((long double)graphs[0].scale[r] * slope[k],
                                       fminl(fabsl(own), fabsl(others)) / (1 + low * low));
        assert_close(graphs[0].weight[k],
                     others == 0 || k == entries - 1 ? 0
                     : own < 0 || others < 0         ? -size
                                                     : size,
                     1e-5 * size);
        twin[k] = (int32_t)(entries - 1 - k);
    }
    check_sums(&graphs[0], lanes, now->count);
    now->all->sparse->mirror(sides, graphs, 0, 1, twin);
    for (int64_t k = 0; k < entries; k++)
        assert_close(graphs[1].weight[k], graphs[0].weight[twin[k]], 0);
    check_sums(&graphs[1], lanes, now->count);
}

int run_select_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reduced_costs),
        cmocka_unit_test(the_smallest_values),
        cmocka_unit_test(minima_of_columns),
        cmocka_unit_test(a_sparse_half_step),
        cmocka_unit_test(a_sparse_half_step_with_a_linear_response),
        cmocka_unit_test(a_sparse_outer_step),
        cmocka_unit_test(the_weights_of_newtons_graph),
    };
    return cmocka_run_group_tests_name("select and sparse", tests, NULL, NULL);
}
