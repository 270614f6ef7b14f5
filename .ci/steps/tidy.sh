# shellcheck shell=bash
# clang-tidy on all C and C++. Kernels are checked once for each instruction set and precision.
source "$(dirname "$0")/../common.sh"

clang_build

# A file that this build does not compile borrows the flags of a neighbour, and may need these.
includes=(--extra-arg=-I"$PWD"/{include,src})

project_files '*.c' '*.cc' '*.cpp' |
    xargs -P "$(nproc)" -n 1 clang-tidy --quiet -p "$work/clang" "${includes[@]}" 2>&1 |
    sed -E '/^[0-9]+ warnings? generated\.$/d'
