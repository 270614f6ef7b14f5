/* ibpuot pairwise: the objective between each two of many histograms, or of many clouds. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/batch/clouds.h"
#include "cli/batch/histograms.h"
#include "cli/batch/meter.h"
#include "cli/batch/ticker.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/result_json.h"
#include "cli/table_file.h"
#include "cli/user_profile.h"
#include "io/write.h"

typedef struct pairwise {
    request wanted; /* the weights are its `a` */
    const char *out;
    histograms on_support; /* without --by */
    clouds split;          /* with it */
    int64_t rows, columns;
    const name_list *row_names, *column_names; /* or NULL */
    ibpuot_pairwise pairs;

    meter gauge;
    atomic_int_least64_t solved, stopped_short, total;
    atomic_bool has_failed;
    failure cause;
} pairwise;

static void print_help(void) {
    fputs("Usage: ibpuot pairwise --cost FILE --weights FILE [--out FILE] [FLAGS]\n"
          "       ibpuot pairwise --x TABLE --by COLUMN [--y TABLE] [--out FILE] [FLAGS]\n\n"
          "Writes the objectives between each two of K histograms on one support, or of\n"
          "the clouds that a column splits a table into. Entry (i, j) has i as the source\n"
          "and j as the target.\n\n"
          "Files, as .npy or text:\n",
          stdout);
    help_print_flag(stdout, "weights", "FILE", "the K x n histograms, one in each row");
    help_print_flag(stdout, "cost", "FILE", "the n x n cost, dense or sparse");
    help_print_flag(
        stdout, "x", "FILE",
        "or the n points of the support, one in each row; with --by, the table of all clouds");
    help_print_flag(stdout, "y", "FILE", "with --by, a second table, whose clouds are the targets");
    help_print_flag(stdout, "grid", NULL, "or --weights is a .npy stack of K images");
    help_print_flag(stdout, "out", "FILE", ".npy, .csv or .tsv (default: CSV on standard output)");
    request_print_help(stdout, FLAGS_TABLES | FLAGS_PROBLEM | FLAGS_SOLVER | FLAGS_TEXT);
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
        bool is_known = input == IBPUOT_INPUT_A || input == IBPUOT_INPUT_COST ||
                        input == IBPUOT_INPUT_X || input == IBPUOT_INPUT_Y;
        if (paths[input] && !is_known)
            return BAD_INPUT(why, "pairwise has no flag --%s",
                             request_input_flag((ibpuot_input)input));
    }
    return table_file_check(wanted, table->out, NULL, why);
}

static bool load(pairwise *table, failure *why) {
    if (!table->wanted.by) {
        if (!histograms_read(&table->on_support, &table->wanted, why))
            return false;
        const ndarray *weights = &table->on_support.weights;
        table->rows = table->columns = weights->shape[0];
        table->row_names = table->column_names = ndarray_names(weights, AXIS_ROWS);
        return true;
    }
    if (!clouds_read(&table->split, &table->wanted, why))
        return false;
    table->row_names = &table->split.of_x.names;
    table->column_names = &clouds_targets(&table->split)->names;
    table->rows = table->row_names->count;
    table->columns = table->column_names->count;
    return true;
}

static int watch(void *user, const ibpuot_progress *progress) {
    (void)progress;
    return ((pairwise *)user)->has_failed || command_interrupted();
}

static void describe(void *user, int64_t source, int64_t target, ibpuot_problem *problem) {
    const pairwise *table = user;
    *problem = table->wanted.by ? clouds_problem(&table->split, (cloud_pair){source, target})
                                : histograms_problem(&table->on_support, source, target);
}

static void explain(pairwise *table, int64_t source, int64_t target, const ibpuot_error *error) {
    if (table->wanted.by)
        clouds_explain(&table->split, (cloud_pair){source, target}, error, &table->cause);
    else
        histograms_explain(&table->on_support, source, target, error, &table->cause);
}

/* The first bad pair ends the table. */
static ibpuot_batch_action deliver(void *user, int64_t source, int64_t target,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    pairwise *table = user;
    if (error && !atomic_exchange(&table->has_failed, true))
        explain(table, source, target, error);
    if (!result)
        return IBPUOT_BATCH_STOP;
    table->total = table->pairs.solves;
    table->solved++;
    if (!result_is_converged(result))
        table->stopped_short++;
    return IBPUOT_BATCH_CONTINUE;
}

static void on_tick(void *user) {
    pairwise *table = user;
    table->gauge.total = table->total;
    meter_update(&table->gauge, table->solved);
}

static bool solve_pairs(pairwise *table, ibpuot_solver *solver, failure *why) {
    table->total = -1; /* until the first answer brings it */
    table->gauge = meter_start(0, -1);
    ibpuot_options_set_progress(table->wanted.options, watch, table);
    command_catch_interrupts();
    ticker clock;
    if (!ticker_start(&clock, on_tick, table, why))
        return false;
    ibpuot_error error;
    ibpuot_code code =
        ibpuot_solver_solve_pairwise(solver, &table->pairs, table->wanted.options, &error);
    ticker_stop(&clock);
    meter_erase(&table->gauge);
    if (table->has_failed)
        *why = table->cause;
    return code == IBPUOT_OK ? !table->has_failed : explain_error(NULL, NULL, &error, why);
}

static bool fill_table(pairwise *table, failure *why) {
    size_t rows = (size_t)table->rows, columns = (size_t)table->columns;
    table->pairs = (ibpuot_pairwise){
        .size = sizeof table->pairs,
        .rows = table->rows,
        .columns = table->columns,
        .has_same_items = !table->wanted.input_paths[IBPUOT_INPUT_Y],
        .describe = describe,
        .deliver = deliver,
        .user = table,
        .objective = (rows | columns) < 1U << 30 ? malloc(rows * columns * sizeof(double)) : NULL};
    if (!table->pairs.objective)
        return NO_MEMORY(why) || FAILED_IN(why, "the table of %zu x %zu objectives", rows, columns);
    user_profile_apply(&table->wanted);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    bool ok = solver ? solve_pairs(table, solver, why) : NO_MEMORY(why);
    ibpuot_solver_destroy(solver);
    return ok;
}

static int write_objectives(const pairwise *table) {
    long long solved = table->solved, total = table->pairs.solves;
    if (solved < total && table_file_exists(table->out)) {
        command_warn("interrupted after %lld of %lld pairs; %s is as it was", solved, total,
                     table->out);
        return EXIT_STOPPED_SHORT;
    }
    failure why;
    command_hold_interrupts(true);
    const table_names names = {"", NULL, table->row_names, table->column_names};
    if (!table_file_write(&table->wanted, table->out, table->pairs.objective, table->rows,
                          table->columns, names, &why))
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
    static const char *const switches[] = {"grid", "names", NULL};
    pairwise table = {.out = "-"};
    failure why;
    bool ok = request_init(&table.wanted, &why);
    table.wanted.formats[IBPUOT_INPUT_A].flag = "weights";
    ok = ok && arguments_parse(argc, argv, switches, take_argument, &table, &why) &&
         check_flags(&table, &why) && load(&table, &why) && fill_table(&table, &why);
    int code = ok ? write_objectives(&table) : command_fail(&why);
    free(table.pairs.objective);
    histograms_release(&table.on_support);
    clouds_release(&table.split);
    request_release(&table.wanted);
    return code;
}
