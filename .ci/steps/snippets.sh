# shellcheck shell=bash
# The code in the manual, against an installed copy.
source "$(dirname "$0")/../common.sh"

make_scratch
install_in_scratch
quietly "$venv/bin/python" -m pip install --no-deps --target "$scratch/python" .
PATH=$venv/bin:$PATH PYTHONPATH=$scratch/python python .ci/snippets.py README.md docs/*.md
