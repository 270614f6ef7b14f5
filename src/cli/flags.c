/* The table of flags that fill a request. The solver's flags come from the library's own table. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/explain.h"
#include "cli/help.h"
#include "cli/request.h"
#include "cli/text_flags.h"
#include "cli/values.h"
#include "io/buffer.h"
#include "io/number.h"

/* `slot` is the flag's own from the table. */
typedef bool flag_setter(request *wanted, int slot, const char *value, failure *why);

static bool set_path(const request *wanted, char **path, const char *value, failure *why) {
    if (!value[0])
        return BAD_INPUT(why, "the file name is empty");
    buffer joined = {0};
    const char *directory = wanted->directory;
    if (directory && directory[0] && value[0] != '/')
        buffer_add_format(&joined, "%s%s%s", directory,
                          directory[strlen(directory) - 1] == '/' ? "" : "/", value);
    else
        buffer_add(&joined, value);
    free(*path);
    *path = joined.data;
    return *path || NO_MEMORY(why);
}

static bool set_input(request *wanted, int slot, const char *value, failure *why) {
    return set_path(wanted, &wanted->input_paths[slot], value, why);
}

static bool set_output(request *wanted, int slot, const char *value, failure *why) {
    return set_path(wanted, &wanted->output_paths[slot], value, why);
}

static bool set_grid(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    return value_parse_switch(value, &wanted->is_grid, why);
}

enum { SLOT_COLUMNS, SLOT_WEIGHT_COLUMN, SLOT_BY, SLOT_CLUSTERS };

static bool set_column(request *wanted, int slot, const char *value, failure *why) {
    if (!value[0])
        return BAD_INPUT(why, "the column's name is empty");
    char **fields[] = {&wanted->columns, &wanted->weight_column, &wanted->by, &wanted->clusters};
    free(*fields[slot]);
    *fields[slot] = strdup(value);
    return *fields[slot] || NO_MEMORY(why);
}

static bool set_names(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    return value_parse_switch(value, &wanted->has_names, why);
}

static bool set_pair_by(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    static const char *const names[] = {"name", "position", NULL};
    int rule = 0;
    if (!value_parse_name(value, names, &rule, why))
        return false;
    wanted->pair_by = rule == 0 ? PAIR_BY_NAME : PAIR_BY_POSITION;
    return true;
}

enum { MAX_NAMES = 32 }; /* of metrics or of penalties */

static bool set_metric(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    const char *names[MAX_NAMES + 1] = {NULL};
    for (int k = 0; k < MAX_NAMES; k++)
        names[k] = ibpuot_metric_name((ibpuot_metric)k);
    int metric = 0;
    if (!value_parse_name(value, names, &metric, why))
        return false;
    wanted->problem.metric = (ibpuot_metric)metric;
    wanted->has_metric = true;
    return true;
}

static bool set_cost_scale(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    static const char *const names[] = {"none", "max", "mean", "median", NULL};
    int scale = value_find(value, names);
    double number = 0;
    if (scale < 0 && !(number_parse(value, &number) && number >= DBL_MIN && isfinite(number)))
        return BAD_INPUT(why, "'%s' is not none, max, mean, median or a number above 0", value);
    wanted->problem.scale = scale < 0 ? IBPUOT_SCALE_VALUE : (ibpuot_scale)scale;
    wanted->problem.scale_value = number;
    return true;
}

static bool set_lambda(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    double *lambdas = NULL;
    size_t count = 0;
    if (!value_parse_numbers(value, &lambdas, &count, why))
        return false;
    double first = lambdas[0], last = lambdas[count - 1];
    free(lambdas);
    if (count > 2 || first <= 0 || last <= 0)
        return BAD_INPUT(why, "'%s' is not one or two numbers above 0", value);
    wanted->problem.lambda1 = first;
    wanted->problem.lambda2 = last;
    wanted->penalty_flag = "lambda";
    return true;
}

static bool set_penalty(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    const char *names[MAX_NAMES + 1] = {NULL};
    for (int k = 0; k < MAX_NAMES; k++)
        names[k] = ibpuot_penalty_name((ibpuot_penalty)k);
    const char *comma = strchr(value, ',');
    if (comma && strchr(comma + 1, ','))
        return BAD_INPUT(why, "'%s' is not one or two names", value);
    char *first_name = strndup(value, strcspn(value, ","));
    int first = 0, last = 0;
    bool ok = (first_name || NO_MEMORY(why)) && value_parse_name(first_name, names, &first, why) &&
              value_parse_name(comma ? comma + 1 : value, names, &last, why);
    free(first_name);
    wanted->problem.penalty1 = (ibpuot_penalty)first;
    wanted->problem.penalty2 = (ibpuot_penalty)last;
    wanted->penalty_flag = "penalty";
    return ok;
}

