#include "judge.h"

double judge_gap_for(task_kind task) {
    static const double gaps[TASK_COUNT] = {[TASK_EXACT] = EXACT_TOLERANCE, [TASK_INNER] = 0.03};
    return gaps[task];
}

bool judge_was_cut_off(const ibpuot_result *result) {
    return result->status == IBPUOT_TIME_LIMIT || result->status == IBPUOT_CANCELLED;
}

/* Two proofs about one problem must leave room for its optimum. */
static bool contradicts(const ibpuot_result *result, const ibpuot_result *other) {
    return result->lower_bound > other->objective + 2 * EXACT_TOLERANCE * fabs(other->objective);
}

/* A solve that stops short must get as far as the reference did. */
static bool is_as_good(const ibpuot_result *result, const ibpuot_result *reference) {
    if (result->status == IBPUOT_CONVERGED)
        return true;
    return result->status == reference->status &&
           (result->status == IBPUOT_CONVERGED_ENTROPIC || !(result->gap > 1.01 * reference->gap));
}

judgement judge(workload load, const ibpuot_result *result, const ibpuot_result *reference) {
    if (judge_was_cut_off(result))
        return JUDGED_UNFINISHED;
    if (load.task == TASK_SWEEPS) {
        double allowed = load.precision == IBPUOT_F32 ? 1e-3 : 1e-8;
        double error = fabs(result->objective - reference->objective);
        return error <= allowed * fabs(reference->objective) ? JUDGED_RIGHT : JUDGED_WRONG;
    }
    if (isnan(result->objective) || contradicts(result, reference) ||
        contradicts(reference, result))
        return JUDGED_WRONG;
    return is_as_good(result, reference) ? JUDGED_RIGHT : JUDGED_UNFINISHED;
}
