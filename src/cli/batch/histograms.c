#include "cli/batch/histograms.h"

#include "cli/explain.h"
#include "cli/summary.h"
#include "io/long_form.h"
#include "io/text.h"

static bool check_flags(const request *wanted, failure *why) {
    char *const *paths = wanted->input_paths;
    if (paths[IBPUOT_INPUT_Y] || wanted->weight_column)
        return BAD_INPUT(why, "in pairwise, --%s needs --by",
                         wanted->weight_column ? "weight-column" : "y");
    if (!paths[IBPUOT_INPUT_A] ||
        (paths[IBPUOT_INPUT_COST] != NULL) + (paths[IBPUOT_INPUT_X] != NULL) + wanted->is_grid != 1)
        return BAD_INPUT(why, "give --weights, and one of --cost, --x and --grid; or --x and --by");
    if (!request_check_problem(wanted, why))
        return false;
    return !wanted->columns || paths[IBPUOT_INPUT_X] || BAD_INPUT(why, "--columns is for --x");
}

static ibpuot_input support_input(const request *wanted) {
    return wanted->input_paths[IBPUOT_INPUT_COST] ? IBPUOT_INPUT_COST : IBPUOT_INPUT_X;
}

/* The number of points, from a side of an input that is not in doubt, or else 0. */
static int64_t count_points(const histograms *all, bool has_cost) {
    int64_t count = ndarray_sure_size(&all->support, 0);
    if (count == 0 && has_cost)
        count = ndarray_sure_size(&all->support, 1);
    return count > 0 ? count : ndarray_sure_size(&all->weights, 1);
}

static bool read_files(histograms *all, failure *why) {
    const request *wanted = all->wanted;
    char *const *paths = wanted->input_paths;
    ibpuot_input support = support_input(wanted);
    if (!ndarray_read_unsettled(paths[IBPUOT_INPUT_A], &wanted->formats[IBPUOT_INPUT_A],
                                &all->weights, why))
        return false;
    if (wanted->is_grid)
        return true;
    if (!input_read(wanted, support, &all->support, why))
        return false;
    bool has_cost = support == IBPUOT_INPUT_COST;
    int64_t n = count_points(all, has_cost);
    text_format format = input_format(wanted, support);
    /* A list of pairs need not mention each point, but the weights do. */
    known_points known = {n, ndarray_names(&all->weights, AXIS_COLUMNS)};
    if (wanted->pair_by == PAIR_BY_POSITION || n == 0)
        known.names = NULL;
    if (long_form_is_pending(&all->support)
            ? !long_form_settle(&all->support, (known_points[]){known, known}, why)
            : !text_settle(&all->support, &format, n, has_cost ? n : 0, why))
        return FAILED_IN(why, "%s", input_name(paths[support]));
    if (!text_settle(&all->weights, &wanted->formats[IBPUOT_INPUT_A], 0, all->support.shape[0],
                     why))
        return FAILED_IN(why, "%s", input_name(paths[IBPUOT_INPUT_A]));
    summary_warn_of_guess(paths[support], &all->support);
    summary_warn_of_guess(paths[IBPUOT_INPUT_A], &all->weights);
    return true;
}

/* The support's rows give the order, which a cost's columns and the weights follow. */
static bool pair_by_name(histograms *all, failure *why) {
    const request *wanted = all->wanted;
    const char *path = wanted->input_paths[support_input(wanted)];
    bool has_cost = support_input(wanted) == IBPUOT_INPUT_COST;
    pairing columns = {.path = path, .other_path = "its rows", .what = "columns"};
    pairing weights = {
        .path = wanted->input_paths[IBPUOT_INPUT_A], .other_path = path, .what = "weights"};
    if (has_cost && !pairing_apply(wanted->pair_by, ndarray_names(&all->support, AXIS_ROWS),
                                   &all->support, AXIS_COLUMNS, &columns, why))
        return false;
    const name_list *points = ndarray_names(&all->support, AXIS_ROWS);
    if (has_cost && !points)
        points = ndarray_names(&all->support, AXIS_COLUMNS);
    if (!pairing_apply(wanted->pair_by, points, &all->weights, AXIS_COLUMNS, &weights, why))
        return false;
    summary_warn_of_pairing(&columns);
    summary_warn_of_pairing(&weights);
    return true;
}

