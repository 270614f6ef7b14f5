#include "cli/summary.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "cli/command.h"
#include "cli/outputs.h"
#include "cli/result_json.h"
#include "runtime/element.h"

#define LABEL "%-16s"

static const char *plural(int64_t count) { return count == 1 ? "" : "s"; }

static void print_skipped(FILE *stream, const char **before, int64_t count, const char *what) {
    if (count == 0)
        return;
    fprintf(stream, "%s%lld %s%s", *before, (long long)count, what, plural(count));
    *before = ", ";
}

static void print_layout(FILE *stream, const ndarray *array) {
    const text_layout *layout = &array->layout;
    const char *delimiter = layout->delimiter == ','    ? "commas"
                            : layout->delimiter == ';'  ? "semicolons"
                            : layout->delimiter == '\t' ? "tabs"
                            : layout->delimiter == '|'  ? "bars"
                                                        : "spaces";
    if ((array->shape[1] + layout->label_columns > 1 || layout->is_long_form) &&
        layout->delimiter != ',')
        fprintf(stream, ", split at %s", delimiter);
    if (layout->decimal == ',')
        fputs(", with decimal commas", stream);
    const char *before = "; skipped ";
    print_skipped(stream, &before, layout->title_lines, "title line");
    print_skipped(stream, &before, layout->comment_lines, "comment");
    print_skipped(stream, &before, layout->empty_rows, "empty row");
    print_skipped(stream, &before, layout->has_header, "header row");
    print_skipped(stream, &before, layout->label_columns, "label column");
    print_skipped(stream, &before, layout->unused_columns, "other column");
}

/* A long list keeps its start and its end. */
static void print_names(FILE *stream, const name_list *names) {
    enum { LISTED = 12 };
    for (int64_t k = 0; k < names->count; k++)
        if (k < LISTED - 1 || k == names->count - 1)
            fprintf(stream, "%s%s",
                    k == 0        ? ""
                    : k >= LISTED ? ", ..., "
                                  : ", ",
                    name_show(names_at(names, k)).text);
}

static void print_details(FILE *stream, const request *wanted, const ndarray *array,
                          const pairing *paired) {
    if (ndarray_names(array, AXIS_COLUMNS) && !array->layout.is_long_form) {
        fprintf(stream, LABEL "  columns used: ", "");
        print_names(stream, &array->names[AXIS_COLUMNS]);
        fputc('\n', stream);
    }
    if (array->weights)
        fprintf(stream, LABEL "  weights: %s\n", "", name_show(wanted->weight_column).text);
    if (array->layout.skipped_columns[0])
        fprintf(stream, LABEL "  columns skipped: %s\n", "", array->layout.skipped_columns);
    if (pairing_is_by_name(paired->outcome))
        fprintf(stream, LABEL "  %s paired by name with %s%s\n", "", paired->what,
                input_name(paired->other_path),
                paired->outcome == PAIRED_REORDERED ? ", which has another order" : "");
}

static void print_inputs(FILE *stream, const request *wanted, const inputs *loaded) {
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++) {
        const ndarray *array = &loaded->arrays[input];
        if (!array->data)
            continue;
        fprintf(stream, LABEL "%s: %lld", request_input_flag(input),
                input_name(wanted->input_paths[input]), (long long)array->shape[0]);
        for (int axis = 1; axis < array->dimensions; axis++)
            fprintf(stream, " x %lld", (long long)array->shape[axis]);
        if (array->row_starts)
            fprintf(stream, ", from a list of %lld pair%s", (long long)ndarray_stored(array),
                    plural(ndarray_stored(array)));
        if (array->is_text)
            print_layout(stream, array);
        fputc('\n', stream);
        print_details(stream, wanted, array, &loaded->pairings[input]);
    }
}

/* Costs far above lambda make it cheaper to destroy mass than to move it. Below this share of the
 * smaller side's mass, that is more likely a mistake of units than the answer wanted. */
static const double little_mass = 0.05;

typedef struct hint {
    char text[256]; /* empty if there is none */
} hint;

static hint hint_at_units(const ibpuot_problem *problem, const ibpuot_result *result) {
    hint words = {""};
    double mass = fmin(total_weight(problem->a, problem->n), total_weight(problem->b, problem->m));
    bool is_partial = problem->mass > 0; /* then what moves is what was asked for */
    if (is_partial || !result_is_converged(result) || result->mass >= little_mass * mass)
        return words;
    bool has_l2 = problem->penalty1 == IBPUOT_PENALTY_L2 || problem->penalty2 == IBPUOT_PENALTY_L2;
    const char *cure = has_l2 ? "a larger --lambda, near a typical cost over a typical weight"
                       : problem->scale == IBPUOT_SCALE_NONE
                           ? "--cost-scale median or a larger --lambda"
                           : "a larger --lambda or --cost-scale";
    const char *other_cause = problem->radius > 0          ? "; or --radius may be too small"
                              : problem->sparse_cost.start ? "; or the cost may list too few pairs"
                                                           : "";
    snprintf(
        words.text, sizeof words.text,
        "only %.2g%% of the mass moved; if the costs are in larger units than lambda%s, try %s%s",
        100 * result->mass / mass, has_l2 ? " times a weight" : "", cure, other_cause);
    return words;
}

