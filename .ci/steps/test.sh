# shellcheck shell=bash
# The tests as users run them, built by gcc.
source "$(dirname "$0")/../common.sh"

gcc_build
IBPUOT_BUILD_DIR=$work/gcc scripts/test
