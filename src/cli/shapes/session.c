#include "cli/shapes/session.h"

#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/table_file.h"
#include "cli/user_profile.h"
#include "io/output.h"

static bool is_refused(const session *run, const char *name) {
    char word[64];
    snprintf(word, sizeof word, " %s ", name);
    for (char *letter = word; (letter = strchr(letter, '_'));)
        *letter = '-';
    return strstr(run->refused, word) ||
           strstr(" grid start-f start-g metric radius clusters colour largest f g gradient-a "
                  "gradient-b map transitions trace ",
                  word);
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    session *run = user;
    if (!name)
        return BAD_INPUT(why, "'%s' follows no flag", value);
    for (own_flag *flag = run->flags; flag->name; flag++)
        if (strcmp(name, flag->name) == 0) {
            flag->given = flag->value ? value : "";
            return !flag->value || (value && value[0]) ||
                   BAD_INPUT(why, "--%s needs a value", name);
        }
    if (is_refused(run, name))
        return BAD_INPUT(why, "%s has no flag --%s", run->command, name);
    bool *is_on = strcmp(name, "json") == 0    ? &run->is_json
                  : strcmp(name, "quiet") == 0 ? &run->is_quiet
                                               : NULL;
    if (is_on)
        *is_on = true;
    return is_on || request_set(&run->wanted, name, value, why);
}

bool session_parse(session *run, int argc, char **argv, failure *why) {
    static const char *const switches[] = {"json", "quiet", "names", "distances", "grid", NULL};
    return request_init(&run->wanted, why) &&
           arguments_parse(argc, argv, switches, take_argument, run, why) &&
           outputs_check(&run->wanted, why);
}

void session_print_flags(const session *run) {
    for (const own_flag *flag = run->flags; flag->name; flag++)
        help_print_flag(stdout, flag->name, flag->value, flag->help);
    help_print_flag(stdout, "json", NULL, "print one JSON object in place of the summary");
    help_print_flag(stdout, "quiet", NULL, "show no summary and no progress");
    puts("\nThe flags for tables, text and the solver are those of `ibpuot solve`. --tol\n"
         "(default: 1e-6), --max-iter (default: 1000) and --time-limit are about the\n"
         "whole loop. The answer is a stationary point, which may not be the best one.");
}

bool session_check_table(const session *run, const char *path, const char *other_input,
                         failure *why) {
    if (!path)
        return !run->is_json || BAD_INPUT(why, "--json takes standard output, so give --out");
    if ((run->is_json && output_is_stdout(path)) ||
        is_same_file(path, run->wanted.output_paths[OUTPUT_PLOT]))
        return BAD_INPUT(why, "--out would overwrite %s, which has another use", path);
    return table_file_check(&run->wanted, path, other_input, why);
}

void session_start(session *run) {
    user_profile_apply(&run->wanted);
    run->watch = watcher_start(NULL);
    run->watch.is_terminal &= !run->is_quiet;
    ibpuot_options_set_progress(run->wanted.options, watcher_report, &run->watch);
    command_catch_interrupts();
}

void session_stop(session *run) {
    watcher_finish(&run->watch);
    command_hold_interrupts(true);
}

static int print_json(loop_report told) {
    const char *const keys[] = {"objective", "gap", told.extra, "seconds"};
    const double values[] = {told.objective, told.gap, told.extra_value, told.seconds};
    buffer text = {0};
    buffer_add_format(&text, "\"status\":\"%s\",\"iterations\":%lld",
                      ibpuot_status_name(told.status), (long long)told.iterations);
    for (size_t k = 0; k < sizeof values / sizeof *values; k++) {
        buffer_add_format(&text, ",\"%s\":", keys[k]);
        buffer_add_json_number(&text, values[k]);
    }
    failure why;
    const bool ok = !text.failed || NO_MEMORY(&why);
    if (ok)
        printf("{%s}\n", text.data);
    buffer_release(&text);
    return ok ? EXIT_DONE : command_fail(&why);
}

int session_report(const session *run, loop_report told) {
    const char *status = ibpuot_status_name(told.status);
    if (told.status != IBPUOT_STATIONARY)
        command_warn("stopped short of a stationary point (%s), at a gap of %.2g", status,
                     told.gap);
    if (!run->is_json && !run->is_quiet)
        fprintf(stderr, "%s after %lld steps in %.3g s: objective %.10g, gap %.2g, %s %.4g\n",
                status, (long long)told.iterations, told.seconds, told.objective, told.gap,
                told.extra, told.extra_value);
    const int code = run->is_json ? print_json(told) : EXIT_DONE;
    return code == EXIT_DONE && told.status != IBPUOT_STATIONARY ? EXIT_STOPPED_SHORT : code;
}
