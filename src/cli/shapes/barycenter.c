/* ibpuot barycenter: the points that lie amid the clouds of a table. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "cli/arguments.h"
#include "cli/batch/clouds.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/shapes/session.h"
#include "cli/summary.h"
#include "cli/values.h"
#include "io/output.h"
#include "plot/barycenter.h"
#include "runtime/element.h"

enum { FLAG_START, FLAG_POINTS, FLAG_SHARES, FLAG_OUT };

typedef struct averaging {
    session run;
    clouds all;
    groups start; /* empty without --start */
    double *shares;
    ibpuot_barycenter found;
} averaging;

static void print_help(const session *run) {
    puts("Usage: ibpuot barycenter --x TABLE --by COLUMN [--out FILE] [--plot FILE] [FLAGS]\n\n"
         "Moves some points to lower their mean objective to the clouds that a column\n"
         "splits a table into. Distances are squared. --lambda inf is the balanced\n"
         "barycentre, and under a finite one far outliers do not pull it.\n\n"
         "These are as for `ibpuot solve`: --lambda, --penalty, --mass, --reg, --plot, and\n"
         "--cost-scale with a number. Its own flags are:");
    session_print_flags(run);
}

static void describe(void *user, int64_t cloud, ibpuot_problem *problem) {
    const averaging *job = user;
    *problem = clouds_problem(&job->all, (cloud_pair){cloud, cloud});
    problem->a = (ibpuot_array){.data = job->start.count > 0 ? job->start.clouds->weights : NULL};
}

/* It is a table like --y, but is not split. */
static bool read_start(averaging *job, const char *path, failure *why) {
    request whole = job->run.wanted;
    whole.by = NULL;
    whole.input_paths[IBPUOT_INPUT_Y] = (char *)path;
    if (!groups_read(&whole, IBPUOT_INPUT_Y, &job->all.of_x, &job->start, why))
        return false;
    summary_warn_of_guess(path, job->start.clouds);
    summary_warn_of_pairing(&job->start.columns);
    return true;
}

static bool place_points(averaging *job, failure *why) {
    const char *start = job->run.flags[FLAG_START].given,
               *asked = job->run.flags[FLAG_POINTS].given;
    if (start && asked)
        return BAD_INPUT(why, "give --start or --points, not both");
    if (start && !read_start(job, start, why))
        return false;
    const ndarray *from = start ? job->start.clouds : job->all.of_x.clouds;
    for (int64_t k = 1; !start && k < job->all.of_x.count; k++)
        from = job->all.of_x.clouds[k].shape[0] > from->shape[0] ? &job->all.of_x.clouds[k] : from;
    double count = (double)from->shape[0];
    if (asked && !(value_parse_number(asked, &count, why) && count >= 1 &&
                   count <= (double)from->shape[0] && count == floor(count)))
        return BAD_INPUT(
            why,
            "--points: '%s' is not a whole number from 1 to %lld, the size of the largest cloud",
            asked, (long long)from->shape[0]);
    const int64_t n = job->found.n = (int64_t)count, dim = job->found.dim = from->shape[1];
    double *points = job->found.points = calloc((size_t)(n * dim) + 1, sizeof(double));
    for (int64_t k = 0; points && k < n * dim; k++) {
        const int64_t place = k / dim * from->shape[0] / n * dim + k % dim;
        points[k] = element_of((ibpuot_array){from->data, from->type, 0}, place);
    }
    return points || NO_MEMORY(why);
}

