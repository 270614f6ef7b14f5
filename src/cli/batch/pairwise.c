/* ibpuot pairwise: the objective between each two of K histograms on one support. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/batch/meter.h"
#include "cli/batch/ticker.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/result_json.h"
#include "cli/summary.h"
#include "cli/user_profile.h"
#include "io/output.h"
#include "io/text.h"
#include "io/write.h"

typedef struct pairwise {
    request wanted; /* the weights are its `a` */
    const char *out;
    ndarray support, weights;
    ibpuot_problem problem;
    int64_t count;
    bool is_symmetric;
    double *objectives;

    meter gauge;
    atomic_int_least64_t solved, stopped_short;
    atomic_bool has_failed;
    failure cause;
} pairwise;

static void print_help(void) {
    fputs("Usage: ibpuot pairwise --cost FILE --weights FILE [--out FILE] [FLAGS]\n\n"
          "Writes the K x K objectives between K histograms on one support. Entry (i, j)\n"
          "has histogram i as the source and j as the target.\n\n"
          "Files, as .npy or text:\n",
          stdout);
    help_print_flag(stdout, "weights", "FILE", "the K x n histograms, one in each row");
    help_print_flag(stdout, "cost", "FILE", "the n x n cost");
    help_print_flag(stdout, "x", "FILE", "or the n points of the support, one in each row");
    help_print_flag(stdout, "grid", NULL, "or --weights is a .npy stack of K images");
    help_print_flag(stdout, "out", "FILE", ".npy, .csv or .tsv (default: CSV on standard output)");
    request_print_help(stdout, FLAGS_PROBLEM | FLAGS_SOLVER | FLAGS_TEXT);
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    pairwise *table = user;
    if (!name)
        return BAD_INPUT(why, "'%s' follows no flag", value);
    bool is_out = strcmp(name, "out") == 0, is_weights = strcmp(name, "weights") == 0;
    if ((is_out || is_weights) && (!value || !value[0]))
        return BAD_INPUT(why, "--%s needs a file name", name);
    if (strcmp(name, "a") == 0)
        return BAD_INPUT(why, "pairwise has no flag --a; give --weights");
    if (is_out)
        table->out = value;
    return is_out || request_set(&table->wanted, is_weights ? "a" : name, value, why);
}

static bool check_flags(const pairwise *table, failure *why) {
    const request *wanted = &table->wanted;
    char *const *paths = wanted->input_paths;
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        if (wanted->output_paths[kind])
            return BAD_INPUT(why, "pairwise has no flag --%s; ibpuot batch writes such files",
                             request_output_flag(kind));
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        bool is_known =
            input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_COST || input == IBPUOT_INPUT_X;
        if (paths[input] && !is_known)
            return BAD_INPUT(why, "pairwise has no flag --%s",
                             request_input_flag((ibpuot_input)input));
        if (is_same_file(table->out, paths[input]))
            return BAD_INPUT(why, "--out would overwrite %s, which is an input", table->out);
    }
    if (!paths[IBPUOT_INPUT_A] ||
        (paths[IBPUOT_INPUT_COST] != NULL) + (paths[IBPUOT_INPUT_X] != NULL) + wanted->is_grid != 1)
        return BAD_INPUT(why, "give --weights, and one of --cost, --x and --grid");
    if (paths[IBPUOT_INPUT_COST] && wanted->has_metric)
        return BAD_INPUT(why, "--metric is for --x and --grid, not for --cost");
    file_format format = file_format_of(table->out);
    if (format != FORMAT_NPY && format != FORMAT_CSV && format != FORMAT_TSV)
        return BAD_INPUT(why, "--out: the name %s must end in .npy, .csv or .tsv", table->out);
    return output_check(table->out, why);
}

static bool read_table(const request *wanted, int input, ndarray *array, failure *why) {
    return ndarray_read_unsettled(wanted->input_paths[input], &wanted->formats[input], array, why);
}

static int support_input(const request *wanted) {
    return wanted->input_paths[IBPUOT_INPUT_COST] ? IBPUOT_INPUT_COST : IBPUOT_INPUT_X;
}

/* The number of points, from a side of an input that is not in doubt, or else 0. */
static int64_t count_points(const pairwise *table, bool has_cost) {
    int64_t count = ndarray_sure_size(&table->support, 0);
    if (count == 0 && has_cost)
        count = ndarray_sure_size(&table->support, 1);
    return count > 0 ? count : ndarray_sure_size(&table->weights, 1);
}

