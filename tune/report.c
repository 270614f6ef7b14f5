#include "report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "policy_search.h"
#include "runtime/profile.h"

typedef struct text {
    FILE *out;
    char *data;
    size_t length;
} text;

static bool text_open(text *page) {
    *page = (text){0};
    page->out = open_memstream(&page->data, &page->length);
    return page->out != NULL;
}

static char *text_close(text *page) {
    bool has_failed = ferror(page->out);
    if (fclose(page->out) == 0 && !has_failed)
        return page->data;
    free(page->data);
    return NULL;
}

static const char *precision_name(const cell *tuned) {
    if (tuned->is_exact)
        return "any";
    return ibpuot_option_describe(IBPUOT_OPTION_PRECISION)->value_names[tuned->load.precision];
}

static void print_choice(FILE *out, const setup *chosen, int knob) {
    fprintf(out, " %s=", knob_name(knob));
    knob_print_value(out, knob, chosen->value[knob]);
}

static void print_use(FILE *out, const setup *chosen, int first, int end) {
    fputs("use", out);
    for (int k = first; k < end; k++)
        if (setup_sets(chosen, k))
            print_choice(out, chosen, k);
    fputs("\n", out);
}

static void print_range(FILE *out, const char *name, int64_t first, int64_t last, bool has_last) {
    fprintf(out, " %s=%" PRId64, name, first);
    if (!has_last)
        fputs("..", out);
    else if (last > first)
        fprintf(out, "..%" PRId64, last);
}

/* One rule for the knobs from `first` up to `end`, if any is set. */
static void print_rule(FILE *out, const cell *tuned, int first, int end, int64_t last_entries) {
    if (setup_count(&tuned->chosen, first, end) == 0)
        return;
    fprintf(out, "for method=%s", tuned->methods);
    if (!tuned->is_exact)
        fprintf(out, " precision=%s", precision_name(tuned));
    print_range(out, "threads", tuned->first_threads, tuned->last_threads, tuned->last_threads > 0);
    if (!tuned->is_threshold)
        print_range(out, "entries", tuned->first_entries, last_entries, last_entries < INT64_MAX);
    fputs(" ", out);
    print_use(out, &tuned->chosen, first, end);
}

static void print_head(FILE *out, const char *start) {
    char cpu[128];
    ibpuot_cpu_key(cpu, sizeof cpu);
    fprintf(out,
            "ibpuot-profile %d\ncpu %s\n"
            "# Measured by ibpuot %s. A later rule beats an earlier one, and what no rule sets\n"
            "# keeps its built-in value.\n",
            PROFILE_VERSION, cpu, ibpuot_version());
    for (const char *end; start && (end = strchr(start, '\n')); start = end + 1) {
        start += strspn(start, " \t\r");
        if (strncmp(start, "for", 3) == 0 || strncmp(start, "use", 3) == 0)
            fprintf(out, "%.*s\n", (int)(end - start), start);
    }
}

char *report_profile(const plan *all, const char *start) {
    text page;
    if (!text_open(&page))
        return NULL;
    print_head(page.out, start);
    for (const cell *tuned = all->cells; tuned < all->cells + all->count; tuned++) {
        int split = tuned->last_policy_entries < tuned->last_entries ? KNOB_POLICY : KNOB_COUNT;
        print_rule(page.out, tuned, 0, split, tuned->last_entries);
        print_rule(page.out, tuned, split, KNOB_COUNT, tuned->last_policy_entries);
    }
    fputs("end\n", page.out);
    return text_close(&page);
}

char *report_trial(const setup *tried, const char *start) {
    text page;
    if (!text_open(&page))
        return NULL;
    print_head(page.out, start);
    if (setup_count(tried, 0, KNOB_COUNT) > 0)
        print_use(page.out, tried, 0, KNOB_COUNT);
    fputs("end\n", page.out);
    return text_close(&page);
}

static void print_row(FILE *out, const cell *tuned) {
    enum { WIDTH = 42 };
    char gain[32];
    snprintf(gain, sizeof gain, "%s%.2fx", tuned->gain_is_floor ? ">" : "", tuned->gain);
    fprintf(out, "%-7s %-7s %-9s %7d %7s", tuned->size_name,
            tuned->load.task == TASK_SWEEPS ? "sweeps" : tuned->methods, precision_name(tuned),
            tuned->load.threads, gain);
    for (int k = 0, indent = 1; k < KNOB_COUNT; k++) {
        if (!setup_sets(&tuned->chosen, k))
            continue;
        fprintf(out, "%*s", indent, "");
        print_choice(out, &tuned->chosen, k);
        fputs(" (was ", out);
        knob_print_value(out, k, tuned->start.value[k]);
        fputs(")\n", out);
        indent = WIDTH;
    }
}

static void print_sample_summary(FILE *out, const plan *all, int changed) {
    const cell *serial = &all->cells[0];
    fprintf(out, "Searched on %d problems, and held back %d. ", serial->load.problems,
            serial->held_back);
    if (changed > 0)
        fputs("Each gain is on those held back.\n", out);
    else if (serial->was_refuted)
        fputs("Those did not confirm a gain, so nothing is changed.\n", out);
    else
        fputs("Nothing faster was found.\n", out);
    if (cell_is_changed(serial) && serial->saved > 0)
        fprintf(out,
                "On one thread a solve saves %.2g ms, so the %.0f s of tuning are repaid after "
                "%.0f solves.\n",
                1e3 * serial->saved, all->seconds, ceil(all->seconds / serial->saved));
    if (!serial->is_complete && serial->is_exact && serial->solve_seconds > 0)
        fprintf(out,
                "Some settings were left for lack of time: a solve takes %.2g s, so a whole "
                "search needs %.0f seconds or more.\n",
                serial->solve_seconds, ceil(policy_search_seconds(serial->solve_seconds)));
    else if (!serial->is_complete)
        fputs("Some settings were left for lack of time; allow more seconds.\n", out);
}

char *report_table(const plan *all) {
    text page;
    if (!text_open(&page))
        return NULL;
    int kept = 0, changed = 0;
    for (const cell *tuned = all->cells; tuned < all->cells + all->count; tuned++) {
        if (!cell_is_changed(tuned)) {
            kept += tuned->is_complete;
            continue;
        }
        if (changed++ == 0)
            fputs("size    solves  precision threads    gain  chosen\n", page.out);
        print_row(page.out, tuned);
    }
    if (all->sample.count > 0)
        print_sample_summary(page.out, all, changed);
    else
        fprintf(page.out,
                "Of %d kinds of solve: %d made faster, %d already at their best, %d left for lack "
                "of time.\n",
                all->count, changed, kept, all->count - changed - kept);
    return text_close(&page);
}
