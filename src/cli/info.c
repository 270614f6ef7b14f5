/* ibpuot info */
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/help.h"
#include "cli/request.h"
#include "cli/user_profile.h"
#include "io/buffer.h"

typedef struct machine {
    char cpu[256];
    int threads;
    char *profile, *profile_path; /* the one in use, and where `tune` writes */
} machine;

static void print_help(void) {
    puts("Usage: ibpuot info [--json]\n\n"
         "Shows the version, and the instruction sets, threads and profile that a solve\n"
         "would use here.\n");
    help_print_flag(stdout, "json", NULL, "print one JSON object");
}

static bool take_argument(void *is_json, const char *name, const char *value, failure *why) {
    if (!name || strcmp(name, "json") != 0)
        return BAD_INPUT(why, "info takes only --json, not %s%s", name ? "--" : "",
                         name ? name : value);
    *(bool *)is_json = true;
    return true;
}

static void add_isas(buffer *text, const char *quote, const char *separator) {
    for (ibpuot_isa isa = IBPUOT_ISA_SCALAR; ibpuot_isa_name(isa); isa++)
        if (ibpuot_isa_supported(isa))
            buffer_add_format(text, "%s%s%s%s", isa == IBPUOT_ISA_SCALAR ? "" : separator, quote,
                              ibpuot_isa_name(isa), quote);
}

static void add_json(buffer *text, const machine *here) {
    buffer_add_format(text, "{\"version\":\"%s\",\"isas\":[", ibpuot_version());
    add_isas(text, "\"", ",");
    buffer_add_format(text, "],\"threads\":%d,\"profile\":", here->threads);
    buffer_add_json_string(text, here->profile);
    buffer_add(text, ",\"profile_path\":");
    buffer_add_json_string(text, here->profile_path);
    buffer_add(text, ",\"cpu\":");
    buffer_add_json_string(text, here->cpu);
    buffer_add(text, "}\n");
}

static void add_table(buffer *text, const machine *here) {
    buffer_add_format(text, "version  %s\ncpu      %s\nisas     ", ibpuot_version(), here->cpu);
    add_isas(text, "", " ");
    buffer_add_format(text, "\nthreads  %d\nprofile  %s", here->threads,
                      here->profile ? here->profile : "none");
    if (!here->profile && here->profile_path)
        buffer_add_format(text, " (`ibpuot tune` writes %s)", here->profile_path);
    buffer_add(text, "\n");
}

static bool print_info(bool is_json, failure *why) {
    ibpuot_options *options = ibpuot_options_create(NULL);
    if (!options)
        return NO_MEMORY(why);
    machine here = {.profile = user_profile_load(options), .profile_path = user_profile_path()};
    here.threads = ibpuot_thread_count(options);
    ibpuot_cpu_key(here.cpu, sizeof here.cpu);
    buffer text = {0};
    (is_json ? add_json : add_table)(&text, &here);
    bool ok = !text.failed;
    if (ok)
        fputs(text.data, stdout);
    buffer_release(&text);
    free(here.profile);
    free(here.profile_path);
    ibpuot_options_destroy(options);
    return ok || NO_MEMORY(why);
}

int info_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        print_help();
        return EXIT_DONE;
    }
    static const char *const switches[] = {"json", NULL};
    bool is_json = false;
    failure why;
    bool ok = arguments_parse(argc, argv, switches, take_argument, &is_json, &why) &&
              print_info(is_json, &why);
    return ok ? EXIT_DONE : command_fail(&why);
}
