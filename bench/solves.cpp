// Whole solves, with their checks, set-up and certificate, by a solver that is kept warm.
#include <cmath>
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

struct Shape {
    int64_t n, m, dim;
};

// Shares of the weights and of the clouds' width.
struct Change {
    const char *name;
    double weights, sources, targets, apart;
};

// Each turn solves a fresh problem, changes it, and solves that from the last result and cold.
void time_warm_starts(benchmark::State &state, Shape shape, Change change) {
    const auto [n, m, dim] = shape;
    const double width = 1 / std::sqrt(static_cast<double>(dim));
    std::minstd_rand random;
    auto draw = [&](double low, double high) {
        return std::uniform_real_distribution<double>(low, high)(random);
    };
    Pool pool;
    ibpuot_solver *solver = pool.keep(ibpuot_solver_create(nullptr), ibpuot_solver_destroy);
    std::vector<double> x(n * dim), y(m * dim), a(n), b(m);
    ibpuot_problem problem = ibpuot_problem_init(n, m);
    problem.x.data = x.data();
    problem.y.data = y.data();
    problem.a.data = a.data();
    problem.b.data = b.data();
    problem.dim = dim;
    const ibpuot_result *result = nullptr;
    auto solve = [&](bool is_warm) {
        problem.start_f = is_warm && result ? result->f : nullptr;
        problem.start_g = is_warm && result ? result->g : nullptr;
        if (ibpuot_solver_solve(solver, &problem, nullptr, &result, nullptr) == IBPUOT_OK)
            return result->seconds;
        state.SkipWithError("a solve failed");
        return 0.0;
    };
    double warm = 0, cold = 0;
    while (state.KeepRunning()) {
        for (double &value : x)
            value = width * draw(0, 1);
        for (double &value : y)
            value = width * (draw(0, 1) + change.apart);
        for (std::vector<double> *weights : {&a, &b})
            for (double &value : *weights)
                value = draw(0.5, 1.5) / static_cast<double>(weights->size());
        solve(false);
        for (double &value : a)
            value *= 1 + change.weights * draw(-1, 1);
        for (double &value : x)
            value += width * change.sources * draw(-1, 1);
        for (double &value : y)
            value += width * change.targets * draw(-1, 1);
        const double seconds = solve(true);
        state.SetIterationTime(seconds);
        warm += seconds;
        cold += solve(false);
    }
    state.counters["speed_up"] = cold / warm;
}

void add_warm_starts() {
    for (Shape shape : {Shape{500, 400, 3}, Shape{2000, 1500, 2}, Shape{2000, 1500, 3},
                        Shape{4000, 3000, 30}, Shape{20000, 15000, 3}})
        for (Change change :
             {Change{"weights", 0.01, 0, 0, 0}, Change{"slight", 0, 3e-4, 0, 0},
              Change{"sources", 0, 0.01, 0, 0}, Change{"apart", 0, 0.01, 0.01, 0.5}})
            add_benchmark(std::string("warm/") + std::to_string(shape.n) + "/" +
                              std::to_string(shape.dim) + "d/" + change.name,
                          [=](benchmark::State &state) { time_warm_starts(state, shape, change); })
                ->UseManualTime();
}

} // namespace

void add_solves() {
    add_warm_starts();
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