void summary_warn_of_units(const ibpuot_problem *problem, const ibpuot_result *result) {
    hint words = hint_at_units(problem, result);
    if (words.text[0])
        command_warn("%s", words.text);
}

static void print_answer(FILE *stream, const ibpuot_problem *problem, const ibpuot_result *result) {
    fprintf(stream, LABEL "%s\n", "status", ibpuot_status_name(result->status));
    fprintf(stream, LABEL "%.12g\n", "objective", result->objective);
    fprintf(stream, LABEL "%.12g (relative gap %.2g)\n", "lower bound", result->lower_bound,
            result->gap);
    fprintf(stream, LABEL "%.12g\n", "transport cost", result->transport_cost);
    fprintf(stream, LABEL "%.6g (a has %.6g, b has %.6g)\n", "mass moved", result->mass,
            total_weight(problem->a, problem->n), total_weight(problem->b, problem->m));
    if (result->is_blurred)
        fprintf(stream, LABEL "%lld x %lld, blurred by reg %g\n", "plan", (long long)result->n,
                (long long)result->m, problem->reg);
    else
        fprintf(stream, LABEL "%lld x %lld, with %lld nonzero%s\n", "plan", (long long)result->n,
                (long long)result->m, (long long)result->nnz, plural(result->nnz));
    if (problem->scale != IBPUOT_SCALE_NONE && !isnan(result->cost_scale))
        fprintf(stream, LABEL "%.12g\n", "cost divided by", result->cost_scale);
    fprintf(stream, LABEL "%.3g s for %lld step%s of %s (%s, %d thread%s, %s%s)\n", "time",
            result->seconds, (long long)result->iterations, plural(result->iterations),
            ibpuot_method_name(result->method), ibpuot_isa_name(result->isa), result->threads,
            plural(result->threads), result->profile ? "profile " : "no profile",
            result->profile ? result->profile : "");
}

void summary_print(FILE *stream, const request *wanted, const inputs *loaded,
                   const ibpuot_result *result) {
    print_inputs(stream, wanted, loaded);
    fputc('\n', stream);
    print_answer(stream, &loaded->problem, result);
    const char *label = "wrote";
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        if (wanted->output_paths[kind] && !outputs_withhold(wanted, result, kind)) {
            fprintf(stream, LABEL "%s\n", label, wanted->output_paths[kind]);
            label = "";
        }
    hint words = hint_at_units(&loaded->problem, result);
    if (words.text[0])
        fprintf(stream, LABEL "%s\n", "hint", words.text);
}

void summary_warn_of_guess(const char *path, const ndarray *array) {
    if (array->layout.warning[0])
        command_warn("%s: %s", input_name(path), array->layout.warning);
}

/* Whether the text is none of the last few that were asked about, from any thread. */
static bool is_news(const char *text) {
    enum { KEPT_BYTES = sizeof(pairing_warning) };
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static char recent[INPUT_COUNT][KEPT_BYTES];
    static int next;
    pthread_mutex_lock(&lock);
    bool is_new = true;
    for (int k = 0; k < INPUT_COUNT; k++)
        is_new &= strcmp(recent[k], text) != 0;
    if (is_new) {
        snprintf(recent[next], KEPT_BYTES, "%s", text);
        next = (next + 1) % INPUT_COUNT;
    }
    pthread_mutex_unlock(&lock);
    return is_new;
}

static void warn_once(const char *text) {
    if (text[0] && is_news(text))
        command_warn("%s", text);
}

void summary_warn_of_pairing(const pairing *result) { warn_once(pairing_explain(result).text); }

void summary_warn_of_clouds(const request *wanted, cloud_list x, cloud_list y) {
    warn_once(cloud_doubt_of_weights(wanted, x, y).text);
    warn_once(cloud_doubt_of_constants(wanted, x, y).text);
}

void summary_warn_of_pairings(const request *wanted, const inputs *loaded) {
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        summary_warn_of_pairing(&loaded->pairings[input]);
    if (loaded->problem.x.data)
        summary_warn_of_clouds(wanted, (cloud_list){&loaded->arrays[IBPUOT_INPUT_X], 1},
                               (cloud_list){&loaded->arrays[IBPUOT_INPUT_Y], 1});
}

void summary_warn_of_guesses(const request *wanted, const inputs *loaded) {
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        summary_warn_of_guess(wanted->input_paths[input], &loaded->arrays[input]);
    summary_warn_of_pairings(wanted, loaded);
}

void summary_warn_of_status(const ibpuot_result *result) {
    const char *cause = result->status == IBPUOT_ITERATION_LIMIT ? "stopped at --max-iter"
                        : result->status == IBPUOT_TIME_LIMIT    ? "stopped at --time-limit"
                        : result->status == IBPUOT_CANCELLED     ? "interrupted"
                                                                 : "stalled by rounding error";
    if (outputs_lack_plan(result))
        command_warn("%s, before there was any plan", cause);
    else if (isinf(result->objective))
        command_warn("%s, with a plan that still misses a fixed marginal", cause);
    else
        command_warn("%s, with a relative gap of %.2g", cause, result->gap);
}

void summary_warn_of_withheld(const request *wanted, const ibpuot_result *result) {
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++)
        if (outputs_withhold(wanted, result, kind))
            command_warn("did not write %s, since the solve stopped before it had %s",
                         wanted->output_paths[kind],
                         outputs_lack_plan(result) ? "a plan" : "potentials");
}
