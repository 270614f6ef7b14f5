# shellcheck shell=bash
# The wheel, the sdist and the Python tests.
source "$(dirname "$0")/../common.sh"

bash tests/python/run.sh
