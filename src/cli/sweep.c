/* ibpuot sweep: one problem at many lambdas. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/batch/meter.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/result_json.h"
#include "cli/summary.h"
#include "cli/table_file.h"
#include "cli/user_profile.h"
#include "cli/values.h"
#include "io/number.h"
#include "io/output.h"
#include "io/write.h"
#include "plot/sweep.h"

enum { USUAL_COUNT = 17, MOST_COUNT = 10000, ANSWER_COLUMNS = 4 };

typedef struct sweep_run {
    request wanted;
    const char *out;
    inputs loaded;
    ibpuot_sweep sweep;
    meter gauge;
    int64_t solved, stopped_short;
} sweep_run;

static void print_help(void) {
    puts("Usage: ibpuot sweep --x FILE --y FILE [--values LIST] [--plot FILE] [FLAGS]\n\n"
         "Solves one problem at many lambdas, and writes a table of the objective, the\n"
         "transport cost and the mass moved. The problem is given as to `ibpuot solve`.\n\n"
         "Example:\n"
         "  ibpuot sweep --x day2.npy --y day3.npy --cost-scale median --plot lambda.svg\n\n"
         "The sweep:");
    help_print_flag(
        stdout, "values", "LIST",
        "numbers that multiply --lambda in turn: a list with commas, or FROM:TO:COUNT on a log "
        "scale (default: 17 from about a thousandth of the mean cost to ten times it)");
    help_print_flag(stdout, "out", "FILE", ".csv or .tsv (default: CSV on standard output)");
    help_print_flag(stdout, "plot", "FILE", "an SVG picture of the table");
    request_print_help(stdout, FLAGS_ALL & ~FLAGS_OUTPUTS);
}

static bool parse_range(const char *text, ibpuot_sweep *sweep, failure *why) {
    double parts[3];
    const char *next = text;
    for (int k = 0; k < 3; k++) {
        char *end;
        parts[k] = strtod(next, &end);
        if (end == next || *end != (k < 2 ? ':' : '\0') || !(parts[k] > 0) || isinf(parts[k]))
            return BAD_INPUT(why, "'%s' is not FROM:TO:COUNT with finite numbers above 0", text);
        next = end + 1;
    }
    if (parts[2] != floor(parts[2]) || parts[2] < 2 || parts[2] > MOST_COUNT)
        return BAD_INPUT(why, "the count in '%s' must be a whole number from 2 to %d", text,
                         MOST_COUNT);
    sweep->count = (int64_t)parts[2];
    sweep->factor = malloc((size_t)sweep->count * sizeof(double));
    if (!sweep->factor)
        return NO_MEMORY(why);
    const double from = log10(parts[0]), to = log10(parts[1]);
    for (int64_t k = 0; k < sweep->count; k++)
        sweep->factor[k] = pow(10, from + (to - from) * (double)k / (parts[2] - 1));
    sweep->factor[0] = parts[0];
    sweep->factor[sweep->count - 1] = parts[1];
    return true;
}

static bool set_values(ibpuot_sweep *sweep, const char *text, failure *why) {
    size_t count = 0;
    free(sweep->factor);
    sweep->factor = NULL;
    if (strchr(text, ':'))
        return parse_range(text, sweep, why);
    const bool ok = value_parse_numbers(text, &sweep->factor, &count, why);
    sweep->count = (int64_t)count;
    return ok;
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    sweep_run *run = user;
    if (!name)
        return BAD_INPUT(why, "'%s' follows no flag", value);
    const bool is_out = strcmp(name, "out") == 0, is_values = strcmp(name, "values") == 0;
    if ((is_out || is_values) && (!value || !value[0]))
        return BAD_INPUT(why, "--%s needs a value", name);
    if (is_values)
        return set_values(&run->sweep, value, why) || FAILED_IN(why, "--values");
    if (is_out)
        run->out = value;
    return is_out || request_set(&run->wanted, name, value, why);
}

static bool check_flags(const sweep_run *run, failure *why) {
    const request *wanted = &run->wanted;
    const char *plot = wanted->output_paths[OUTPUT_PLOT];
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        if (wanted->output_paths[kind] && kind != OUTPUT_PLOT)
            return BAD_INPUT(why,
                             "sweep has no flag --%s; give ibpuot solve the lambda that you choose",
                             request_output_flag(kind));
    if (wanted->by)
        return BAD_INPUT(why, "--by makes many problems; use it with batch or pairwise");
    if (!out_spares_inputs(wanted, run->out, NULL, why))
        return false;
    if (plot &&
        (is_same_file(run->out, plot) || (output_is_stdout(plot) && output_is_stdout(run->out))))
        return BAD_INPUT(why, "the table and the plot need a place each");
    const file_format format = file_format_of(run->out);
    if (format != FORMAT_CSV && format != FORMAT_TSV)
        return BAD_INPUT(why, "--out: the name %s must end in .csv or .tsv", run->out);
    return inputs_check(wanted, why) && outputs_check(wanted, why) && output_check(run->out, why);
}

static bool make_table(ibpuot_sweep *sweep, failure *why) {
    sweep->chooses_factors = !sweep->factor;
    if (sweep->chooses_factors)
        sweep->factor = calloc((size_t)(sweep->count = USUAL_COUNT), sizeof(double));
    const size_t count = (size_t)sweep->count;
    sweep->objective = calloc(count, ANSWER_COLUMNS * sizeof(double));
    sweep->status = calloc(count, sizeof(int32_t));
    if (!sweep->factor || !sweep->objective || !sweep->status)
        return NO_MEMORY(why);
    sweep->transport_cost = sweep->objective + count;
    sweep->mass = sweep->transport_cost + count;
    sweep->gap = sweep->mass + count;
    return true;
}

static int watch(void *user, const ibpuot_progress *progress) {
    (void)progress;
    sweep_run *run = user;
    meter_update(&run->gauge, run->solved);
    return command_interrupted();
}

static ibpuot_batch_action count_row(void *user, int64_t index, const ibpuot_result *result) {
    sweep_run *run = user;
    run->solved = index + 1;
    run->stopped_short += !result_is_converged(result);
    return IBPUOT_BATCH_CONTINUE;
}

static bool solve_rows(sweep_run *run, failure *why) {
    user_profile_apply(&run->wanted);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    if (!solver)
        return NO_MEMORY(why);
    run->sweep.deliver = count_row;
    run->sweep.user = run;
    run->gauge = meter_start(0, run->sweep.count);
    ibpuot_options_set_progress(run->wanted.options, watch, run);
    command_catch_interrupts();
    ibpuot_error error;
    const ibpuot_code code =
        ibpuot_solver_sweep(solver, &run->loaded.problem, &run->sweep, run->wanted.options, &error);
    meter_erase(&run->gauge);
    ibpuot_solver_destroy(solver);
    return code == IBPUOT_OK || explain_error(&run->wanted, &run->loaded, &error, why);
}

static void write_rows(FILE *stream, const sweep_run *run) {
    static const char *const titles[] = {"lambda1",        "lambda2", "objective",
                                         "transport_cost", "mass",    "gap"};
    const char delimiter = file_format_of(run->out) == FORMAT_TSV ? '\t' : ',';
    const ibpuot_sweep *sweep = &run->sweep;
    const ibpuot_problem *problem = &run->loaded.problem;
    for (size_t column = 0; column < sizeof titles / sizeof *titles; column++)
        fprintf(stream, "%s%c", titles[column], delimiter);
    fputs("status\n", stream);
    for (int64_t k = 0; k < run->solved; k++) {
        const double row[] = {problem->lambda1 * sweep->factor[k],
                              problem->lambda2 * sweep->factor[k],
                              sweep->objective[k],
                              sweep->transport_cost[k],
                              sweep->mass[k],
                              sweep->gap[k]};
        for (size_t column = 0; column < sizeof row / sizeof *row; column++) {
            char text[NUMBER_CAPACITY];
            number_format(text, row[column]);
            fprintf(stream, "%s%c", text, delimiter);
        }
        fprintf(stream, "%s\n", ibpuot_status_name((ibpuot_status)sweep->status[k]));
    }
}

static bool write_files(const sweep_run *run, failure *why) {
    const char *plot = run->wanted.output_paths[OUTPUT_PLOT];
    const ibpuot_problem *problem = &run->loaded.problem;
    output files[2] = {{0}};
    command_hold_interrupts(true);
    bool ok = output_open(&files[0], run->out, why) && (!plot || output_open(&files[1], plot, why));
    if (ok)
        write_rows(files[0].stream, run);
    if (ok && plot &&
        plot_write_sweep(files[1].stream, &run->sweep, problem->lambda1, problem->lambda2) != 0)
        ok = CANNOT_WRITE(why, errno, plot);
    ok = ok && output_commit(files, 2, why);
    output_discard(&files[0]);
    output_discard(&files[1]);
    return ok;
}

static int report(const sweep_run *run) {
    const long long solved = run->solved, count = run->sweep.count;
    if (solved < count)
        command_warn("interrupted after %lld of %lld lambdas%s", solved, count,
                     solved == 0 ? "; nothing was written" : "");
    if (run->stopped_short > 0)
        command_warn("%lld of %lld solves did not converge; their objectives are upper bounds",
                     (long long)run->stopped_short, count);
    return solved < count || run->stopped_short > 0 ? EXIT_STOPPED_SHORT : EXIT_DONE;
}

int sweep_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        print_help();
        return EXIT_DONE;
    }
    static const char *const switches[] = {"grid", "names", NULL};
    sweep_run run = {.out = "-", .sweep.size = sizeof run.sweep};
    failure why;
    bool ok = request_init(&run.wanted, &why) &&
              arguments_parse(argc, argv, switches, take_argument, &run, &why) &&
              check_flags(&run, &why) && make_table(&run.sweep, &why);
    if (ok) {
        ok = inputs_load(&run.wanted, &run.loaded, &why);
        summary_warn_of_guesses(&run.wanted, &run.loaded);
    }
    /* The rows before an error are worth keeping. */
    const bool is_solved = ok && solve_rows(&run, &why);
    failure unwritten;
    const bool is_written = run.solved == 0 || write_files(&run, &unwritten);
    const int code = !is_solved    ? command_fail(&why)
                     : !is_written ? command_fail(&unwritten)
                                   : report(&run);
    free(run.sweep.factor);
    free(run.sweep.objective);
    free(run.sweep.status);
    inputs_release(&run.loaded);
    request_release(&run.wanted);
    return code;
}
