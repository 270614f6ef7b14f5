/* ibpuot tune */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/table_file.h"
#include "cli/tune_sample.h"
#include "cli/user_profile.h"
#include "cli/values.h"
#include "io/output.h"

typedef struct tuning {
    double seconds;
    const char *out, *from;
    ibpuot_options *options;
    char *user_path, *start_text;

    bool has_sample, has_stack_flag;
    const char *on;
    buffer batch_flags; /* each with a zero byte after it */
    char **batch_words;
    tune_sample sample;

    char subject[64]; /* that of the last line of progress */
    tuner_result found;
} tuning;

static void print_help(void) {
    puts("Usage: ibpuot tune [FLAGS]\n"
         "       ibpuot tune --on MANIFEST.jsonl [FLAGS]\n"
         "       ibpuot tune --on STACK.npy [--a A.npy --b B.npy] [FLAGS]\n"
         "       ibpuot tune --on --x X.npy --y Y.npy [FLAGS]\n\n"
         "Measures which settings are fastest on this machine, and writes them as a\n"
         "profile. Run it while the machine is otherwise idle.\n");
    help_print_flag(stdout, "on", "[FILE]",
                    "tune on a sample of your own problems, and confirm on others of them: a "
                    "manifest, or a stack of costs. The flags of `ibpuot batch` describe them");
    help_print_flag(stdout, "seconds", "S", "the most time to take (default: 60)");
    help_print_flag(stdout, "out", "FILE",
                    "where to write the profile (default: where solve finds it, which "
                    "`ibpuot info` shows; --on then adds to the one that is there)");
    help_print_flag(stdout, "threads", "N",
                    "the most threads to tune for (default: as OpenMP says)");
    help_print_flag(stdout, "from", "FILE",
                    "start from this profile, not from the built-in settings");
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
            explain_error(NULL, NULL, &error, why));
}

/* The flag is kept for batch's parser, which will find any fault in it. */
static bool take_batch_flag(tuning *run, const char *name, const char *value, failure *why) {
    static const char *const refused[] = {"resume", "overwrite", "json", NULL};
    static const char *const stack_flags[] = {"cost", "x", "grid", NULL};
    if (strcmp(name, "profile") == 0)
        return BAD_INPUT(why, "tune does not take --profile; start from one with --from");
    if (value_find(name, refused) >= 0)
        return BAD_INPUT(why, "tune does not take --%s; see `ibpuot tune --help`", name);
    run->has_stack_flag |= value_find(name, stack_flags) >= 0;
    buffer_add_format(&run->batch_flags, "--%s%s%s", name, value ? "=" : "", value ? value : "");
    buffer_add_bytes(&run->batch_flags, "", 1);
    return true;
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    enum { SECONDS, THREADS, OUT, FROM };
    static const char *const flags[] = {"seconds", "threads", "out", "from", NULL};
    tuning *run = user;
    if (!name)
        return BAD_INPUT(why, "tune does not take %s; see `ibpuot tune --help`", value);
    if (strcmp(name, "on") == 0) {
        if (run->has_sample)
            return BAD_INPUT(why, "give --on once; a manifest can list all of the problems");
        run->has_sample = true;
        run->on = value;
        return !value || value[0] || BAD_INPUT(why, "--on: the file name is empty");
    }
    int flag = value_find(name, flags);
    if (flag < 0)
        return take_batch_flag(run, name, value, why);
    if (!value || !value[0])
        return BAD_INPUT(why, "--%s needs a value", name);
    if (flag == SECONDS || flag == THREADS)
        return (flag == SECONDS ? take_seconds : take_threads)(run, value, why) ||
               FAILED_IN(why, "--%s", name);
    *(flag == OUT ? &run->out : &run->from) = value;
    return true;
}

static bool check_flags(const tuning *run, failure *why) {
    const char *first = run->batch_flags.data;
    if (run->batch_flags.failed)
        return NO_MEMORY(why);
    return run->has_sample || !first ||
           BAD_INPUT(why, "tune does not take %.*s without --on; see `ibpuot tune --help`",
                     (int)strcspn(first, "="), first);
}

/* What --on names is a manifest, unless it is a .npy file. That is the stack of costs, unless other
 * flags say what the stack is. */