static bool load_support(histograms *all, failure *why) {
    const request *wanted = all->wanted;
    ibpuot_problem *problem = &all->problem;
    ibpuot_input input = support_input(wanted);
    const char *path = wanted->input_paths[input];
    const int64_t *shape = all->support.shape;
    if (all->support.dimensions > 2 || (input == IBPUOT_INPUT_COST && shape[0] != shape[1]))
        return BAD_INPUT(why, "%s must be a%s matrix", input_name(path),
                         input == IBPUOT_INPUT_COST ? " square" : "");
    if (shape[0] != problem->n)
        return BAD_INPUT(why, "%s has %lld points, but each row of %s has %lld weights",
                         input_name(path), (long long)shape[0],
                         input_name(wanted->input_paths[IBPUOT_INPUT_A]), (long long)problem->n);
    if (!pair_by_name(all, why))
        return false;
    ibpuot_array data = {.data = all->support.data, .type = all->support.type};
    if (input == IBPUOT_INPUT_COST) {
        ndarray_use_as_cost(&all->support, problem);
    } else {
        problem->x = problem->y = data;
        problem->dim = shape[1];
    }
    return true;
}

bool histograms_read(histograms *all, const request *wanted, failure *why) {
    *all = (histograms){.wanted = wanted};
    const char *path = wanted->input_paths[IBPUOT_INPUT_A];
    const ndarray *weights = &all->weights;
    if (!check_flags(wanted, why) || !read_files(all, why))
        return false;
    if (weights->dimensions != (wanted->is_grid ? 3 : 2))
        return BAD_INPUT(why, "%s must be %s", input_name(path),
                         wanted->is_grid ? "a stack of images, K x height x width"
                                         : "a matrix with one histogram in each row");
    if (ndarray_count(weights) == 0)
        return BAD_INPUT(why, "%s: the array is empty", input_name(path));
    ibpuot_problem *problem = &all->problem;
    *problem = wanted->problem;
    problem->n = problem->m = weights->shape[1] * weights->shape[2];
    problem->a.type = problem->b.type = weights->type;
    problem->a_width = problem->b_width = wanted->is_grid ? weights->shape[2] : 0;
    return wanted->is_grid || load_support(all, why);
}

void histograms_release(histograms *all) {
    ndarray_release(&all->support);
    ndarray_release(&all->weights);
}

ibpuot_problem histograms_problem(const histograms *all, int64_t source, int64_t target) {
    ibpuot_problem problem = all->problem;
    size_t row_bytes = (size_t)problem.n * type_bytes(problem.a.type);
    problem.a.data = (const char *)all->weights.data + (size_t)source * row_bytes;
    problem.b.data = (const char *)all->weights.data + (size_t)target * row_bytes;
    return problem;
}

void histograms_explain(const histograms *all, int64_t source, int64_t target,
                        const ibpuot_error *error, failure *why) {
    const char *name = input_name(all->wanted->input_paths[IBPUOT_INPUT_A]);
    bool is_weight = error->input == IBPUOT_INPUT_A || error->input == IBPUOT_INPUT_B;
    explain_error(is_weight ? NULL : all->wanted, NULL, error, why);
    if (is_weight)
        failure_prefix(why, "%s: histogram %lld (from 0)", name,
                       (long long)(error->input == IBPUOT_INPUT_A ? source : target));
    else if (error->code == IBPUOT_ERROR_INFEASIBLE || error->code == IBPUOT_ERROR_UNBOUNDED)
        failure_prefix(why, "%s: histograms %lld and %lld (from 0)", name, (long long)source,
                       (long long)target);
}