static bool read_files(pairwise *table, failure *why) {
    const request *wanted = &table->wanted;
    char *const *paths = wanted->input_paths;
    int support = support_input(wanted);
    if (!read_table(wanted, IBPUOT_INPUT_A, &table->weights, why))
        return false;
    if (wanted->is_grid)
        return true;
    if (!read_table(wanted, support, &table->support, why))
        return false;
    bool has_cost = support == IBPUOT_INPUT_COST;
    int64_t n = count_points(table, has_cost);
    if (!text_settle(&table->support, &wanted->formats[support], n, has_cost ? n : 0, why))
        return FAILED_IN(why, "%s", input_name(paths[support]));
    if (!text_settle(&table->weights, &wanted->formats[IBPUOT_INPUT_A], 0, table->support.shape[0],
                     why))
        return FAILED_IN(why, "%s", input_name(paths[IBPUOT_INPUT_A]));
    summary_warn_of_guess(paths[support], &table->support);
    summary_warn_of_guess(paths[IBPUOT_INPUT_A], &table->weights);
    return true;
}

static bool load_support(pairwise *table, failure *why) {
    const request *wanted = &table->wanted;
    ibpuot_problem *problem = &table->problem;
    int input = support_input(wanted);
    const char *path = wanted->input_paths[input];
    const int64_t *shape = table->support.shape;
    if (table->support.dimensions > 2 || (input == IBPUOT_INPUT_COST && shape[0] != shape[1]))
        return BAD_INPUT(why, "%s must be a%s matrix", input_name(path),
                         input == IBPUOT_INPUT_COST ? " square" : "");
    if (shape[0] != problem->n)
        return BAD_INPUT(why, "%s has %lld points, but each row of %s has %lld weights",
                         input_name(path), (long long)shape[0],
                         input_name(wanted->input_paths[IBPUOT_INPUT_A]), (long long)problem->n);
    ibpuot_array data = {.data = table->support.data, .type = table->support.type};
    if (input == IBPUOT_INPUT_COST) {
        problem->cost = data;
    } else {
        problem->x = problem->y = data;
        problem->dim = shape[1];
    }
    return true;
}

static bool load(pairwise *table, failure *why) {
    const request *wanted = &table->wanted;
    const char *path = wanted->input_paths[IBPUOT_INPUT_A];
    const ndarray *weights = &table->weights;
    if (!read_files(table, why))
        return false;
    if (weights->dimensions != (wanted->is_grid ? 3 : 2))
        return BAD_INPUT(why, "%s must be %s", input_name(path),
                         wanted->is_grid ? "a stack of images, K x height x width"
                                         : "a matrix with one histogram in each row");
    ibpuot_problem *problem = &table->problem;
    *problem = wanted->problem;
    table->count = weights->shape[0];
    problem->n = problem->m = weights->shape[1] * weights->shape[2];
    problem->a.type = problem->b.type = weights->type;
    problem->a_width = problem->b_width = wanted->is_grid ? weights->shape[2] : 0;
    return wanted->is_grid || load_support(table, why);
}

/* The paper's methods treat the two sides differently until they have converged. */
static bool is_symmetric(const pairwise *table) {
    const ibpuot_problem *problem = &table->problem;
    if (problem->lambda1 != problem->lambda2 ||
        ibpuot_options_get(table->wanted.options, IBPUOT_OPTION_METHOD) > IBPUOT_METHOD_AUTO)
        return false;
    const char *cost = problem->cost.data;
    size_t n = (size_t)problem->n, size = type_bytes(problem->cost.type);
    for (size_t i = 0; cost && i < n; i++)
        for (size_t j = 0; j < i; j++)
            if (memcmp(cost + (i * n + j) * size, cost + (j * n + i) * size, size) != 0)
                return false;
    return true;
}

static int watch(void *user, const ibpuot_progress *progress) {
    (void)progress;
    return ((pairwise *)user)->has_failed || command_interrupted();
}

static ibpuot_batch_action fetch(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options) {
    (void)worker;
    (void)options;
    const pairwise *table = user;
    int64_t source = index / table->count, target = index % table->count;
    if (watch(user, NULL))
        return IBPUOT_BATCH_STOP;
    if (table->is_symmetric && target < source)
        return IBPUOT_BATCH_SKIP;
    *problem = table->problem;
    size_t row_bytes = (size_t)problem->n * type_bytes(problem->a.type);
    problem->a.data = (const char *)table->weights.data + (size_t)source * row_bytes;
    problem->b.data = (const char *)table->weights.data + (size_t)target * row_bytes;
    return IBPUOT_BATCH_CONTINUE;
}

