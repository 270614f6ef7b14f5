# shellcheck shell=bash
# The code in the manual, against an installed copy.
source "$(dirname "$0")/../common.sh"

make_scratch
install_in_scratch
"$venv/bin/python" .ci/snippets.py README.md docs/*.md
