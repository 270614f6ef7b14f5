/* ibpuot gromov: one Gromov-Wasserstein problem, or a table of them. */
#include <stdlib.h>

#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/groups.h"
#include "cli/outputs.h"
#include "cli/shapes/session.h"
#include "cli/shapes/spaces.h"
#include "cli/summary.h"
#include "cli/table_file.h"
#include "cli/values.h"

enum { FLAG_DISTANCES, FLAG_ALPHA, FLAG_START, FLAG_OUT };

static void print_help(const session *run) {
    puts("Usage: ibpuot gromov --x FILE --y FILE [--distances] [--plan FILE] [FLAGS]\n"
         "       ibpuot gromov --x TABLE --by COLUMN [--out FILE] [FLAGS]\n"
         "       ibpuot gromov --x STACK.npy [--distances] [--out FILE] [FLAGS]\n\n"
         "Matches two spaces by the distances X and Y within each. It lowers\n"
         "    (1 - alpha) <C,P> + alpha sum (X[i,k] - Y[j,l])^2 P[i,j] P[k,l]\n"
         "Points may have any dimensions, and their distances are squared. Without --y it\n"
         "writes the objectives between each two of many spaces.\n\n"
         "These are as for `ibpuot solve`: --a, --b, --cost, --lambda (default: inf),\n"
         "--mass, --plan, --marginal-a, --marginal-b and --growth. Its own flags are:");
    session_print_flags(run);
}

static bool read_terms(const session *run, ibpuot_gromov *terms, failure *why) {
    const request *wanted = &run->wanted;
    const char *alpha = run->flags[FLAG_ALPHA].given;
    *terms = (ibpuot_gromov){.size = sizeof *terms, .alpha = 0.5, .mass = wanted->problem.mass};
    if (wanted->penalty_flag) {
        terms->lambda1 = wanted->problem.lambda1;
        terms->lambda2 = wanted->problem.lambda2;
    }
    if (!wanted->input_paths[IBPUOT_INPUT_X])
        return BAD_INPUT(why, "give --x, and --y unless it holds many spaces");
    if (run->flags[FLAG_DISTANCES].given &&
        (wanted->columns || wanted->weight_column || wanted->by))
        return BAD_INPUT(why,
                         "--columns, --weight-column and --by are for points, not --distances");
    if (alpha && !wanted->input_paths[IBPUOT_INPUT_COST])
        return BAD_INPUT(why, "--alpha needs --cost");
    return !alpha || value_parse_number(alpha, &terms->alpha, why) || FAILED_IN(why, "--alpha");
}

/* ---- One problem ---- */

static bool check_pair(const session *run, failure *why) {
    if (outputs_count_standard(&run->wanted) + run->is_json > 1)
        return BAD_INPUT(why, "only one output, or --json, can go to standard output");
    /* A loop of warm starts means to replace its plan. */
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++) {
        const char *path = run->wanted.output_paths[kind];
        if (path && kind != OUTPUT_PLAN && is_same_file(path, run->flags[FLAG_START].given))
            return BAD_INPUT(why, "--%s would overwrite %s, which is the file of --start",
                             request_output_flag(kind), path);
    }
    return !(run->wanted.by || run->flags[FLAG_OUT].given) ||
           BAD_INPUT(why, "--by and --out are for a table of all pairs, which takes no --y");
}

/* The writers of `ibpuot solve` read nothing of a stored plan's problem but its shape and weights.
 */
