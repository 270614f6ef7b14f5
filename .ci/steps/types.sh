# shellcheck shell=bash
# mypy on all Python but the tests.
source "$(dirname "$0")/../common.sh"

project_files '*.py' '*.pyi' ':!tests/' ':!*/test_*.py' |
    xargs "$venv/bin/mypy" --strict --cache-dir "$work/mypy"
