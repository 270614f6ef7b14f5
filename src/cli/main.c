#include <ibpuot.h>
#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "cli/help.h"

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *help;
} subcommands[] = {
    {"solve", solve_command, "solve one problem"},
    {"tune", tune_command, "find the fastest settings for this machine or your problems"},
    {"batch", batch_command, "solve a stack or a manifest of problems"},
    {"pairwise", pairwise_command, "compare each two of many histograms"},
    {"sweep", sweep_command, "solve one problem at many lambdas, to choose one"},
    {"gromov", gromov_command, "match two spaces by the distances within each"},
    {"barycenter", barycenter_command, "find the points that lie amid many clouds"},
    {"info", info_command, "show the version, instruction sets, threads and profile"},
};
enum { SUBCOMMAND_COUNT = sizeof subcommands / sizeof *subcommands };

static void print_usage(FILE *stream) {
    fputs("Usage: ibpuot COMMAND [FLAGS]\n\n"
          "Exact unbalanced optimal transport, with a proof of each answer's accuracy.\n\n"
          "Commands:\n",
          stream);
    for (int k = 0; k < SUBCOMMAND_COUNT; k++)
        fprintf(stream, "  %-12s%s\n", subcommands[k].name, subcommands[k].help);
    fputs("\nExample:\n"
          "  ibpuot solve --x before.csv --y after.csv --lambda 1 --plan plan.csv\n\n"
          "`ibpuot COMMAND --help` lists a command's flags, and `man ibpuot` has the rest.\n",
          stream);
}

static int run_subcommand(int argc, char **argv) {
    failure why;
    failure_set(&why, FAILURE_INPUT, "there is no command '%s'; see `ibpuot --help`", argv[0]);
    for (int k = 0; k < SUBCOMMAND_COUNT; k++) {
        if (strcmp(argv[0], subcommands[k].name) == 0)
            return subcommands[k].run(argc, argv);
        if (help_is_near(argv[0], subcommands[k].name))
            failure_set(&why, FAILURE_INPUT, "there is no command '%s'; did you mean '%s'?",
                        argv[0], subcommands[k].name);
    }
    return command_fail(&why);
}

static int run(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return FAILURE_INPUT;
    }
    const char *word = argv[1];
    if (strcmp(word, "--version") == 0) {
        printf("ibpuot %s\n", ibpuot_version());
        return EXIT_DONE;
    }
    if (strcmp(word, "help") != 0 && strcmp(word, "--help") != 0 && strcmp(word, "-h") != 0)
        return run_subcommand(argc - 1, argv + 1);
    if (argc > 2)
        return run_subcommand(2, (char *[]){argv[2], "--help", NULL});
    print_usage(stdout);
    return EXIT_DONE;
}

int main(int argc, char **argv) {
    command_start();
    return command_finish(run(argc, argv));
}
