#include "cli/outputs.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/clusters.h"
#include "cli/explain.h"
#include "io/output.h"
#include "io/write.h"
#include "runtime/element.h"

static bool check_format(output_kind kind, const char *path, failure *why) {
    file_format format = file_format_of(path);
    bool is_text = format == FORMAT_CSV || format == FORMAT_TSV;
    const char *allowed = NULL;
    if (kind == OUTPUT_PLOT) {
        const char *name = strrchr(path, '/') ? strrchr(path, '/') : path;
        allowed = format == FORMAT_SVG || !strchr(name, '.') ? NULL : ".svg";
    } else if (kind == OUTPUT_PLAN) {
        allowed = is_text || format == FORMAT_NPY || format == FORMAT_MTX
                      ? NULL
                      : ".mtx, .npy, .csv or .tsv";
    } else if (kind == OUTPUT_TRACE || kind == OUTPUT_TRANSITIONS) {
        allowed = is_text ? NULL : ".csv or .tsv";
    } else {
        allowed = is_text || format == FORMAT_NPY ? NULL : ".npy, .csv or .tsv";
    }
    return !allowed || BAD_INPUT(why, "--%s: the name %s must end in %s", request_output_flag(kind),
                                 path, allowed);
}

/* For a file that does not exist yet, *status is its directory's. Returns the rest of the path. */
static const char *locate(const char *path, struct stat *status) {
    if (stat(path, status) == 0)
        return S_ISREG(status->st_mode) ? "" : NULL;
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%.*s.", (int)(name - path), path);
    return stat(directory, status) == 0 ? name : NULL;
}

bool is_same_file(const char *path, const char *other) {
    if (!other || output_is_stdout(path))
        return false;
    struct stat first, second;
    const char *first_name = locate(path, &first), *second_name = locate(other, &second);
    return first_name && second_name && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino && strcmp(first_name, second_name) == 0;
}

static bool check_clashes(const request *wanted, output_kind kind, failure *why) {
    const char *path = wanted->output_paths[kind], *other = NULL;
    for (output_kind earlier = 0; earlier < kind; earlier++)
        if (is_same_file(path, wanted->output_paths[earlier]))
            other = request_output_flag(earlier);
    /* A loop of warm starts means to replace its potentials. */
    ibpuot_input renewed = kind == OUTPUT_F   ? IBPUOT_INPUT_START_F
                           : kind == OUTPUT_G ? IBPUOT_INPUT_START_G
                                              : IBPUOT_INPUT_NONE;
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++)
        if (input != renewed && is_same_file(path, wanted->input_paths[input]))
            other = request_input_flag(input);
    return !other || BAD_INPUT(why, "--%s would overwrite %s, which is the file of --%s",
                               request_output_flag(kind), path, other);
}

bool outputs_check(const request *wanted, failure *why) {
    if (wanted->output_paths[OUTPUT_MAP] && wanted->input_paths[IBPUOT_INPUT_COST])
        return BAD_INPUT(why, "--map needs points or grids, not --cost");
    if (wanted->output_paths[OUTPUT_TRANSITIONS] && !wanted->clusters)
        return BAD_INPUT(why, "--transitions needs --clusters, the column that names them");
    if (wanted->largest > 0 && !wanted->output_paths[OUTPUT_PLAN])
        return BAD_INPUT(why, "--largest is for --plan");
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++) {
        const char *path = wanted->output_paths[kind];
        if (path && !(check_format(kind, path, why) && check_clashes(wanted, kind, why) &&
                      output_check(path, why)))
            return false;
    }
    return true;
}

bool outputs_check_size(const request *wanted, const ibpuot_problem *problem, failure *why) {
    const double bytes_an_entry = 12; /* in compressed rows */
    const char *path = wanted->output_paths[OUTPUT_PLAN];
    if (!path || problem->reg == 0 || problem->sparse_cost.start)
        return true;
    const bool is_dense = file_format_of(path) == FORMAT_NPY;
    const int64_t kept = is_dense || wanted->largest == 0 || wanted->largest > problem->m
                             ? problem->m
                             : wanted->largest;
    const double bytes =
        (double)problem->n * (double)kept * (is_dense ? sizeof(double) : bytes_an_entry);
    if (bytes <= ibpuot_memory_limit(wanted->options))
        return true;
    return BAD_INPUT(
        why,
        "--plan: a blurred plan of %lld x %lld takes %.0f bytes, and the memory limit is "
        "%.0f; write --largest K entries of each row as .csv or .mtx, or --f and --g, "
        "which give all of it",
        (long long)problem->n, (long long)kept, bytes, ibpuot_memory_limit(wanted->options));
}

