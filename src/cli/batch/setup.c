#include "cli/batch/setup.h"

#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/batch/digest.h"
#include "cli/batch/json_line.h"
#include "cli/help.h"
#include "cli/outputs.h"
#include "cli/summary.h"
#include "cli/table_file.h"
#include "cli/user_profile.h"

void setup_print_help(void) {
    fputs("Usage: ibpuot batch --cost STACK.npy [--a A.npy --b B.npy] [FLAGS]\n"
          "       ibpuot batch MANIFEST.jsonl [FLAGS]\n"
          "       ibpuot batch --x TABLE --by COLUMN [FLAGS]\n\n"
          "Solves many problems, and prints one line of JSON for each, in input order.\n\n"
          "In a stack, each array is one for all problems or has a leading batch axis.\n"
          "A manifest has one JSON object on each line, with an id and flags as keys:\n"
          "  {\"id\": \"day2\", \"x\": \"d2.npy\", \"y\": \"d3.npy\", \"lambda\": [1, 50]}\n"
          "Its paths are relative to it, and the command line gives the defaults.\n"
          "With --by, each cloud of the table is solved against the next, and is the id.\n"
          "In an output's name, " ID_MARK " stands for the id: --plan 'plans/" ID_MARK ".mtx'.\n\n"
          "Exit code: 0 if every problem converged, 1 if not, 2 for bad usage or input,\n"
          "3 if memory ran out or an output cannot be written.\n\n"
          "Results:\n",
          stdout);
    help_print_flag(stdout, "out", "FILE", "write the lines there as the run goes");
    help_print_flag(stdout, "resume", NULL, "skip the problems that FILE holds, and add the rest");
    help_print_flag(stdout, "overwrite", NULL, "replace FILE if it exists");
    request_print_help(stdout, FLAGS_ALL | FLAGS_PER_PROBLEM);
}

static bool take_argument(void *user, const char *name, const char *value, failure *why) {
    batch_setup *setup = user;
    if (!name && setup->manifest)
        return BAD_INPUT(why, "give one manifest, not '%s' and '%s'", setup->manifest, value);
    if (!name)
        setup->manifest = value;
    else if (strcmp(name, "out") == 0 && (!value || !value[0]))
        return BAD_INPUT(why, "--out needs a file name");
    else if (strcmp(name, "out") == 0)
        setup->out = strcmp(value, "-") == 0 ? NULL : value;
    else if (strcmp(name, "resume") == 0)
        setup->resumes = true;
    else if (strcmp(name, "overwrite") == 0)
        setup->overwrites = true;
    else if (strcmp(name, "json") != 0)
        return request_set(&setup->defaults, name, value, why);
    return true;
}

static bool check_out(const batch_setup *setup, failure *why) {
    if (setup->resumes && setup->overwrites)
        return BAD_INPUT(why, "give --resume or --overwrite, not both");
    if (!setup->out)
        return !setup->resumes || BAD_INPUT(why, "--resume needs --out FILE");
    return out_spares_inputs(&setup->defaults, setup->out, setup->manifest, why);
}

static bool check_outputs(batch_setup *setup, failure *why) {
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++) {
        const char *path = setup->defaults.output_paths[kind];
        if (path && !strstr(path, ID_MARK))
            return BAD_INPUT(why, "--%s: every problem would write %s; put " ID_MARK " in the name",
                             request_output_flag(kind), path);
        setup->has_outputs = setup->has_outputs || path;
    }
    return true;
}

static bool open_stack(batch_setup *setup, failure *why) {
    const request *defaults = &setup->defaults;
    char *const *paths = defaults->input_paths;
    if (!paths[IBPUOT_INPUT_COST] && !paths[IBPUOT_INPUT_X] && !defaults->is_grid)
        return BAD_INPUT(why, "give a manifest, or stacks with --cost, --x and --y, or --grid");
    if (!stack_open(&setup->arrays, defaults, why))
        return false;
    setup->digest = digest_word(setup->digest, setup->arrays.digest);
    setup->count = setup->arrays.count;
    return true;
}

static bool open_course(batch_setup *setup, failure *why) {
    const request *defaults = &setup->defaults;
    if (setup->manifest)
        return BAD_INPUT(why, "give a manifest or --by, not both");
    if (defaults->input_paths[IBPUOT_INPUT_Y])
        return BAD_INPUT(why, "with --by, batch solves each cloud of --x against the next; "
                              "`ibpuot pairwise` compares them with those of --y");
    if (!clouds_read(&setup->course, defaults, why))
        return false;
    setup->count = setup->course.of_x.count - 1;
    return setup->count > 0 ||
           BAD_INPUT(why, "%s: all rows have the same %s, and a problem needs two clouds",
                     input_name(defaults->input_paths[IBPUOT_INPUT_X]), defaults->by);
}

static bool open_shared_files(batch_setup *setup, failure *why) {
    const request *defaults = &setup->defaults;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        ndarray *array = &setup->shared[input];
        const char *path = defaults->input_paths[input];
        if (!path)
            continue;
        if (strcmp(path, "-") == 0 && strcmp(setup->manifest, "-") == 0)
            return BAD_INPUT(why, "the manifest and --%s cannot both be standard input",
                             request_input_flag((ibpuot_input)input));
        text_format format = input_format(defaults, input);
        if (!ndarray_read(path, &format, array, why))
            return false;
        summary_warn_of_guess(path, array);
        setup->digest = digest_array(digest_word(setup->digest, (uint64_t)input), array);
    }
    /* A pipe such as /dev/fd/63 is in no directory that holds data. */
    const char *manifest = setup->manifest, *slash = strrchr(manifest, '/');
    bool is_pipe = strncmp(manifest, "/dev/fd/", 8) == 0 || strcmp(manifest, "/dev/stdin") == 0;
    buffer_add_bytes(&setup->directory, manifest,
                     slash && !is_pipe ? (size_t)(slash + 1 - manifest) : 0);
    return !setup->directory.failed || NO_MEMORY(why);
}

bool setup_open(batch_setup *setup, int argc, char **argv, failure *why) {
    static const char *const switches[] = {"resume", "overwrite", "json", "grid", "names", NULL};
    *setup = (batch_setup){0};
    json_line_start();
    if (!request_init(&setup->defaults, why) ||
        !arguments_parse(argc, argv, switches, take_argument, setup, why) ||
        !request_check_penalties(&setup->defaults, why) || !check_out(setup, why) ||
        !check_outputs(setup, why))
        return false;
    user_profile_apply(&setup->defaults);
    setup->digest = digest_settings(&setup->defaults);
    if (setup->defaults.by)
        return open_course(setup, why);
    return setup->manifest ? open_shared_files(setup, why) : open_stack(setup, why);
}

void setup_close(batch_setup *setup) {
    stack_close(&setup->arrays);
    clouds_release(&setup->course);
    for (int input = 0; input < INPUT_COUNT; input++)
        ndarray_release(&setup->shared[input]);
    buffer_release(&setup->directory);
    request_release(&setup->defaults);
}
