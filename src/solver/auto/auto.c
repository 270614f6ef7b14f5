#include "runtime/error.h"
#include "solver/methods.h"

ibpuot_code solve_auto(job *work) {
    return FAIL(work->error, IBPUOT_ERROR_ARGUMENT, "the default method is not built yet");
}
