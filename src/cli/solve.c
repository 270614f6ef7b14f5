/* ibpuot solve */
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/progress.h"
#include "cli/result_json.h"
#include "cli/summary.h"
#include "cli/user_profile.h"

typedef struct solve_run {
    request wanted;
    bool is_json, is_quiet;
    inputs loaded;
    history past;
    const ibpuot_result *result;
} solve_run;

static void print_help(void) {
    puts("Usage: ibpuot solve --cost FILE [--a FILE --b FILE] [FLAGS]\n"
         "       ibpuot solve --x FILE --y FILE [--a FILE --b FILE] [FLAGS]\n"
         "       ibpuot solve --grid --a FILE --b FILE [FLAGS]\n\n"
         "Finds the plan P >= 0 that minimises\n"
         "    <C,P> + lambda1 KL(P 1 | a) + lambda2 KL(P' 1 | b)\n"
         "or the same with L2 or TV for KL, or with a given mass, and proves a lower bound.\n"
         "Ctrl-C stops it early with the best plan so far.\n\n"
         "Examples:\n"
         "  ibpuot solve --x day2.npy --y day3.npy --cost-scale median --plan plan.mtx\n"
         "  ibpuot solve --cost cost.csv --a a.csv --b b.csv --lambda 1,inf --json\n"
         "  ibpuot solve --cost pairs.mtx --penalty tv --lambda 0.5 --plan plan.csv");
    request_print_help(stdout, FLAGS_ALL);
    puts("\nReport:");
    help_print_flag(stdout, "json", NULL, "print one JSON object in place of the summary");
    help_print_flag(stdout, "quiet", NULL, "show no summary and no progress");
    puts("\nExit status: 0 converged; 1 stopped short, with the best plan so far; 2 bad usage\n"
         "or input, infeasible or unbounded; 3 out of memory, or an output cannot be written.");
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    solve_run *run = user;
    if (!name)
        return BAD_INPUT(why, "'%s' follows no flag; name a file as in --cost %s", value, value);
    if (strcmp(name, "json") == 0)
        run->is_json = true;
    else if (strcmp(name, "quiet") == 0)
        run->is_quiet = true;
    else
        return request_set(&run->wanted, name, value, why);
    return true;
}

static bool prepare(solve_run *run, int argc, char **argv, failure *why) {
    static const char *const switches[] = {"json", "quiet", "grid", "names", NULL};
    request *wanted = &run->wanted;
    if (!request_init(wanted, why) ||
        !arguments_parse(argc, argv, switches, take_argument, run, why) ||
        !inputs_check(wanted, why) || !outputs_check(wanted, why))
        return false;
    if (wanted->by)
        return BAD_INPUT(why, "--by makes many problems; use it with batch or pairwise");
    if (outputs_count_standard(wanted) + run->is_json > 1)
        return BAD_INPUT(why, "only one output, or --json, can go to standard output");
    user_profile_apply(wanted);
    bool ok = inputs_load(wanted, &run->loaded, why);
    summary_warn_of_guesses(wanted, &run->loaded);
    return ok && outputs_check_size(wanted, &run->loaded.problem, why);
}

static bool solve(solve_run *run, failure *why) {
    watcher watch = watcher_start(outputs_need_history(&run->wanted) ? &run->past : NULL);
    watch.is_terminal &= !run->is_quiet;
    if (watch.past)
        history_ask_for_bounds(run->wanted.options);
    ibpuot_options_set_progress(run->wanted.options, watcher_report, &watch);
    command_catch_interrupts();
    ibpuot_error error;
    ibpuot_code code =
        ibpuot_solve(&run->loaded.problem, run->wanted.options, &run->result, &error);
    watcher_finish(&watch);
    ibpuot_options_set_progress(run->wanted.options, NULL, NULL);
    return code == IBPUOT_OK || explain_error(&run->wanted, &run->loaded, &error, why);
}

static bool write_outputs(solve_run *run, failure *why) {
    command_hold_interrupts(true);
    bool ok = outputs_write(&run->wanted, &run->loaded.problem, outputs_names_of(&run->loaded),
                            run->result, &run->past, why);
    command_hold_interrupts(false);
    return ok;
}

static bool print_json(const ibpuot_result *result, failure *why) {
    buffer text = {0};
    result_add_json(&text, result);
    bool ok = !text.failed;
    if (ok)
        printf("{%s}\n", text.data);
    buffer_release(&text);
    return ok || NO_MEMORY(why);
}

static bool report(const solve_run *run, failure *why) {
    if (!result_is_converged(run->result))
        summary_warn_of_status(run->result);
    summary_warn_of_withheld(&run->wanted, run->result);
    if (run->is_json && !run->is_quiet)
        summary_warn_of_units(&run->loaded.problem, run->result);
    if (run->is_json)
        return print_json(run->result, why);
    if (!run->is_quiet)
        summary_print(outputs_count_standard(&run->wanted) > 0 ? stderr : stdout, &run->wanted,
                      &run->loaded, run->result);
    return true;
}

int solve_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        print_help();
        return EXIT_DONE;
    }
    solve_run run = {0};
    failure why;
    bool ok = prepare(&run, argc, argv, &why) && solve(&run, &why) && write_outputs(&run, &why) &&
              report(&run, &why);
    int code = !ok                               ? command_fail(&why)
               : result_is_converged(run.result) ? EXIT_DONE
                                                 : EXIT_STOPPED_SHORT;
    ibpuot_result_destroy(run.result);
    history_release(&run.past);
    inputs_release(&run.loaded);
    request_release(&run.wanted);
    return code;
}
