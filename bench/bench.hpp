// What the microbenchmarks share.
#ifndef BENCH_BENCH_HPP
#define BENCH_BENCH_HPP

#include <benchmark/benchmark.h>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <new>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "ibpuot.h"

extern "C" {
#include "limit_kernels.h"
#include "runtime/cpu.h"
#include "runtime/memory.h"
}

// Random arrays that last as long as the pool. They get the pages and the alignment that the
// library's own arrays have.
class Pool {
  public:
    template <class T> T *take(int64_t count, double low = 0, double high = 1) {
        ibpuot_allocator hooks = allocator_or_default(nullptr);
        arena room = {};
        block storage = {};
        arena_take(&room, count, sizeof(T));
        if (!arena_place(&room, &storage, &hooks))
            throw std::bad_alloc();
        keep(storage.memory, [hooks](void *memory) { hooks.release(hooks.user, memory); });
        T *values = static_cast<T *>(arena_take(&room, count, sizeof(T)));
        double unit = (high - low) / std::minstd_rand::max();
        for (int64_t k = 0; k < count; k++)
            values[k] = static_cast<T>(low + unit * static_cast<double>(random()));
        return values;
    }

    void *take(ibpuot_type precision, int64_t count, double low = 0, double high = 1) {
        if (precision == IBPUOT_F32)
            return take<float>(count, low, high);
        return take<double>(count, low, high);
    }

    template <class T, class Release> T *keep(T *thing, Release release) {
        if (!thing)
            throw std::bad_alloc();
        kept.push_back(std::shared_ptr<T>(thing, release));
        return thing;
    }

    ibpuot_options *options(std::initializer_list<std::pair<ibpuot_option, double>> values) {
        ibpuot_options *made = keep(ibpuot_options_create(nullptr), ibpuot_options_destroy);
        for (auto [key, value] : values)
            ibpuot_options_set(made, key, value, nullptr);
        return made;
    }

  private:
    std::vector<std::shared_ptr<void>> kept;
    std::minstd_rand random;
};

using Task = std::function<void()>;

// A size of data that lies well within one level of the memory system.
struct Level {
    const char *name;
    int64_t bytes;
};

// What one run of a task must do at the least.
struct Demand {
    ibpuot_isa isa;
    ibpuot_type precision;
    double entries;
    double footprint;     // bytes that it touches
    double bytes_written; // besides reading them all
    double exps;          // a log counts as one too
    Task bare;            // empty, or a bare loop with its loads and arithmetic
};

inline int64_t element_size(ibpuot_type precision) { return precision == IBPUOT_F32 ? 4 : 8; }
inline const char *precision_name(ibpuot_type precision) {
    return precision == IBPUOT_F32 ? "f32" : "f64";
}

std::vector<Level> levels();
std::vector<ibpuot_isa> usable_isas();

const limit_kernels &limits_for(ibpuot_isa isa, ibpuot_type precision);

// Times a task, and reports its rates and its share of the limit that binds it.
void measure_against_limits(benchmark::State &state, const Task &task, const Demand &demand);

// Adds a benchmark to those that Google Benchmark runs.
benchmark::internal::Benchmark *add_benchmark(const std::string &name,
                                              std::function<void(benchmark::State &)> body);

void add_limits();
void add_kernels();
void add_solves();

#endif
