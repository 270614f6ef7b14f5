// The limits, and a task's share of the one that binds it.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

#include "bench.hpp"

extern "C" {
#include "runtime/float_mode.h"

extern const limit_kernels limit_kernels_scalar_f64, limit_kernels_scalar_f32;
extern const limit_kernels limit_kernels_avx2_f64, limit_kernels_avx2_f32;
extern const limit_kernels limit_kernels_avx512_f64, limit_kernels_avx512_f32;
extern const limit_kernels limit_kernels_neon_f64, limit_kernels_neon_f32;
}

const limit_kernels &limits_for(ibpuot_isa isa, ibpuot_type precision) {
    const bool is_f64 = precision == IBPUOT_F64;
    switch (isa) {
#if defined(__x86_64__)
    case IBPUOT_ISA_AVX2:
        return is_f64 ? limit_kernels_avx2_f64 : limit_kernels_avx2_f32;
    case IBPUOT_ISA_AVX512:
        return is_f64 ? limit_kernels_avx512_f64 : limit_kernels_avx512_f32;
#elif defined(__aarch64__)
    case IBPUOT_ISA_NEON:
        return is_f64 ? limit_kernels_neon_f64 : limit_kernels_neon_f32;
#endif
    default:
        return is_f64 ? limit_kernels_scalar_f64 : limit_kernels_scalar_f32;
    }
}

namespace {

// A task and the bytes or entries of one run.
struct Probe {
    Task task;
    double amount;
};

// Bandwidth is the machine's, so it is measured with its best set, whichever a kernel uses.
Probe stream_probe(double *ones, int64_t footprint, bool writes, bool is_split) {
    const limit_kernels &best = limits_for(cpu_describe()->best_isa, IBPUOT_F64);
    // An odd number of grains keeps the parts out of each other's cache sets.
    int64_t bytes = ((footprint / (writes ? 2 : 1) / LIMIT_GRAIN - 1) | 1) * LIMIT_GRAIN;
    if (!writes)
        return {[=] { benchmark::DoNotOptimize(best.read(ones, bytes, is_split)); }, double(bytes)};
    return {[=] { best.update(ones, ones + bytes / 8, bytes, is_split); }, 3 * double(bytes)};
}

Probe exp_probe(Pool &pool, ibpuot_isa isa, ibpuot_type precision) {
    const int64_t bytes = 8192, count = bytes / element_size(precision);
    void *from = pool.take(precision, count, -10, 0), *to = pool.take(precision, count);
    return {[=] { limits_for(isa, precision).exp(from, bytes, to); }, double(count)};
}

// Times a task in slices long enough for the clock, and remembers the fastest.
class Stopwatch {
  public:
    explicit Stopwatch(Task timed) : task(std::move(timed)) {
        const double slice_seconds = 2e-4;
        lap();
        repeats = static_cast<int>(std::ceil(slice_seconds / fastest));
        warm_ups = fastest < 100 * slice_seconds ? 2 : 0;
    }

    // Returns the seconds of one run.
    double lap() {
        float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED);
        for (int k = 0; k < warm_ups; k++) // the other tasks have had the caches
            task();
        auto start = std::chrono::steady_clock::now();
        for (int k = 0; k < repeats; k++)
            task();
        std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        float_mode_leave(saved);
        fastest = std::min(fastest, std::max(taken.count(), 1e-8) / repeats);
        return taken.count() / repeats;
    }

    double fastest = INFINITY;

  private:
    Task task;
    int repeats = 1, warm_ups = 1;
};

struct Limit {
    explicit Limit(const Probe &probe) : watch(probe.task), amount(probe.amount) {}
    double seconds_for(double wanted) const { return watch.fastest / amount * wanted; }

    Stopwatch watch;
    double amount;
};

void add_probe(const std::string &name, const char *counter,
               const std::function<Probe(Pool &)> &make) {
    add_benchmark("limit/" + name, [=](benchmark::State &state) {
        Pool pool;
        Probe probe = make(pool);
        while (state.KeepRunning())
            probe.task();
        state.counters[counter] = {probe.amount, benchmark::Counter::kIsIterationInvariantRate};
    });
}

} // namespace

// The task and its limits take turns, so that a slow spell of the machine falls on them all, and
// the share compares the fastest slice of each.
void measure_against_limits(benchmark::State &state, const Task &task, const Demand &demand) {
    Pool pool;
    auto footprint = std::max(static_cast<int64_t>(demand.footprint), int64_t{4} * LIMIT_GRAIN);
    double *ones = pool.take<double>(footprint / 8, 1, 1);
    Limit plain(stream_probe(ones, footprint, demand.bytes_written > 0, false));
    Limit split(stream_probe(ones, footprint, demand.bytes_written > 0, true));
    Limit exps(exp_probe(pool, demand.isa, demand.precision));
    Stopwatch watch(task);
    std::optional<Stopwatch> bare;
    if (demand.bare)
        bare.emplace(demand.bare);
    while (state.KeepRunning()) {
        state.SetIterationTime(watch.lap());
        for (Limit *limit : {&plain, &split, &exps})
            limit->watch.lap();
        if (bare)
            bare->lap();
    }
    double bytes = demand.footprint + demand.bytes_written;
    double stream_seconds = std::min(plain.seconds_for(bytes), split.seconds_for(bytes));
    double exp_seconds = exps.seconds_for(demand.exps);
    state.counters["entries/s"] = demand.entries / watch.fastest;
    state.counters["bytes/s"] = bytes / watch.fastest;
    state.counters["share%"] = 100 * std::max(stream_seconds, exp_seconds) / watch.fastest;
    if (bare)
        state.counters["bare%"] = 100 * bare->fastest / watch.fastest;
    state.SetLabel(stream_seconds > exp_seconds ? "of stream" : "of exp");
}

void add_limits() {
    for (Level level : levels())
        for (bool writes : {false, true})
            for (bool is_split : {false, true})
                add_probe(std::string(writes ? "update" : "read") + (is_split ? "_split/" : "/") +
                              level.name,
                          "bytes", [=](Pool &pool) {
                              double *ones = pool.take<double>(level.bytes / 8, 1, 1);
                              return stream_probe(ones, level.bytes, writes, is_split);
                          });
    for (ibpuot_isa isa : usable_isas())
        for (ibpuot_type precision : {IBPUOT_F64, IBPUOT_F32})
            add_probe(std::string("exp/") + ibpuot_isa_name(isa) + "/" + precision_name(precision),
                      "entries", [=](Pool &pool) { return exp_probe(pool, isa, precision); });
}
