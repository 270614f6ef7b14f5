#include "cli/explain.h"

bool explain_error(const request *wanted, const inputs *loaded, const ibpuot_error *error,
                   failure *why) {
    (void)loaded;
    failure_set(why, error->code == IBPUOT_ERROR_MEMORY ? FAILURE_RESOURCE : FAILURE_INPUT, "%s",
                error->message);
    if (wanted && (int)error->input < INPUT_COUNT && wanted->input_paths[error->input])
        failure_prefix(why, "%s", input_name(wanted->input_paths[error->input]));
    return false;
}