static bool write_outputs(const session *run, const space_files *files,
                          const ibpuot_gromov *problem, const ibpuot_gromov_result *found,
                          failure *why) {
    ibpuot_problem shape = ibpuot_problem_init(found->n, found->m);
    shape.a = problem->a;
    shape.a_width = shape.b_width = 1;
    const ibpuot_result plan = {.status = found->status,
                                .n = found->n,
                                .m = found->m,
                                .gap = found->gap,
                                .nnz = found->nnz,
                                .plan_start = found->plan_start,
                                .plan_column = found->plan_column,
                                .plan_mass = found->plan_mass,
                                .marginal_a = found->marginal_a,
                                .marginal_b = found->marginal_b,
                                .allocator = found->allocator};
    summary_warn_of_withheld(&run->wanted, &plan);
    const output_names names = {.sources = files->names[0], .targets = files->names[1]};
    return outputs_write(&run->wanted, &shape, names, &plan, NULL, why);
}

static int match_pair(session *run, ibpuot_gromov problem) {
    failure why;
    space_files files = {0};
    const ibpuot_gromov_result *found = NULL;
    bool ok = check_pair(run, &why) &&
              space_files_read(&files, &run->wanted, run->flags[FLAG_DISTANCES].given != NULL,
                               run->flags[FLAG_START].given, &problem, &why);
    if (ok) {
        ibpuot_error error;
        session_start(run);
        const ibpuot_code code = ibpuot_solve_gromov(&problem, run->wanted.options, &found, &error);
        session_stop(run);
        ok = code == IBPUOT_OK ? write_outputs(run, &files, &problem, found, &why)
                               : explain_error(&run->wanted, &files.loaded, &error, &why);
    }
    const int code =
        ok && found
            ? session_report(run, (loop_report){found->status, found->iterations, found->objective,
                                                found->gap, found->seconds, "mass", found->mass})
            : command_fail(&why);
    ibpuot_gromov_result_destroy(found);
    space_files_release(&files);
    return code;
}

/* ---- A table ---- */

typedef struct collection {
    ibpuot_gromov terms;
    bool are_distances;
    groups split;  /* with --by */
    ndarray stack; /* without it */
} collection;

typedef struct item {
    int64_t count, dim;
    ibpuot_array data, weights;
} item;

static item item_of(const collection *all, int64_t k) {
    if (all->split.count > 0) {
        const ndarray *cloud = &all->split.clouds[k];
        return (item){cloud->shape[0],
                      cloud->shape[1],
                      {cloud->data, cloud->type, 0},
                      {.data = cloud->weights}};
    }
    const ndarray *stack = &all->stack;
    const size_t step = (size_t)(stack->shape[1] * stack->shape[2]) * type_bytes(stack->type);
    return (item){stack->shape[1],
                  all->are_distances ? 0 : stack->shape[2],
                  {(const char *)stack->data + (size_t)k * step, stack->type, 0},
                  {0}};
}

static void describe(void *user, int64_t row, int64_t column, ibpuot_gromov *problem) {
    const collection *all = user;
    const item first = item_of(all, row), second = item_of(all, column);
    *problem = all->terms;
    problem->n = first.count;
    problem->m = second.count;
    problem->x_dim = first.dim;
    problem->y_dim = second.dim;
    problem->x = first.data;
    problem->y = second.data;
    problem->a = first.weights;
    problem->b = second.weights;
}

static bool read_collection(const session *run, collection *all, failure *why) {
    const request *wanted = &run->wanted;
    const char *path = wanted->input_paths[IBPUOT_INPUT_X];
    bool is_for_one = run->is_json || run->flags[FLAG_START].given;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        is_for_one |= input != IBPUOT_INPUT_X && wanted->input_paths[input];
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        is_for_one |= wanted->output_paths[kind] != NULL;
    if (is_for_one)
        return BAD_INPUT(why, "give --y for one problem; a table of all pairs has no files but --x "
                              "and --out, and no --json");
    if (!session_check_table(run, run->flags[FLAG_OUT].given, NULL, why))
        return false;
    if (wanted->by) {
        if (!groups_read(wanted, IBPUOT_INPUT_X, NULL, &all->split, why))
            return false;
        summary_warn_of_guess(path, all->split.clouds);
        return inputs_check_columns(wanted, all->split.clouds, all->split.clouds, why);
    }
    const int64_t *shape = all->stack.shape;
    return ndarray_read(path, NULL, &all->stack, why) &&
           ((all->stack.dimensions == 3 &&
             (all->are_distances ? shape[1] == shape[2] : shape[2] > 0)) ||
            BAD_INPUT(why, "%s is not a stack of %s; give --y, or --by to split a table",
                      input_name(path), all->are_distances ? "square matrices" : "clouds"));
}

