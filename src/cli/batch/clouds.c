#include "cli/batch/clouds.h"

#include <string.h>

#include "cli/explain.h"
#include "cli/summary.h"

static bool check_flags(const request *wanted, failure *why) {
    char *const *paths = wanted->input_paths;
    const char *x = paths[IBPUOT_INPUT_X], *y = paths[IBPUOT_INPUT_Y];
    if (!x || wanted->is_grid || paths[IBPUOT_INPUT_COST])
        return BAD_INPUT(why, "--by splits the table of --x, and takes no --cost or --grid");
    if (paths[IBPUOT_INPUT_A] || paths[IBPUOT_INPUT_B])
        return BAD_INPUT(why, "with --by, the weights come from --weight-column");
    if (paths[IBPUOT_INPUT_START_F] || paths[IBPUOT_INPUT_START_G])
        return BAD_INPUT(why, "--by takes no --start-f or --start-g");
    if (!request_check_problem(wanted, why))
        return false;
    return !y || strcmp(x, "-") != 0 || strcmp(y, "-") != 0 ||
           BAD_INPUT(why, "--x and --y cannot both read standard input");
}

static bool read_table(const request *wanted, ibpuot_input input, const groups *like, groups *split,
                       failure *why) {
    if (!groups_read(wanted, input, like, split, why))
        return false;
    summary_warn_of_guess(wanted->input_paths[input], &split->clouds[0]);
    summary_warn_of_pairing(&split->columns);
    return true;
}

bool clouds_read(clouds *all, const request *wanted, failure *why) {
    *all = (clouds){.wanted = wanted};
    if (!check_flags(wanted, why) || !read_table(wanted, IBPUOT_INPUT_X, NULL, &all->of_x, why) ||
        (wanted->input_paths[IBPUOT_INPUT_Y] &&
         !read_table(wanted, IBPUOT_INPUT_Y, &all->of_x, &all->of_y, why)) ||
        !inputs_check_columns(wanted, all->of_x.clouds, clouds_targets(all)->clouds, why))
        return false;
    summary_warn_of_clouds(wanted, (cloud_list){all->of_x.clouds, all->of_x.count},
                           (cloud_list){all->of_y.clouds, all->of_y.count});
    return true;
}

void clouds_release(clouds *all) {
    groups_release(&all->of_x);
    groups_release(&all->of_y);
}

ibpuot_problem clouds_problem(const clouds *all, cloud_pair pair) {
    const ndarray *x = &all->of_x.clouds[pair.source];
    const ndarray *y = &clouds_targets(all)->clouds[pair.target];
    ibpuot_problem problem = all->wanted->problem;
    problem.n = x->shape[0];
    problem.m = y->shape[0];
    problem.dim = x->shape[1];
    problem.x = (ibpuot_array){.data = x->data, .type = x->type};
    problem.y = (ibpuot_array){.data = y->data, .type = y->type};
    problem.a = (ibpuot_array){.data = x->weights, .type = IBPUOT_F64};
    problem.b = (ibpuot_array){.data = y->weights, .type = IBPUOT_F64};
    return problem;
}

output_names clouds_names(const clouds *all, cloud_pair pair) {
    const groups *sources = &all->of_x, *targets = clouds_targets(all);
    return (output_names){.sources = ndarray_names(&sources->clouds[pair.source], AXIS_ROWS),
                          .targets = ndarray_names(&targets->clouds[pair.target], AXIS_ROWS),
                          .coordinates = ndarray_names(&sources->clouds[0], AXIS_COLUMNS),
                          .clusters = {&sources->clouds[pair.source].clusters,
                                       &targets->clouds[pair.target].clusters},
                          .source_cloud = names_at(&sources->names, pair.source),
                          .target_cloud = names_at(&targets->names, pair.target)};
}

void clouds_explain(const clouds *all, cloud_pair pair, const ibpuot_error *error, failure *why) {
    /* As if each cloud had been a file of its own. Neither copy owns anything. */
    request files = *all->wanted;
    if (!files.input_paths[IBPUOT_INPUT_Y])
        files.input_paths[IBPUOT_INPUT_Y] = files.input_paths[IBPUOT_INPUT_X];
    inputs loaded = {.problem = clouds_problem(all, pair)};
    loaded.arrays[IBPUOT_INPUT_X] = all->of_x.clouds[pair.source];
    loaded.arrays[IBPUOT_INPUT_Y] = clouds_targets(all)->clouds[pair.target];
    explain_error(&files, &loaded, error, why);
    output_names names = clouds_names(all, pair);
    failure_prefix(why, "%s '%s' against '%s'", files.by, name_show(names.source_cloud).text,
                   name_show(names.target_cloud).text);
}
