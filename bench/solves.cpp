// Whole solves, with their checks, set-up and certificate, by a solver that is kept warm.
#include <set>

#include "bench.hpp"

namespace {

constexpr int STEPS = 50; // of the paper's methods; the default one runs until it is exact

void time_solves(benchmark::State &state, ibpuot_method method, int64_t side, int threads) {
    Pool pool;
    const double *x = pool.take<double>(2 * side), *y = pool.take<double>(2 * side);
    double *cost = pool.take<double>(side * side);
    for (int64_t k = 0; k < side * side; k++) {
        double across = x[k / side] - y[k % side], up = x[side + k / side] - y[side + k % side];
        cost[k] = across * across + up * up;
    }
    ibpuot_problem problem = ibpuot_problem_init(side, side);
    problem.cost.data = cost;
    ibpuot_options *options =
        pool.options({{IBPUOT_OPTION_METHOD, method}, {IBPUOT_OPTION_THREADS, threads}});
    if (method != IBPUOT_METHOD_AUTO) {
        ibpuot_options_set(options, IBPUOT_OPTION_TOL, 0, nullptr);
        ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, STEPS, nullptr);
    }
    ibpuot_solver *solver = pool.keep(ibpuot_solver_create(nullptr), ibpuot_solver_destroy);
    const ibpuot_result *result = nullptr;
    ibpuot_error error;
    if (ibpuot_solver_solve(solver, &problem, options, &result, &error) != IBPUOT_OK) {
        state.SkipWithError(error.message);
        return;
    }
    state.counters["gap"] = result->gap;
    state.counters["threads_used"] = result->threads;
    while (state.KeepRunning())
        ibpuot_solver_solve(solver, &problem, options, &result, nullptr);
    auto entries = static_cast<double>(side * side * (method == IBPUOT_METHOD_AUTO ? 1 : STEPS));
    state.counters["entries"] = {entries, benchmark::Counter::kIsIterationInvariantRate};
    state.counters["bytes"] = {8 * entries, benchmark::Counter::kIsIterationInvariantRate};
}

} // namespace

void add_solves() {
    for (ibpuot_method method : {IBPUOT_METHOD_AUTO, IBPUOT_METHOD_IBPUOT, IBPUOT_METHOD_AIBPUOT,
                                 IBPUOT_METHOD_SCALING, IBPUOT_METHOD_MM})
        for (int64_t side : {16, 64, 256, 1024, 4096})
            for (int threads : std::set<int>{1, ibpuot_thread_count(nullptr)})
                add_benchmark(
                    std::string("solve/") + ibpuot_method_name(method) + "/" +
                        std::to_string(side) + "/threads:" + std::to_string(threads),
                    [=](benchmark::State &state) { time_solves(state, method, side, threads); })
                    ->UseRealTime();
}