int outputs_count_standard(const request *wanted) {
    int count = 0;
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        count += wanted->output_paths[kind] && output_is_stdout(wanted->output_paths[kind]);
    return count;
}

bool outputs_need_history(const request *wanted) {
    return wanted->output_paths[OUTPUT_TRACE] || wanted->output_paths[OUTPUT_PLOT];
}

/* An empty plan that is proved optimal is an answer like any other. */
bool outputs_lack_plan(const ibpuot_result *result) {
    bool was_stopped = result->status == IBPUOT_TIME_LIMIT || result->status == IBPUOT_CANCELLED;
    return was_stopped && result->nnz == 0 && result->gap != 0;
}

bool outputs_withhold(const request *wanted, const ibpuot_result *result, output_kind kind) {
    bool needs_potentials = kind == OUTPUT_F || kind == OUTPUT_G || kind == OUTPUT_GRADIENT_A ||
                            kind == OUTPUT_GRADIENT_B;
    bool is_void =
        outputs_lack_plan(result) || (needs_potentials && result->lower_bound == -INFINITY);
    return is_void && wanted->output_paths[kind] && output_is_file(wanted->output_paths[kind]);
}

output_names outputs_names_of(const inputs *loaded) {
    return (output_names){.sources = inputs_source_names(loaded),
                          .targets = inputs_target_names(loaded),
                          .coordinates = inputs_coordinate_names(loaded),
                          .clusters = {&loaded->arrays[IBPUOT_INPUT_X].clusters,
                                       &loaded->arrays[IBPUOT_INPUT_Y].clusters}};
}

typedef struct answer {
    const request *wanted;
    const ibpuot_problem *problem;
    const ibpuot_result *result;
    const history *past;
    output_names names;
    ibpuot_options *options; /* for reading the plan, which nothing cancels */
} answer;

static void write_vector(const output *file, const answer *solved, bool of_sources,
                         const char *title, const double *values) {
    table_names names = {.corner = of_sources ? "source" : "target",
                         .vector = title,
                         .rows = of_sources ? solved->names.sources : solved->names.targets};
    write_table(file->stream, file_format_of(file->path), values,
                of_sources ? solved->result->n : solved->result->m, 0,
                solved->wanted->has_names ? &names : NULL);
}

/* NaN for a source without weight. Free it. */
static double *growth_of(const answer *solved) {
    const ibpuot_array a = solved->problem->a;
    const int64_t n = solved->result->n;
    double *growth = malloc(((size_t)n + 1) * sizeof *growth);
    for (int64_t i = 0; growth && i < n; i++) {
        const double weight = a.data ? element_of(a, i) : 1 / (double)n;
        growth[i] = weight > 0 ? solved->result->marginal_a[i] / weight : NAN;
    }
    return growth;
}

static bool write_growth(const output *file, const answer *solved, failure *why) {
    double *growth = growth_of(solved);
    if (!growth)
        return NO_MEMORY(why);
    write_vector(file, solved, true, "growth", growth);
    free(growth);
    return true;
}

static bool write_transitions(const output *file, const answer *solved, failure *why) {
    clusters found;
    double *table = NULL;
    bool ok =
        clusters_find(&found, solved->names.clusters, why) &&
        clusters_transitions(&found, solved->result, solved->problem, solved->options, &table, why);
    const table_names names = {"source", NULL, &found.names, &found.names};
    if (ok && found.names.count > 0)
        write_table(file->stream, file_format_of(file->path), table, found.names.count,
                    found.names.count, &names);
    free(table);
    clusters_release(&found);
    return ok;
}

static bool write_map(FILE *stream, file_format format, const answer *solved, failure *why) {
    const ibpuot_problem *problem = solved->problem;
    int64_t dim = problem->x.data ? problem->dim : problem->a_height ? 3 : 2;
    double *map = malloc((size_t)(problem->n * dim + 1) * sizeof *map);
    if (!map)
        return NO_MEMORY(why);
    ibpuot_error error;
    bool ok = ibpuot_result_map(solved->result, problem, map, &error) == IBPUOT_OK;
    table_names names = {"source", NULL, solved->names.sources, solved->names.coordinates};
    if (ok)
        write_table(stream, format, map, problem->n, dim,
                    solved->wanted->has_names ? &names : NULL);
    free(map);
    return ok || explain_error(NULL, NULL, &error, why);
}

