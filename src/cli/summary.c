#include "cli/summary.h"

#include <math.h>

#include "cli/command.h"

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
    if (array->shape[1] + layout->label_columns > 1 && layout->delimiter != ',')
        fprintf(stream, ", split at %s", delimiter);
    if (layout->decimal == ',')
        fputs(", with decimal commas", stream);
    const char *before = "; skipped ";
    print_skipped(stream, &before, layout->title_lines, "title line");
    print_skipped(stream, &before, layout->comment_lines, "comment");
    print_skipped(stream, &before, layout->has_header, "header row");
    print_skipped(stream, &before, layout->label_columns, "label column");
}

static void print_inputs(FILE *stream, const request *wanted, const inputs *loaded) {
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++) {
        const ndarray *array = &loaded->arrays[input];
        if (!array->data)
            continue;
        fprintf(stream, LABEL "%s: %lld", request_input_flag(input),
                input_name(wanted->input_paths[input]), (long long)array->shape[0]);
        if (array->dimensions > 1)
            fprintf(stream, " x %lld", (long long)array->shape[1]);
        if (array->is_text)
            print_layout(stream, array);
        fputc('\n', stream);
    }
}

static double total_weight(ibpuot_array weights, int64_t count) {
    double total = weights.data ? 0 : 1;
    for (int64_t k = 0; weights.data && k < count; k++)
        total += weights.type == IBPUOT_F32 ? ((const float *)weights.data)[k]
                                            : ((const double *)weights.data)[k];
    return total;
}

static void print_answer(FILE *stream, const ibpuot_problem *problem, const ibpuot_result *result) {
    fprintf(stream, LABEL "%s\n", "status", ibpuot_status_name(result->status));
    fprintf(stream, LABEL "%.12g\n", "objective", result->objective);
    fprintf(stream, LABEL "%.12g (relative gap %.2g)\n", "lower bound", result->lower_bound,
            result->gap);
    fprintf(stream, LABEL "%.12g\n", "transport cost", result->transport_cost);
    fprintf(stream, LABEL "%.6g (a has %.6g, b has %.6g)\n", "mass moved", result->mass,
            total_weight(problem->a, problem->n), total_weight(problem->b, problem->m));
    fprintf(stream, LABEL "%lld x %lld, with %lld nonzero%s\n", "plan", (long long)result->n,
            (long long)result->m, (long long)result->nnz, plural(result->nnz));
    if (problem->scale != IBPUOT_SCALE_NONE)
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
        if (wanted->output_paths[kind]) {
            fprintf(stream, LABEL "%s\n", label, wanted->output_paths[kind]);
            label = "";
        }
}

void summary_warn_of_guess(const char *path, const ndarray *array) {
    if (array->layout.warning[0])
        command_warn("%s: %s", input_name(path), array->layout.warning);
}

void summary_warn_of_order(const request *wanted, const ndarray *x, const ndarray *y) {
    if (x->layout.names_in_any_order == y->layout.names_in_any_order &&
        x->layout.names_in_order != y->layout.names_in_order)
        command_warn("%s and %s name the same columns in different orders; coordinates are "
                     "paired by position, not by name",
                     input_name(wanted->input_paths[IBPUOT_INPUT_X]),
                     input_name(wanted->input_paths[IBPUOT_INPUT_Y]));
}

void summary_warn_of_guesses(const request *wanted, const inputs *loaded) {
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        summary_warn_of_guess(wanted->input_paths[input], &loaded->arrays[input]);
    summary_warn_of_order(wanted, &loaded->arrays[IBPUOT_INPUT_X], &loaded->arrays[IBPUOT_INPUT_Y]);
}

void summary_warn_of_status(const ibpuot_result *result) {
    const char *cause = result->status == IBPUOT_ITERATION_LIMIT ? "stopped at --max-iter"
                        : result->status == IBPUOT_TIME_LIMIT    ? "stopped at --time-limit"
                        : result->status == IBPUOT_CANCELLED     ? "interrupted"
                                                                 : "stalled by rounding error";
    if (isinf(result->objective))
        command_warn("%s, with a plan that still misses a fixed marginal", cause);
    else
        command_warn("%s, with a relative gap of %.2g", cause, result->gap);
}
