# shellcheck shell=bash
# The code in the manual, against an installed copy, and the manual as a site.
source "$(dirname "$0")/../common.sh"

make_scratch
install_in_scratch
quietly "$venv/bin/python" -m pip install --no-deps --target "$scratch/python" .
project_files README.md 'docs/*.md' |
    PATH=$venv/bin:$PATH PYTHONPATH=$scratch/python xargs python .ci/snippets.py
build_site "$scratch/python"