static bool open_sample(tuning *run, int argc, failure *why) {
    const char *extension = run->on ? strrchr(run->on, '.') : NULL;
    const bool is_stack = extension && strcmp(extension, ".npy") == 0;
    char **words = run->batch_words = calloc((size_t)argc + 4, sizeof *words);
    if (!words)
        return NO_MEMORY(why);
    int count = 0;
    words[count++] = "tune";
    words[count++] = "--profile=none";
    for (size_t at = 0; at < run->batch_flags.length; at += strlen(words[count++]) + 1)
        words[count] = run->batch_flags.data + at;
    if (run->on && !(is_stack && run->has_stack_flag)) {
        words[count++] = is_stack ? "--cost" : "--";
        words[count++] = (char *)run->on;
    }
    return tune_sample_open(&run->sample, count, words, why);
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
           explain_error(NULL, NULL, &error, why);
}

/* A sample says nothing of other sizes, so its rules are added to the user's profile. */
static void start_from_user_profile(tuning *run) {
    failure why;
    run->from = run->user_path;
    if (access(run->from, F_OK) != 0 || load_start(run, &why))
        return;
    command_warn("%s: %s. Starting from the built-in settings", run->from, why.message);
    free(run->start_text);
    run->start_text = NULL;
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
        if (run->has_sample && !run->from)
            start_from_user_profile(run);
    }
    return out_spares_inputs(&run->sample.setup.defaults, run->out, run->on, why) &&
           output_check(run->out, why);
}

/* A terminal gets one line that is rewritten, and a log gets one for each subject. */
static void show_progress(void *user, int step, int steps, const char *subject,
                          double seconds_left) {
    tuning *run = user;
    const bool is_terminal = isatty(STDERR_FILENO);
    if (is_terminal || strcmp(subject, run->subject) != 0)
        fprintf(stderr, "%s%2d of %d, at most %.0f s left: %s%s", is_terminal ? "\r\033[K" : "",
                step + 1, steps, ceil(seconds_left), subject, is_terminal ? "" : "\n");
    snprintf(run->subject, sizeof run->subject, "%s", subject);
}

static bool is_interrupted(void *user) {
    (void)user;
    return command_interrupted();
}

static bool measure_all(tuning *run, failure *why) {
    const tuner_request wanted = {.seconds = run->seconds,
                                  .threads = ibpuot_thread_count(run->options),
                                  .start = run->start_text,
                                  .sample = run->has_sample ? run->sample.problems : NULL,
                                  .sample_count = run->sample.count,
                                  .is_interrupted = is_interrupted,
                                  .on_step = show_progress,
                                  .user = run};
    const tuner_result *found = &run->found;
    const bool ok = tuner_run(&wanted, &run->found);
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    if (found->wrong_answers > 0)
        command_warn("%lld answers were wrong, and were counted as failures. Please report this, "
                     "with the output of `ibpuot info`",
                     (long long)found->wrong_answers);
    if (!ok && found->faulty_problem >= 0)
        return tune_sample_explain(&run->sample, found->faulty_problem, &found->error, why);
    return ok || explain_error(NULL, NULL, &found->error, why);
}

static int tune(tuning *run, int argc, char **argv) {
    static const char *const switches[] = {"grid", "names", NULL};
    failure why;
    command_catch_interrupts();
    bool ok = (run->options || NO_MEMORY(&why)) &&
              arguments_parse(argc, argv, switches, take_argument, run, &why) &&
              check_flags(run, &why) &&
              (!run->from || load_start(run, &why) || FAILED_IN(&why, "%s", run->from)) &&
              (!run->has_sample || open_sample(run, argc, &why)) && prepare_output(run, &why) &&
              (command_interrupted() || measure_all(run, &why));
    if (!ok)
        return command_fail(&why);
    command_hold_interrupts(true);
    if (command_interrupted()) {
        command_warn("interrupted; %s is as it was", run->out);
        return EXIT_STOPPED_SHORT;
    }
    bool is_piped = output_is_stdout(run->out);
    fputs(run->found.report, is_piped ? stderr : stdout);
    if (!output_write_text(run->out, run->found.profile, &why))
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
    tuner_release(&run.found);
    tune_sample_close(&run.sample);
    free((void *)run.batch_words);
    buffer_release(&run.batch_flags);
    ibpuot_options_destroy(run.options);
    free(run.user_path);
    free(run.start_text);
    return code;
}
