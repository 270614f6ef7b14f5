# shellcheck shell=bash
# Formatting of C, C++ and Python, and the lints that need no build.
source "$(dirname "$0")/../common.sh"

status=0
project_files '*.c' '*.h' '*.cc' '*.cpp' '*.hpp' |
    xargs clang-format --dry-run --Werror || status=1
"$venv/bin/ruff" check --no-cache . || status=1
"$venv/bin/ruff" format --no-cache --check . || status=1
project_files | xargs grep -IlE '^#(!.*[/ ](ba)?sh$| shellcheck shell=)' |
    xargs shellcheck --external-sources --source-path=SCRIPTDIR || status=1
exit $status
