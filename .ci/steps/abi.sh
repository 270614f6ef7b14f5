# shellcheck shell=bash
# The interface has only grown. First, the tests of the check itself.
source "$(dirname "$0")/../common.sh"

gcc_build
export IBPUOT_LIBRARY_DIR=$work/gcc/src/library
tests/run-pytest .ci/abi
"$venv/bin/python" .ci/abi/abi.py "$IBPUOT_LIBRARY_DIR"
