# shellcheck shell=bash
# The Python package.
source "$(dirname "$0")/../common.sh"

bash tests/python/run.sh
