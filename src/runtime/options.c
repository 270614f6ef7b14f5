#include "runtime/options.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "runtime/error.h"
#include "runtime/float_mode.h"
#include "runtime/memory.h"

ibpuot_options options_blank(const ibpuot_allocator *allocator) {
    ibpuot_options blank = {.allocator = allocator_or_default(allocator)};
    for (int key = 0; key < OPTION_COUNT; key++)
        blank.values[key] = NAN;
    return blank;
}

ibpuot_options *ibpuot_options_create(const ibpuot_allocator *allocator) {
    ibpuot_allocator hooks = allocator_or_default(allocator);
    ibpuot_options *options = hooks.allocate(hooks.user, sizeof *options);
    if (options)
        *options = options_blank(&hooks);
    return options;
}

ibpuot_options *ibpuot_options_copy(const ibpuot_options *options) {
    ibpuot_options *copy = ibpuot_options_create(options ? &options->allocator : NULL);
    if (!copy || !options)
        return copy;
    *copy = *options;
    copy->betas = NULL;
    copy->profile = options->profile ? profile_copy(options->profile, &copy->allocator) : NULL;
    if ((copy->profile || !options->profile) &&
        ibpuot_options_set_betas(copy, options->betas, options->beta_count, NULL) == IBPUOT_OK)
        return copy;
    ibpuot_options_destroy(copy);
    return NULL;
}

void ibpuot_options_destroy(ibpuot_options *options) {
    if (!options)
        return;
    ibpuot_options_set_betas(options, NULL, 0, NULL);
    ibpuot_options_set_profile(options, NULL, NULL, NULL);
    options->allocator.release(options->allocator.user, options);
}

static ibpuot_code refuse_value(const ibpuot_option_info *info, double value, ibpuot_error *error) {
    if (info->is_integer)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "%s must be a whole number from %.0f to %.0f, not %g", info->name, info->lowest,
                    info->highest, value);
    const char *lowest = info->lowest > 0 ? "above 0" : "0 or more";
    if (info->highest < DBL_MAX)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "%s must be %s and at most %g, not %g",
                    info->name, lowest, info->highest, value);
    return FAIL(error, IBPUOT_ERROR_ARGUMENT, "%s must be %s%s, not %g", info->name, lowest,
                isinf(info->highest) ? "" : " and finite", value);
}

static ibpuot_code set_value(ibpuot_options *options, ibpuot_option key, double value,
                             ibpuot_error *error) {
    const ibpuot_option_info *info = ibpuot_option_describe((int)key);
    if (!options)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "the options are NULL");
    if (!info)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "there is no option with the key %d", (int)key);
    if (isnan(value) || value < info->lowest || value > info->highest ||
        (info->is_integer && value != floor(value)))
        return refuse_value(info, value, error);
    if (key == IBPUOT_OPTION_ISA && !ibpuot_isa_supported((ibpuot_isa)value))
        return FAIL(error, IBPUOT_ERROR_UNSUPPORTED,
                    "the instruction set %s is not supported on this machine",
                    ibpuot_isa_name((ibpuot_isa)value));
    options->values[key] = value;
    return IBPUOT_OK;
}

ibpuot_code ibpuot_options_set(ibpuot_options *options, ibpuot_option key, double value,
                               ibpuot_error *error) {
    /* Checking a value can raise a floating-point flag, which the host may trap. */
    float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    ibpuot_code code = set_value(options, key, value, error);
    float_mode_leave(host_mode);
    return code;
}

void ibpuot_options_unset(ibpuot_options *options, ibpuot_option key) {
    if (options && ibpuot_option_describe((int)key))
        options->values[key] = NAN;
}

double ibpuot_options_get(const ibpuot_options *options, ibpuot_option key) {
    return options && ibpuot_option_describe((int)key) ? options->values[key] : NAN;
}

ibpuot_code ibpuot_options_set_betas(ibpuot_options *options, const double *betas, int64_t count,
                                     ibpuot_error *error) {
    if (!options || count < 0 || (count > 0 && !betas))
        return FAIL(error, IBPUOT_ERROR_ARGUMENT,
                    "the options or betas are NULL, or the count is negative");
    for (int64_t k = 0; k < count; k++)
        if (!isnormal(betas[k]) || betas[k] < 0)
            return refuse_value(ibpuot_option_describe(IBPUOT_OPTION_BETA), betas[k], error);
    double *copy = NULL;
    if (count > 0) {
        size_t bytes = (size_t)count * sizeof *copy;
        copy = options->allocator.allocate(options->allocator.user, bytes);
        if (!copy)
            return FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory: the betas need %zu bytes",
                        bytes);
        memcpy(copy, betas, bytes);
    }
    if (options->betas)
        options->allocator.release(options->allocator.user, options->betas);
    options->betas = copy;
    options->beta_count = count;
    return IBPUOT_OK;
}

void ibpuot_options_set_progress(ibpuot_options *options, ibpuot_progress_callback callback,
                                 void *user) {
    if (!options)
        return;
    options->progress = callback;
    options->progress_user = user;
}