static void write_trace(FILE *stream, file_format format, const history *past) {
    fputs(format == FORMAT_TSV ? "iteration\tseconds\tobjective\tlower_bound\tgap\n"
                               : "iteration,seconds,objective,lower_bound,gap\n",
          stream);
    int64_t count = 0;
    const plot_step *step = history_steps(past, &count);
    for (; count > 0; count--, step++) {
        double row[] = {(double)step->iteration, step->seconds, step->objective, step->lower_bound,
                        step->gap};
        write_row(stream, format, row, sizeof row / sizeof *row);
    }
}

static bool write_plot(const output *file, const answer *solved, failure *why) {
    char *const *paths = solved->wanted->input_paths;
    const char *x = paths[IBPUOT_INPUT_X], *y = paths[IBPUOT_INPUT_Y];
    plot_input picture = {.problem = solved->problem,
                          .result = solved->result,
                          .options = solved->options,
                          .title = paths[IBPUOT_INPUT_COST],
                          .source_name = x ? x : paths[IBPUOT_INPUT_A],
                          .target_name = y ? y : paths[IBPUOT_INPUT_B]};
    if (solved->names.source_cloud) {
        picture.title = x;
        picture.source_name = solved->names.source_cloud;
        picture.target_name = solved->names.target_cloud;
    }
    picture.history = history_steps(solved->past, &picture.history_count);
    clusters found = {0};
    double *growth = solved->wanted->colours_growth ? growth_of(solved) : NULL;
    bool ok = solved->wanted->colours_growth
                  ? growth || NO_MEMORY(why)
                  : !solved->wanted->clusters || clusters_find(&found, solved->names.clusters, why);
    picture.colours = growth ? (plot_colours){.title = "growth", .value = {growth}, .is_ratio = 1}
                             : clusters_colours(&found, solved->wanted->clusters);
    ok =
        ok && (plot_write_svg(file->stream, &picture) == 0 || CANNOT_WRITE(why, errno, file->path));
    free(growth);
    clusters_release(&found);
    return ok;
}

static bool write_content(const output *file, output_kind kind, const answer *solved,
                          failure *why) {
    const ibpuot_result *result = solved->result;
    file_format format = file_format_of(file->path);
    output_names names = solved->wanted->has_names ? solved->names : (output_names){0};
    switch (kind) {
    case OUTPUT_PLAN:
        return write_plan(file->stream, format,
                          &(plan_to_write){result, solved->problem, solved->options,
                                           solved->wanted->largest, names.sources, names.targets},
                          why);
    case OUTPUT_F:
        write_vector(file, solved, true, "f", result->f);
        return true;
    case OUTPUT_G:
        write_vector(file, solved, false, "g", result->g);
        return true;
    case OUTPUT_GRADIENT_A:
        write_vector(file, solved, true, "gradient_a", result->gradient_a);
        return true;
    case OUTPUT_GRADIENT_B:
        write_vector(file, solved, false, "gradient_b", result->gradient_b);
        return true;
    case OUTPUT_MARGINAL_A:
        write_vector(file, solved, true, "marginal_a", result->marginal_a);
        return true;
    case OUTPUT_MARGINAL_B:
        write_vector(file, solved, false, "marginal_b", result->marginal_b);
        return true;
    case OUTPUT_GROWTH:
        return write_growth(file, solved, why);
    case OUTPUT_TRANSITIONS:
        return write_transitions(file, solved, why);
    case OUTPUT_MAP:
        return write_map(file->stream, format, solved, why);
    case OUTPUT_TRACE:
        write_trace(file->stream, format, solved->past);
        return true;
    default:
        return write_plot(file, solved, why);
    }
}

bool outputs_write(const request *wanted, const ibpuot_problem *problem, output_names names,
                   const ibpuot_result *result, history *past, failure *why) {
    answer solved = {wanted, problem, result, past, names, ibpuot_options_copy(wanted->options)};
    if (!solved.options)
        return NO_MEMORY(why);
    ibpuot_options_set_progress(solved.options, NULL, NULL);
    output files[OUTPUT_COUNT] = {0};
    bool ok = !outputs_need_history(wanted) || history_finish(past, result) || NO_MEMORY(why);
    for (output_kind kind = 0; ok && kind < OUTPUT_COUNT; kind++)
        if (wanted->output_paths[kind] && !outputs_withhold(wanted, result, kind))
            ok = output_open(&files[kind], wanted->output_paths[kind], why) &&
                 write_content(&files[kind], kind, &solved, why) && output_close(&files[kind], why);
    ok = ok && output_commit(files, OUTPUT_COUNT, why);
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        output_discard(&files[kind]);
    ibpuot_options_destroy(solved.options);
    return ok;
}
