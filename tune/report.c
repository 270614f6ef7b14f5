#include "report.h"

#include <inttypes.h>
#include <string.h>

static const struct {
    const char *label, *methods;
} tasks[TASK_COUNT] = {
    [TASK_EXACT] = {"auto", "auto"},
    [TASK_SWEEPS] = {"sweeps", "ibpuot,aibpuot,scaling,mm"},
    [TASK_INNER] = {"ibpuot", "ibpuot"},
};

static const char *precision_name(const cell *tuned) {
    if (!task_has_precision(tuned->load.task))
        return "any";
    return ibpuot_option_describe(IBPUOT_OPTION_PRECISION)->value_names[tuned->load.precision];
}

static void print_value(FILE *out, const ibpuot_option_info *info, int64_t value) {
    for (int k = 0; info->value_names && info->value_names[k]; k++)
        if (k == value) {
            fputs(info->value_names[k], out);
            return;
        }
    fprintf(out, "%" PRId64, value);
}

static void print_choices(FILE *out, const cell *tuned, int with_start) {
    for (int k = 0; k < KNOB_COUNT; k++) {
        if (tuned->chosen.value[k] == NOT_SET)
            continue;
        const ibpuot_option_info *info = ibpuot_option_describe((int)knob_option(k));
        fprintf(out, " %s=", info->name);
        print_value(out, info, tuned->chosen.value[k]);
        if (with_start) {
            fputs(" (was ", out);
            print_value(out, info, tuned->start.value[k]);
            fputs(")", out);
        }
    }
}

static void print_range(FILE *out, const char *name, int64_t first, int64_t last, int has_last) {
    fprintf(out, " %s=%" PRId64, name, first);
    if (!has_last)
        fputs("..", out);
    else if (last > first)
        fprintf(out, "..%" PRId64, last);
}

static void print_rule(FILE *out, const cell *tuned) {
    const size_class *sizes = tuned->sizes;
    fprintf(out, "for method=%s", tasks[tuned->load.task].methods);
    if (task_has_precision(tuned->load.task))
        fprintf(out, " precision=%s", precision_name(tuned));
    print_range(out, "threads", tuned->first_threads, tuned->last_threads, tuned->last_threads > 0);
    if (sizes)
        print_range(out, "entries", sizes->first, sizes->last, sizes->last < INT64_MAX);
    fputs(" use", out);
    print_choices(out, tuned, 0);
    fputs("\n", out);
}

static void copy_rules(FILE *out, const char *text) {
    for (const char *end; (end = strchr(text, '\n')); text = end + 1) {
        text += strspn(text, " \t\r");
        if (strncmp(text, "for", 3) == 0 || strncmp(text, "use", 3) == 0)
            fprintf(out, "%.*s\n", (int)(end - text), text);
    }
}

void report_profile(FILE *out, const search *all, const char *start) {
    char cpu[128];
    ibpuot_cpu_key(cpu, sizeof cpu);
    /* Only the rules that are copied can need format 2, by setting the policy. */
    fprintf(out,
            "ibpuot-profile %d\ncpu %s\n"
            "# Measured by ibpuot %s. A later rule beats an earlier one, and what no rule sets\n"
            "# keeps its built-in value.\n",
            start ? 2 : 1, cpu, ibpuot_version());
    if (start)
        copy_rules(out, start);
    for (int k = 0; k < all->count; k++)
        if (cell_is_changed(&all->cells[k]))
            print_rule(out, &all->cells[k]);
    fputs("end\n", out);
}

static void print_cell_name(FILE *out, const cell *tuned) {
    fprintf(out, "%-7s %-7s %-9s %7d", tuned->sizes ? tuned->sizes->name : "any",
            tasks[tuned->load.task].label, precision_name(tuned), tuned->load.threads);
}

void report_table(FILE *out, const search *all) {
    int kept = 0, changed = 0;
    for (const cell *tuned = all->cells; tuned < all->cells + all->count; tuned++) {
        if (!cell_is_changed(tuned)) {
            kept += tuned->is_complete;
            continue;
        }
        if (changed++ == 0)
            fputs("size    solves  precision threads     gain  chosen\n", out);
        char gain[32];
        snprintf(gain, sizeof gain, "%s%.2fx", tuned->gain_is_floor ? ">" : "", tuned->gain);
        print_cell_name(out, tuned);
        fprintf(out, " %8s ", gain);
        print_choices(out, tuned, 1);
        fputs("\n", out);
    }
    fprintf(out,
            "Of %d kinds of solve: %d made faster, %d already at their best, %d left for lack of "
            "time.\n",
            all->count, changed, kept, all->count - changed - kept);
}