static bool set_mass(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    double *mass = &wanted->problem.mass;
    wanted->has_mass = true;
    return (number_parse(value, mass) && *mass > 0 && isfinite(*mass)) ||
           BAD_INPUT(why, "'%s' is not a finite number above 0", value);
}

static bool set_reg(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    double *reg = &wanted->problem.reg;
    return (number_parse(value, reg) && *reg >= 0 && isfinite(*reg)) ||
           BAD_INPUT(why, "'%s' is not a finite number of 0 or more", value);
}

static bool set_largest(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    double count = 0;
    if (!(number_parse(value, &count) && count >= 1 && count == floor(count)))
        return BAD_INPUT(why, "'%s' is not a whole number above 0", value);
    wanted->largest = (int64_t)fmin(count, INT32_MAX);
    return true;
}

static bool set_colour(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    static const char *const names[] = {"clusters", "growth", NULL};
    int place = 0;
    bool ok = value_parse_name(value, names, &place, why);
    wanted->colours_growth = place == 1;
    return ok;
}

static bool set_radius(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    double radius = 0;
    if (!(number_parse(value, &radius) && radius > 0))
        return BAD_INPUT(why, "'%s' is not a number above 0", value);
    wanted->problem.radius = isinf(radius) ? 0 : radius;
    wanted->has_radius = true;
    return true;
}

static bool set_profile(request *wanted, int slot, const char *value, failure *why) {
    (void)slot;
    ibpuot_error error;
    char *path = NULL;
    if (strcmp(value, "none") != 0 && !set_path(wanted, &path, value, why))
        return false;
    ibpuot_code code = path ? ibpuot_options_load_profile(wanted->options, path, &error)
                            : ibpuot_options_set_profile(wanted->options, NULL, NULL, &error);
    bool ok = code == IBPUOT_OK || explain_error(NULL, NULL, &error, why) ||
              FAILED_IN(why, "%s", path ? path : value);
    free(path);
    wanted->has_profile = true;
    return ok;
}

static bool set_beta(ibpuot_options *options, const char *value, failure *why) {
    double *betas = NULL;
    size_t count = 0;
    if (!value_parse_numbers(value, &betas, &count, why))
        return false;
    ibpuot_error error;
    ibpuot_code code = ibpuot_options_set(options, IBPUOT_OPTION_BETA, betas[0], &error);
    if (code == IBPUOT_OK)
        code = ibpuot_options_set_betas(options, betas, count > 1 ? (int64_t)count : 0, &error);
    free(betas);
    return code == IBPUOT_OK || explain_error(NULL, NULL, &error, why);
}

static bool takes_numbers(const ibpuot_option_info *info) {
    int named = 0;
    while (info->value_names && info->value_names[named])
        named++;
    return info->highest >= named;
}

static bool parse_option(const ibpuot_option_info *info, const char *text, double *value,
                         failure *why) {
    if (info->key == IBPUOT_OPTION_MEMORY_LIMIT)
        return value_parse_bytes(text, value, why);
    if (!info->value_names)
        return value_parse_number(text, value, why);
    *value = value_find(text, info->value_names);
    if (*value >= 0 || (takes_numbers(info) && number_parse(text, value)))
        return true;
    char list[256];
    value_list_names(list, sizeof list, info->value_names, takes_numbers(info) ? "a number" : NULL);
    return BAD_INPUT(why, "'%s' is not %s", text, list);
}

static bool set_option(request *wanted, int slot, const char *value, failure *why) {
    const ibpuot_option_info *info = ibpuot_option_describe(slot);
    if (info->key == IBPUOT_OPTION_BETA)
        return set_beta(wanted->options, value, why);
    double number = 0;
    ibpuot_error error;
    return parse_option(info, value, &number, why) &&
           (ibpuot_options_set(wanted->options, info->key, number, &error) == IBPUOT_OK ||
            explain_error(NULL, NULL, &error, why));
}

typedef struct flag {
    const char *name;
    const char *value; /* as the help shows it; NULL for a switch */
    flag_setter *set;
    int slot;
    flag_group group;
    const char *help;
} flag;

