# shellcheck shell=bash
# clang-tidy on all C and C++.
source "$(dirname "$0")/../common.sh"

clang_build
project_files '*.c' '*.cc' '*.cpp' | xargs "$venv/bin/python" .ci/tidy.py "$work/clang"