static bool prepare(averaging *job, failure *why) {
    const session *run = &job->run;
    const char *shares = run->flags[FLAG_SHARES].given, *out = run->flags[FLAG_OUT].given,
               *start = run->flags[FLAG_START].given, *plot = run->wanted.output_paths[OUTPUT_PLOT];
    if (!run->wanted.by)
        return BAD_INPUT(why, "give a table as --x, and the column that splits it as --by");
    if (plot && (is_same_file(plot, start) ||
                 (output_is_stdout(plot) && (!out || output_is_stdout(out) || run->is_json))))
        return BAD_INPUT(why, "--plot needs a place of its own");
    size_t count = 0;
    if (shares && !value_parse_numbers(shares, &job->shares, &count, why))
        return FAILED_IN(why, "--shares");
    if (!session_check_table(run, out, start, why) || !clouds_read(&job->all, &run->wanted, why))
        return false;
    job->found = (ibpuot_barycenter){.size = sizeof job->found,
                                     .count = job->all.of_x.count,
                                     .describe = describe,
                                     .user = job,
                                     .shares = job->shares};
    if (shares && (int64_t)count != job->found.count)
        return BAD_INPUT(why, "--shares has %zu numbers, but there are %lld clouds", count,
                         (long long)job->found.count);
    return place_points(job, why);
}

static bool write_plot(const averaging *job, const output *file, failure *why) {
    const char **names = calloc((size_t)job->found.count, sizeof *names);
    for (int64_t k = 0; names && k < job->found.count; k++)
        names[k] = names_at(&job->all.of_x.names, k);
    const bool ok = names ? plot_write_barycenter(file->stream, &job->found, names) == 0 ||
                                CANNOT_WRITE(why, errno, file->path)
                          : NO_MEMORY(why);
    free(names);
    return ok;
}

static bool write_files(const averaging *job, failure *why) {
    const request *wanted = &job->run.wanted;
    const char *out = job->run.flags[FLAG_OUT].given ? job->run.flags[FLAG_OUT].given : "-",
               *plot = wanted->output_paths[OUTPUT_PLOT];
    output files[2] = {{0}};
    bool ok = output_open(&files[0], out, why) &&
              (!plot || (output_open(&files[1], plot, why) && write_plot(job, &files[1], why)));
    const table_names names = {"", NULL, NULL, ndarray_names(job->all.of_x.clouds, AXIS_COLUMNS)};
    if (ok)
        write_table(files[0].stream, file_format_of(out), job->found.points, job->found.n,
                    job->found.dim, wanted->has_names ? &names : NULL);
    ok = ok && output_commit(files, 2, why);
    output_discard(&files[0]);
    output_discard(&files[1]);
    return ok;
}

static bool solve(averaging *job, failure *why) {
    ibpuot_error error;
    session_start(&job->run);
    const ibpuot_code code = ibpuot_solve_barycenter(&job->found, job->run.wanted.options, &error);
    session_stop(&job->run);
    if (code != IBPUOT_OK)
        return explain_error(NULL, NULL, &error, why);
    if (job->found.iterations == 0)
        command_warn("no step was finished, so nothing was written");
    return job->found.iterations == 0 || write_files(job, why);
}

int barycenter_command(int argc, char **argv) {
    own_flag flags[] = {
        {"start", "FILE", "the points to start from (default: the largest cloud's)", NULL},
        {"points", "N", "or start from so many of the largest cloud's, evenly spaced in the table",
         NULL},
        {"shares", "LIST", "the clouds' weights in the mean (default: equal)", NULL},
        {"out", "FILE", "the points: .npy, .csv or .tsv (default: CSV on standard output)", NULL},
        {0}};
    averaging job = {.run = {.command = "barycenter",
                             .flags = flags,
                             .refused = " y a b cost plan marginal-a marginal-b growth "}};
    if (arguments_want_help(argc, argv)) {
        print_help(&job.run);
        return EXIT_DONE;
    }
    failure why;
    const ibpuot_barycenter *found = &job.found;
    const int code =
        session_parse(&job.run, argc, argv, &why) && prepare(&job, &why) && solve(&job, &why)
            ? session_report(&job.run,
                             (loop_report){found->status, found->iterations, found->objective,
                                           found->gap, found->seconds, "move", found->move})
            : command_fail(&why);
    free(job.found.points);
    free(job.shares);
    groups_release(&job.start);
    clouds_release(&job.all);
    request_release(&job.run.wanted);
    return code;
}
