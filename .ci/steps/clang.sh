# shellcheck shell=bash
# The tests, built by clang and run on its OpenMP runtime.
source "$(dirname "$0")/../common.sh"

clang_build
meson test -C "$work/clang" --print-errorlogs