static int write_table_of(const session *run, const ibpuot_gromov_table *table,
                          const name_list *items) {
    const char *path = run->flags[FLAG_OUT].given ? run->flags[FLAG_OUT].given : "-";
    long long short_count = 0;
    for (int64_t k = 0; k < table->rows * table->columns; k++)
        short_count += table->status[k] != IBPUOT_STATIONARY;
    if (short_count > 0 && command_interrupted() && table_file_exists(path)) {
        command_warn("interrupted; %s is as it was", path);
        return EXIT_STOPPED_SHORT;
    }
    if (short_count > 0)
        command_warn("%lld entries stopped short of a stationary point; those not reached are NaN",
                     short_count);
    failure why;
    const table_names names = {"", NULL, items, items};
    if (!table_file_write(&run->wanted, path, table->objective, table->rows, table->columns, names,
                          &why))
        return command_fail(&why);
    return short_count > 0 ? EXIT_STOPPED_SHORT : EXIT_DONE;
}

static int match_all(session *run, ibpuot_gromov terms) {
    failure why;
    collection all = {.terms = terms, .are_distances = run->flags[FLAG_DISTANCES].given != NULL};
    ibpuot_gromov_table table = {
        .size = sizeof table, .describe = describe, .user = &all, .has_same_items = 1};
    bool ok = read_collection(run, &all, &why);
    if (ok) {
        table.rows = table.columns = run->wanted.by ? all.split.count : all.stack.shape[0];
        table.objective = calloc((size_t)table.rows + 1, ((size_t)table.rows + 1) * sizeof(double));
        table.status = calloc((size_t)table.rows + 1, ((size_t)table.rows + 1) * sizeof(int32_t));
        ok = (table.objective && table.status) || NO_MEMORY(&why);
    }
    int code = ok ? EXIT_DONE : command_fail(&why);
    if (ok && table.status) {
        ibpuot_error error;
        session_start(run);
        ok = ibpuot_solve_gromov_table(&table, run->wanted.options, &error) == IBPUOT_OK ||
             explain_error(NULL, NULL, &error, &why);
        session_stop(run);
        code = ok ? write_table_of(run, &table, run->wanted.by ? &all.split.names : NULL)
                  : command_fail(&why);
    }
    free(table.objective);
    free(table.status);
    groups_release(&all.split);
    ndarray_release(&all.stack);
    return code;
}

int gromov_command(int argc, char **argv) {
    own_flag flags[] = {
        {"distances", NULL, "--x and --y are square matrices of distances, and not points", NULL},
        {"alpha", "X", "with --cost, the share of the distances in the objective (default: 0.5)",
         NULL},
        {"start", "FILE", "the --plan to start from", NULL},
        {"out", "FILE", "the table: .npy, .csv or .tsv (default: CSV on standard output)", NULL},
        {0}};
    session run = {.command = "gromov", .flags = flags, .refused = " penalty reg cost-scale plot "};
    if (arguments_want_help(argc, argv)) {
        print_help(&run);
        return EXIT_DONE;
    }
    failure why;
    ibpuot_gromov terms;
    const int code = !session_parse(&run, argc, argv, &why) || !read_terms(&run, &terms, &why)
                         ? command_fail(&why)
                     : run.wanted.input_paths[IBPUOT_INPUT_Y] ? match_pair(&run, terms)
                                                              : match_all(&run, terms);
    request_release(&run.wanted);
    return code;
}