#define INPUT(name, input, help)                                                                   \
    { name, "FILE", set_input, IBPUOT_INPUT_##input, FLAGS_INPUTS, help }
#define OUTPUT(name, kind, help)                                                                   \
    { name, "FILE", set_output, OUTPUT_##kind, FLAGS_OUTPUTS, help }
#define TEXT(name, value, field, help)                                                             \
    { name, value, text_flag_set, TEXT_FLAG_##field, FLAGS_TEXT, help }

static const flag own_flags[] = {
    INPUT("cost", COST,
          "the n x m cost, where inf forbids a pair; or the allowed pairs alone, as Matrix Market "
          "or as source, target and cost"),
    INPUT("x", X, "or the n source points, one in each row"),
    INPUT("y", Y, "and the m target points"),
    {"grid", NULL, set_grid, 0, FLAGS_INPUTS,
     "or --a and --b are images, also as PNG, or volumes, and the points are their pixels"},
    INPUT("a", A, "source weights, never normalised (default: 1/n each)"),
    INPUT("b", B, "target weights (default: 1/m each)"),
    INPUT("start-f", START_F, "warm start: the --f of a similar problem"),
    INPUT("start-g", START_G, "and its --g"),
    {"columns", "A,B|A:Z", set_column, SLOT_COLUMNS, FLAGS_TABLES,
     "the columns of --x and --y that are coordinates, as a list or from first to last; a column "
     "is a name, or a number from 1"},
    {"weight-column", "COLUMN", set_column, SLOT_WEIGHT_COLUMN, FLAGS_TABLES,
     "the column of --x and --y that holds the weights; x=COLUMN or y=COLUMN is for one file"},
    {"by", "COLUMN", set_column, SLOT_BY, FLAGS_TABLES,
     "split --x into clouds by this column, for the commands that take many"},
    {"clusters", "COLUMN", set_column, SLOT_CLUSTERS, FLAGS_TABLES,
     "the column of --x and --y with each point's cluster, for --transitions and the colours of "
     "--plot"},
    {"pair-by", "HOW", set_pair_by, 0, FLAGS_TABLES,
     "how weights and columns meet their points: name or position (default: name, where both "
     "have the same names)"},
    {"names", NULL, set_names, 0, FLAGS_TABLES,
     "text outputs carry the inputs' names in place of positions"},
    {"lambda", "L[,L2]", set_lambda, 0, FLAGS_PROBLEM,
     "the penalties' strengths, above 0; inf fixes that marginal (default: 1)"},
    {"penalty", "P[,P2]", set_penalty, 0, FLAGS_PROBLEM,
     "what a marginal pays for leaving its weights: kl (default), l2 or tv"},
    {"mass", "M", set_mass, 0, FLAGS_PROBLEM,
     "or partial transport: move exactly M, and from or to no point more than its weight"},
    {"reg", "R", set_reg, 0, FLAGS_PROBLEM,
     "blur the plan on purpose, by adding R KL(P | a b'); for kl and fixed marginals (default: 0)"},
    {"metric", "NAME", set_metric, 0, FLAGS_PROBLEM,
     "for points and grids: sqeuclidean (default), euclidean, cityblock, cosine, or wfr "
     "(Wasserstein-Fisher-Rao) with --radius"},
    {"radius", "R", set_radius, 0, FLAGS_PROBLEM,
     "for points and grids: forbid pairs at a distance of R or more"},
    {"cost-scale", "HOW", set_cost_scale, 0, FLAGS_PROBLEM,
     "divide the cost by its max, mean or median, or by a number (default: none)"},
    OUTPUT("plan", PLAN, "the plan: .mtx, .csv (source, target, mass; from 0) or dense .npy"),
    {"largest", "K", set_largest, 0, FLAGS_OUTPUTS,
     "write only the K largest entries in each row of --plan"},
    OUTPUT("f", F, "the source potentials, as .npy or .csv like the next seven"),
    OUTPUT("g", G, "the target potentials"),
    OUTPUT("gradient-a", GRADIENT_A, "the objective's gradient in the source weights"),
    OUTPUT("gradient-b", GRADIENT_B, "and in the target weights"),
    OUTPUT("marginal-a", MARGINAL_A, "the mass that each source sends"),
    OUTPUT("marginal-b", MARGINAL_B, "and that each target gets"),
    OUTPUT("growth", GROWTH, "what each source sends, over its weight"),
    OUTPUT("map", MAP, "where each source point goes: the plan-weighted mean of its targets"),
    OUTPUT("transitions", TRANSITIONS,
           "for each of the sources' --clusters, the share of its mass that goes to each of the "
           "targets'"),
    OUTPUT("trace", TRACE, "the bounds as the solve went on, as CSV"),
    OUTPUT("plot", PLOT, "an SVG picture of the plan, the marginals and the convergence"),
    {"colour", "HOW", set_colour, 0, FLAGS_OUTPUTS,
     "what the colours of the plot's points show: their clusters, or the sources' growth"},
    {"profile", "FILE", set_profile, 0, FLAGS_SOLVER,
     "tuned settings, or none (default: the profile that ibpuot tune wrote)"},
    TEXT("delimiter", "NAME", DELIMITER, "comma, semicolon, tab, bar or space"),
    TEXT("decimal", "NAME", DECIMAL, "point or comma"),
    TEXT("header", "yes|no", HEADER, "whether the first row names the columns"),
    TEXT("labels", "yes|no", LABELS, "whether the first column names the rows"),
    TEXT("comments", "yes|no", COMMENTS, "whether a row that starts with # or % is a comment"),
    TEXT("long-form", "yes|no", LONG_FORM, "whether the cost is a list of source, target and cost"),
    TEXT("skip-lines", "N", SKIP_LINES, "lines to pass over first"),
    TEXT("encoding", "NAME", ENCODING, "any that iconv knows"),
};
enum { OWN_FLAG_COUNT = sizeof own_flags / sizeof *own_flags };

static const char *option_value(const ibpuot_option_info *info) {
    return info->key == IBPUOT_OPTION_BETA           ? "X[,X...]"
           : info->key == IBPUOT_OPTION_MEMORY_LIMIT ? "N[K|M|G]"
           : !takes_numbers(info)                    ? "NAME"
           : info->is_integer                        ? "N"
                                                     : "X";
}

/* Our flags and then the library's options. Past the last, the name is NULL. */
static flag flag_at(int index) {
    if (index < OWN_FLAG_COUNT)
        return own_flags[index];
    const ibpuot_option_info *info = ibpuot_option_describe(index - OWN_FLAG_COUNT);
    if (!info)
        return (flag){0};
    return (flag){info->name, option_value(info), set_option, info->key, FLAGS_SOLVER, info->help};
}

/* Manifests may well write max_iter for max-iter. */
static bool is_named(const flag *entry, const char *name) {
    const char *own = entry->name;
    for (; *own && (*own == *name || (*own == '-' && *name == '_')); own++)
        name++;
    return !*own && !*name;
}

static bool refuse_name(const char *name, failure *why) {
    flag entry;
    for (int k = 0; (entry = flag_at(k)).name; k++)
        if (help_is_near(name, entry.name))
            return BAD_INPUT(why, "there is no flag --%s; did you mean --%s?", name, entry.name);
    return BAD_INPUT(why, "there is no flag --%s", name);
}

bool request_set(request *wanted, const char *name, const char *value, failure *why) {
    flag entry;
    for (int k = 0; (entry = flag_at(k)).name; k++) {
        if (!is_named(&entry, name))
            continue;
        if (!value && entry.value)
            return BAD_INPUT(why, "--%s needs a value", entry.name);
        return entry.set(wanted, entry.slot, value ? value : "true", why) ||
               FAILED_IN(why, "--%s", entry.name);
    }
    return refuse_name(name, why);
}

static const char *name_of(flag_setter *set, int slot) {
    for (int k = 0; k < OWN_FLAG_COUNT; k++)
        if (own_flags[k].set == set && own_flags[k].slot == slot)
            return own_flags[k].name;
    return "";
}

const char *request_input_flag(ibpuot_input input) { return name_of(set_input, (int)input); }
const char *request_output_flag(output_kind kind) { return name_of(set_output, (int)kind); }

static void print_flag(FILE *stream, const flag *entry) {
    const ibpuot_option_info *info =
        entry->set == set_option ? ibpuot_option_describe(entry->slot) : NULL;
    char names[256] = "", help[512];
    if (info && !takes_numbers(info))
        value_list_names(names, sizeof names, info->value_names, NULL);
    snprintf(help, sizeof help, "%s%s%s", entry->help, names[0] ? "; takes " : "", names);
    help_print_flag(stream, entry->name, entry->value, help);
}

void request_print_help(FILE *stream, unsigned groups) {
    const char *outputs = groups & FLAGS_PER_PROBLEM ? "Outputs, with {id} in each name"
                                                     : "Outputs; - is standard output";
    const char *const titles[] = {
        "Inputs, as .npy or text, plain or gzipped; - is standard input",
        "Tables with named rows and columns",
        "Problem",
        outputs,
        "Solver",
        "Text inputs, where a guess is wrong; for one input, write as in --header x=no"};
    for (unsigned place = 0; place < sizeof titles / sizeof *titles; place++) {
        if (!(groups >> place & 1))
            continue;
        fprintf(stream, "\n%s:\n", titles[place]);
        flag entry;
        for (int k = 0; (entry = flag_at(k)).name; k++)
            if (entry.group == 1U << place)
                print_flag(stream, &entry);
    }
}
