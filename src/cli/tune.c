/* ibpuot tune */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/help.h"
#include "cli/user_profile.h"
#include "cli/values.h"
#include "io/output.h"
#include "measure.h"
#include "report.h"

typedef struct tuning {
    double seconds;
    const char *out, *from;
    ibpuot_options *options;
    char *user_path, *start_text;
    search found;
} tuning;

static void print_help(void) {
    puts("Usage: ibpuot tune [--seconds S] [--out FILE] [--threads N] [--from FILE]\n\n"
         "Measures which settings are fastest on this machine, and writes them as a\n"
         "profile. Run it while the machine is otherwise idle.\n");
    help_print_flag(stdout, "seconds", "S", "the most time to take (default: 60)");
    help_print_flag(stdout, "out", "FILE",
                    "where to write the profile (default: where solve finds it, which "
                    "`ibpuot info` shows)");
    help_print_flag(stdout, "threads", "N",
                    "the most threads to tune for (default: as OpenMP says)");
    help_print_flag(stdout, "from", "FILE",
                    "start from this profile, not from the built-in settings");
}

static bool library_failed(const ibpuot_error *error, failure *why) {
    failure_set(why, error->code == IBPUOT_ERROR_MEMORY ? FAILURE_RESOURCE : FAILURE_INPUT, "%s",
                error->message);
    return false;
}

static bool take_seconds(tuning *run, const char *value, failure *why) {
    return value_parse_number(value, &run->seconds, why) &&
           ((isfinite(run->seconds) && run->seconds > 0) ||
            BAD_INPUT(why, "must be above 0 and finite, not %s", value));
}

static bool take_threads(tuning *run, const char *value, failure *why) {
    double threads;
    ibpuot_error error;
    return value_parse_number(value, &threads, why) &&
           (ibpuot_options_set(run->options, IBPUOT_OPTION_THREADS, threads, &error) == IBPUOT_OK ||
            library_failed(&error, why));
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    enum { SECONDS, THREADS, OUT, FROM };
    static const char *const flags[] = {"seconds", "threads", "out", "from", NULL};
    tuning *run = user;
    int flag = name ? value_find(name, flags) : -1;
    if (flag < 0)
        return BAD_INPUT(why, "tune does not take %s%s; see `ibpuot tune --help`", name ? "--" : "",
                         name ? name : value);
    if (!value || !value[0])
        return BAD_INPUT(why, "--%s needs a value", name);
    if (flag == SECONDS || flag == THREADS)
        return (flag == SECONDS ? take_seconds : take_threads)(run, value, why) ||
               FAILED_IN(why, "--%s", name);
    *(flag == OUT ? &run->out : &run->from) = value;
    return true;
}

/* The text is needed as well as the settings, since its rules go into the new profile. */
static bool load_start(tuning *run, failure *why) {
    enum { ROOM = 1 << 20 }; /* more than the library accepts */
    run->start_text = calloc(ROOM + 1, 1);
    if (!run->start_text)
        return NO_MEMORY(why);
    FILE *file = fopen(run->from, "rb");
    if (!file)
        return CANNOT_READ(why, errno);
    size_t length = fread(run->start_text, 1, ROOM, file);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause)
        return CANNOT_READ(why, cause);
    if (strlen(run->start_text) < length)
        return BAD_INPUT(why, "not a profile: it holds a zero byte");
    ibpuot_error error;
    return ibpuot_options_set_profile(run->options, run->start_text, NULL, &error) == IBPUOT_OK ||
           library_failed(&error, why);
}

/* A place that cannot be written is better found before the measuring than after it. */
static bool prepare_output(tuning *run, failure *why) {
    if (!run->out) {
        run->out = run->user_path = user_profile_path();
        if (!run->out)
            return BAD_INPUT(why, "neither XDG_CONFIG_HOME nor HOME is an absolute path, so say "
                                  "where to write with --out");
        if (!output_make_directories(run->out, 0700, why))
            return false;
    }
    return output_check(run->out, why);
}

/* A terminal gets one line that is rewritten, and a log gets one for each size. */
static void show_progress(const search *all, int index, double seconds_left, bool is_terminal) {
    const cell *next = &all->cells[index];
    if (!is_terminal && index > 0 && next->sizes == next[-1].sizes)
        return;
    fprintf(stderr, "%s%2d of %d, at most %.0f s left: %s%s", is_terminal ? "\r\033[K" : "",
            index + 1, all->count, ceil(seconds_left),
            next->sizes ? next->sizes->name : "when threads pay", next->sizes ? " problems" : "");
    if (!is_terminal)
        fputs("\n", stderr);
}

static bool measure_all(tuning *run, failure *why) {
    const bool is_terminal = isatty(STDERR_FILENO);
    search_plan(&run->found, ibpuot_thread_count(run->options), run->seconds);
    measurer state;
    rig bench = measure_begin(&state, run->options, run->seconds, command_interrupted);
    for (int k = 0; k < run->found.count && bench.seconds_left(&state) > 0; k++) {
        show_progress(&run->found, k, bench.seconds_left(&state), is_terminal);
        search_tune(&run->found, k, &bench);
    }
    measure_end(&state);
    if (is_terminal)
        fputs("\r\033[K", stderr);
    if (state.wrong_answers > 0)
        command_warn("%lld answers were wrong, and their settings were not chosen. Please report "
                     "this, with the output of `ibpuot info`",
                     (long long)state.wrong_answers);
    return state.error.code == IBPUOT_OK || library_failed(&state.error, why);
}

static bool write_profile(tuning *run, failure *why) {
    char *text = NULL;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    if (!stream)
        return NO_MEMORY(why);
    report_profile(stream, &run->found, run->start_text);
    bool ok = !ferror(stream);
    ok = (fclose(stream) == 0 && ok && text) || NO_MEMORY(why);
    /* A profile that would not load must not replace one that does. */
    ibpuot_error error;
    if (ok && ibpuot_options_set_profile(run->options, text, NULL, &error) != IBPUOT_OK)
        ok = library_failed(&error, why);
    ok = ok && output_write_text(run->out, text, why);
    free(text);
    return ok;
}

static int tune(tuning *run, int argc, char **argv) {
    static const char *const switches[] = {NULL};
    failure why;
    command_catch_interrupts();
    if (!((run->options || NO_MEMORY(&why)) &&
          arguments_parse(argc, argv, switches, take_argument, run, &why) &&
          (!run->from || load_start(run, &why) || FAILED_IN(&why, "%s", run->from)) &&
          prepare_output(run, &why) && measure_all(run, &why)))
        return command_fail(&why);
    command_hold_interrupts(true);
    if (command_interrupted()) {
        command_warn("interrupted; %s is as it was", run->out);
        return EXIT_STOPPED_SHORT;
    }
    bool is_piped = strcmp(run->out, "-") == 0;
    report_table(is_piped ? stderr : stdout, &run->found);
    if (!write_profile(run, &why))
        return command_fail(&why);
    if (!is_piped)
        printf("Wrote %s\n", run->out);
    return EXIT_DONE;
}

int tune_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        print_help();
        return EXIT_DONE;
    }
    tuning run = {.seconds = 60, .options = ibpuot_options_create(NULL)};
    int code = tune(&run, argc, argv);
    ibpuot_options_destroy(run.options);
    free(run.user_path);
    free(run.start_text);
    return code;
}