static void explain(pairwise *table, int64_t source, int64_t target, const ibpuot_error *error) {
    const char *name = input_name(table->wanted.input_paths[IBPUOT_INPUT_A]);
    bool is_weight = error->input == IBPUOT_INPUT_A || error->input == IBPUOT_INPUT_B;
    explain_error(is_weight ? NULL : &table->wanted, NULL, error, &table->cause);
    if (is_weight)
        failure_prefix(&table->cause, "%s: histogram %lld (from 0)", name,
                       (long long)(error->input == IBPUOT_INPUT_A ? source : target));
    else if (error->code == IBPUOT_ERROR_INFEASIBLE)
        failure_prefix(&table->cause, "%s: histograms %lld and %lld (from 0)", name,
                       (long long)source, (long long)target);
}

static ibpuot_batch_action deliver(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    (void)worker;
    pairwise *table = user;
    int64_t source = index / table->count, target = index % table->count;
    if (error && !atomic_exchange(&table->has_failed, true))
        explain(table, source, target, error);
    if (!result || result->status == IBPUOT_CANCELLED)
        return IBPUOT_BATCH_STOP;
    table->objectives[index] = result->objective;
    if (table->is_symmetric)
        table->objectives[target * table->count + source] = result->objective;
    table->solved++;
    if (!result_is_converged(result))
        table->stopped_short++;
    return IBPUOT_BATCH_CONTINUE;
}

static void on_tick(void *user) {
    pairwise *table = user;
    meter_update(&table->gauge, table->solved);
}

static bool solve_pairs(pairwise *table, ibpuot_solver *solver, failure *why) {
    int64_t count = table->count;
    table->gauge = meter_start(0, table->is_symmetric ? count * (count + 1) / 2 : count * count);
    ibpuot_options_set_progress(table->wanted.options, watch, table);
    command_catch_interrupts();
    ticker clock;
    if (!ticker_start(&clock, on_tick, table, why))
        return false;
    ibpuot_batch batch = {sizeof batch, count * count, fetch, deliver, table};
    ibpuot_error error;
    ibpuot_code code = ibpuot_solver_solve_batch(solver, &batch, table->wanted.options, &error);
    ticker_stop(&clock);
    meter_erase(&table->gauge);
    if (table->has_failed)
        *why = table->cause;
    return code == IBPUOT_OK ? !table->has_failed : explain_error(NULL, NULL, &error, why);
}

static bool fill_table(pairwise *table, failure *why) {
    size_t count = (size_t)table->count;
    table->objectives = count < 1U << 30 ? malloc(count * count * sizeof(double)) : NULL;
    if (!table->objectives)
        return NO_MEMORY(why) || FAILED_IN(why, "the table of %zu x %zu objectives", count, count);
    for (size_t k = 0; k < count * count; k++)
        table->objectives[k] = NAN;
    table->is_symmetric = is_symmetric(table);
    if (!table->wanted.has_profile)
        free(user_profile_load(table->wanted.options));
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    bool ok = solver ? solve_pairs(table, solver, why) : NO_MEMORY(why);
    ibpuot_solver_destroy(solver);
    return ok;
}

static int write_table(const pairwise *table) {
    long long solved = table->solved, total = table->gauge.total;
    if (solved < total && is_same_file(table->out, table->out) && access(table->out, F_OK) == 0) {
        command_warn("interrupted after %lld of %lld pairs; %s is as it was", solved, total,
                     table->out);
        return EXIT_STOPPED_SHORT;
    }
    output file;
    failure why;
    command_hold_interrupts(true);
    if (!output_open(&file, table->out, &why))
        return command_fail(&why);
    write_array(file.stream, file_format_of(table->out), table->objectives, table->count,
                table->count);
    if (!output_commit(&file, 1, &why))
        return command_fail(&why);
    if (solved < total)
        command_warn("interrupted after %lld of %lld pairs; the others are NaN", solved, total);
    if (table->stopped_short > 0)
        command_warn("%lld of %lld pairs did not converge; their entries are upper bounds",
                     (long long)table->stopped_short, total);
    return solved < total || table->stopped_short > 0 ? EXIT_STOPPED_SHORT : EXIT_DONE;
}

int pairwise_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        print_help();
        return EXIT_DONE;
    }
    static const char *const switches[] = {"grid", NULL};
    pairwise table = {.out = "-"};
    failure why;
    bool ok = request_init(&table.wanted, &why);
    table.wanted.formats[IBPUOT_INPUT_A].flag = "weights";
    ok = ok && arguments_parse(argc, argv, switches, take_argument, &table, &why) &&
         check_flags(&table, &why) && load(&table, &why) && fill_table(&table, &why);
    int code = ok ? write_table(&table) : command_fail(&why);
    free(table.objectives);
    ndarray_release(&table.support);
    ndarray_release(&table.weights);
    request_release(&table.wanted);
    return code;
}
