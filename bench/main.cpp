// The microbenchmarks. docs/benchmarks.md says how to run and read them.
#include <algorithm>

#include "bench.hpp"

// The system may report the last-level cache of a whole socket, of which one core reaches only a
// part, so the two outer sizes have caps.
std::vector<Level> levels() {
    const cpu_info *cpu = cpu_describe();
    const int64_t mib = 1 << 20;
    return {{"L1", cpu->l1_bytes / 2},
            {"L2", cpu->l2_bytes / 2},
            {"L3", std::max(std::min(cpu->l3_bytes / 4, 8 * mib), 2 * cpu->l2_bytes)},
            {"memory", std::clamp(4 * cpu->l3_bytes, 128 * mib, 512 * mib)}};
}

std::vector<ibpuot_isa> usable_isas() {
    std::vector<ibpuot_isa> isas;
    for (ibpuot_isa isa : {IBPUOT_ISA_SCALAR, IBPUOT_ISA_AVX2, IBPUOT_ISA_AVX512, IBPUOT_ISA_NEON})
        if (ibpuot_isa_supported(isa))
            isas.push_back(isa);
    return isas;
}

benchmark::internal::Benchmark *add_benchmark(const std::string &name,
                                              std::function<void(benchmark::State &)> body) {
    // The analyser does not see Google Benchmark's registry take ownership.
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks)
    auto *added = benchmark::RegisterBenchmark(name.c_str(), std::move(body));
    return added->Unit(benchmark::kMicrosecond);
}

int main(int count, char **words) {
    benchmark::Initialize(&count, words);
    if (benchmark::ReportUnrecognizedArguments(count, words))
        return 2;
    add_limits();
    add_kernels();
    add_solves();
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
