# shellcheck shell=bash
# The threaded paths under ThreadSanitizer. Archer tells it how LLVM's OpenMP synchronises.
source "$(dirname "$0")/../common.sh"

make_scratch
OMP_TOOL_LIBRARIES=$(clang -print-resource-dir)/../../libarcher.so
export OMP_TOOL_LIBRARIES
export TSAN_OPTIONS=exitcode=99:halt_on_error=1:ignore_noninstrumented_modules=1

clang -g -fopenmp -fsanitize=thread .ci/races/probe.c -o "$scratch/probe"
"$scratch/probe" || fail "The detector does not pass a correct program."
report=$("$scratch/probe" racy 2>&1) || true
[[ $report == *"data race"* ]] || fail "The detector missed a planted race."

build=$work/races
CC=clang CXX=clang++ configure "$build" -Db_sanitize=thread -Db_lundef=false \
    -Dbuildtype=debugoptimized -Dcli=enabled -Dtests=enabled
hosts=(tests/embedding/test_{batch,host})
quietly ninja -C "$build" ibpuot "${hosts[@]}"

export OMP_WAIT_POLICY=passive
for host in "${hosts[@]}"; do quietly "$build/$host"; done
IBPUOT=$build/ibpuot tests/run-pytest .ci/races
