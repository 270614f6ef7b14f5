/* ibpuot-mpi batch: ibpuot batch over several ranks. Rank 0 reads the manifest and writes the
 * results. Every rank reads the problems' data and writes their files itself. */
#include <limits.h>
#include <mpi.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/batch/digest.h"
#include "cli/batch/mpi/coordinator.h"
#include "cli/batch/mpi/parcel.h"
#include "cli/batch/mpi/solver_rank.h"
#include "cli/command.h"

typedef struct place {
    int rank, ranks;
    int thread_support; /* as MPI_Init_thread gave it */
    long launched;      /* the processes that the launcher says it started */
} place;

/* If any rank failed, this fails on all, with the cause from the lowest of them. */
static bool all_succeeded(place self, bool ok, failure *why) {
    int own = ok ? self.ranks : self.rank, first_failed = 0;
    MPI_Allreduce(&own, &first_failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first_failed == self.ranks)
        return true;
    MPI_Bcast(why, sizeof *why, MPI_BYTE, first_failed, MPI_COMM_WORLD);
    return first_failed != COORDINATOR && FAILED_IN(why, "rank %d", first_failed);
}

static bool check_standard_input(const batch_setup *setup, failure *why) {
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        const char *path = setup->defaults.input_paths[input];
        if (path && strcmp(path, "-") == 0)
            return BAD_INPUT(why, "--%s: every rank reads this, so it cannot be standard input",
                             request_input_flag((ibpuot_input)input));
    }
    return true;
}

/* Ranks that read the same files have the same warnings, and the lowest of them speaks for all. */
static void warn_once(const buffer *warnings) {
    const char *text = warnings->length > 0 ? warnings->data : "";
    int colour = (int)(digest_bytes(0, text, warnings->length) % INT_MAX), rank = 0;
    MPI_Comm alike;
    MPI_Comm_split(MPI_COMM_WORLD, colour, 0, &alike);
    MPI_Comm_rank(alike, &rank);
    MPI_Comm_free(&alike);
    if (rank == 0)
        fputs(text, stderr);
}

static bool open_setup(place self, batch_setup *setup, int argc, char **argv, failure *why) {
    buffer warnings = {0};
    command_keep_warnings(&warnings);
    bool ok = setup_open(setup, argc, argv, why) && check_standard_input(setup, why);
    if (ok && self.thread_support == MPI_THREAD_SINGLE &&
        ibpuot_thread_count(setup->defaults.options) > 1) {
        command_warn(
            "this MPI allows no threads, so each rank has one; start a rank for each core");
        ibpuot_options_set(setup->defaults.options, IBPUOT_OPTION_THREADS, 1, NULL);
    }
    command_keep_warnings(NULL);
    warn_once(&warnings);
    ok = ok && (!warnings.failed || NO_MEMORY(why));
    buffer_release(&warnings);
    return ok;
}

static void *solve_on_thread(void *team) {
    solve_parcels(team);
    return NULL;
}

/* Coordinating takes little time, so this rank solves too, on a thread that sends it messages as
 * the other ranks do. */
static bool coordinate_and_solve(place self, ledger *book, crew *team, failure *why) {
    pthread_t thread;
    bool solves = self.thread_support == MPI_THREAD_MULTIPLE &&
                  pthread_create(&thread, NULL, solve_on_thread, team) == 0;
    bool ok = coordinate(book, self.ranks, self.ranks - !solves, why);
    if (solves)
        pthread_join(thread, NULL);
    return ok;
}

static int run_batch(place self, int argc, char **argv) {
    batch_setup setup;
    crew team = {0};
    ledger book = {0};
    failure why = {0};
    bool is_coordinator = self.rank == COORDINATOR;
    bool ok = open_setup(self, &setup, argc, argv, &why) && crew_open(&team, &setup, &why);
    /* The results are touched only once every rank is ready. */
    ok = all_succeeded(self, ok, &why) &&
         all_succeeded(self, !is_coordinator || ledger_open(&book, &setup, &why), &why);
    command_catch_interrupts();
    if (ok && is_coordinator)
        ok = coordinate_and_solve(self, &book, &team, &why);
    else if (ok)
        solve_parcels(&team);
    int code = is_coordinator ? ledger_close(&book, ok ? NULL : &why) : EXIT_DONE;
    crew_close(&team);
    setup_close(&setup);
    return code;
}

/* The innermost launcher counts: mpirun may itself run under srun. */
static long count_launched(void) {
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const char *value = getenv(names[k]);
        if (value)
            return strtol(value, NULL, 10);
    }
    return 1;
}

/* Ranks that MPI did not connect would each solve the whole batch. */
static int run_alone(place self, int argc, char **argv) {
    if (self.launched <= 1)
        return batch_command(argc, argv);
    failure why;
    failure_set(&why, FAILURE_INPUT,
                "%ld processes were started, but MPI did not connect them; give srun --mpi=pmix, "
                "or use the mpirun of the MPI that this was built with. For separate batches, run "
                "`ibpuot batch`",
                self.launched);
    return command_fail(&why);
}

/* Rank 0 alone prints, and its exit code is the job's. */
static int run(place self, int argc, char **argv) {
    bool is_batch = argc > 1 && strcmp(argv[1], "batch") == 0;
    bool wants_help = arguments_want_help(argc, argv);
    if (is_batch && !wants_help)
        return self.ranks > 1 ? run_batch(self, argc - 1, argv + 1)
                              : run_alone(self, argc - 1, argv + 1);
    if (self.rank != COORDINATOR)
        return EXIT_DONE;
    if (argc == 2 && strcmp(argv[1], "--version") == 0) {
        printf("ibpuot-mpi %s\n", ibpuot_version());
        return EXIT_DONE;
    }
    fputs("Usage: mpirun -n RANKS ibpuot-mpi batch ARGUMENTS\n\n"
          "Runs `ibpuot batch ARGUMENTS` on several ranks, each with its own threads.\n",
          wants_help ? stdout : stderr);
    if (!wants_help)
        return FAILURE_INPUT;
    putchar('\n');
    setup_print_help();
    return EXIT_DONE;
}

int main(int argc, char **argv) {
    command_start();
    place self = {.thread_support = MPI_THREAD_SINGLE, .launched = count_launched()};
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &self.thread_support);
    MPI_Comm_rank(MPI_COMM_WORLD, &self.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &self.ranks);
    /* A rank on its own needs no MPI, and after it may have threads whatever MPI allowed. */
    if (self.ranks == 1)
        MPI_Finalize();
    int code = run(self, argc, argv);
    if (self.ranks > 1)
        MPI_Finalize();
    return command_finish(code);
}
