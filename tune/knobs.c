#include "knobs.h"

#include <inttypes.h>

#include "runtime/profile.h"

/* A profile's numbers have up to 18 digits on either side of the point. */
static const double LARGEST = 1e17;

_Static_assert((int)KNOB_POLICY == (int)PROFILE_TUNED_OPTIONS, "each tuned option has a knob");

static const ibpuot_option_info *option_of(int knob) {
    return knob < KNOB_POLICY ? ibpuot_option_describe((int)profile_tuned_options[knob]) : NULL;
}

setup setup_unchanged(void) {
    setup none;
    for (int k = 0; k < KNOB_COUNT; k++)
        none.value[k] = NAN;
    return none;
}

setup setup_from(const settings *used) {
    setup all = {{
        [KNOB_ISA] = used->isa,
        [KNOB_VARIANT] = used->variant,
        [KNOB_BLOCK_ROWS] = (double)used->block_rows,
        [KNOB_BLOCK_COLUMNS] = (double)used->block_columns,
        [KNOB_INNER] = (double)used->inner,
        [KNOB_SPARSE_INNER] = (double)used->sparse_inner,
        [KNOB_PARALLEL_ENTRIES] = (double)used->parallel_entries,
    }};
    for (int k = 0; k < POLICY_COUNT; k++)
        all.value[KNOB_POLICY + k] = used->policy.number[k];
    return all;
}

setup setup_over(setup below, const setup *above) {
    for (int k = 0; k < KNOB_COUNT; k++)
        if (setup_sets(above, k))
            below.value[k] = above->value[k];
    return below;
}

int setup_count(const setup *chosen, int first, int end) {
    int count = 0;
    for (int k = first; k < end; k++)
        count += setup_sets(chosen, k);
    return count;
}

const char *knob_name(int knob) {
    return knob < KNOB_POLICY ? option_of(knob)->name : policy_names[knob - KNOB_POLICY].name;
}

void knob_print_value(FILE *out, int knob, double value) {
    const ibpuot_option_info *info = option_of(knob);
    for (int k = 0; info && info->value_names && info->value_names[k]; k++)
        if (k == value) {
            fputs(info->value_names[k], out);
            return;
        }
    int digits = 12;
    int64_t parts = llround((value - floor(value)) * 1e12);
    fprintf(out, "%.0f", floor(value) + (parts == (int64_t)1e12));
    for (; parts % 10 == 0 && digits > 0; digits--)
        parts /= 10;
    if (digits > 0)
        fprintf(out, ".%0*" PRId64, digits, parts);
}

static bool is_whole(double value) { return value == floor(value); }

/* Keeps two digits of the distance to the nearer end of the range. */
static double rounded(double value, const policy_name *range, bool may_be_count) {
    double distance = fmax(fmin(value, range->highest - value), 1e-8);
    double exponent = floor(log10(distance)) - 1;
    if (may_be_count && value >= 2)
        exponent = fmax(exponent, 0);
    double unit = pow(10, fabs(exponent));
    return exponent < 0 ? round(value * unit) / unit : round(value / unit) * unit;
}

double knob_step(int knob, double value, double factor) {
    const policy_name *range = &policy_names[knob - KNOB_POLICY];
    const double built_in = built_in_policy.number[knob - KNOB_POLICY];
    const double width = range->highest - range->lowest;
    /* A value at an end must be able to leave it. */
    const double margin = fmin(width, built_in > 0 ? built_in : 1) / 8;
    double below = value > range->lowest ? value - range->lowest : margin;
    double above = value < range->highest ? range->highest - value : width / 8;
    double moved = range->lowest + width * factor * below / (factor * below + above);
    bool may_be_count = is_whole(built_in) && is_whole(range->lowest) && is_whole(range->highest);
    moved = fmin(rounded(moved, range, may_be_count), fmin(range->highest, LARGEST));
    return fmax(moved, range->lowest);
}
