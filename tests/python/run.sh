#!/usr/bin/env bash
# Tests the Python package as users get it, in new virtual environments outside the checkout: a
# wheel built from the working tree passes the tests, and the last commit installs from a git URL.
# Arguments go to pytest. PYTHON names the interpreter.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1
unset PYTHONPATH

echo "== A wheel"
"${PYTHON:-python3}" -m venv from-wheel
from-wheel/bin/pip wheel --quiet --no-deps --wheel-dir wheels \
    --config-settings=build-dir="$scratch/build" --config-settings=setup-args=-Dwerror=true "$root"
wheel=(wheels/ibpuot-*.whl)
from-wheel/bin/pip install --quiet --no-compile "${wheel[0]}[test]"
from-wheel/bin/python -m pytest -q -p no:cacheprovider "$root/tests/python" "$@"

echo "== A git URL"
if [ ! -e "$root/.git" ]; then
    echo "skipped: this is not a git checkout"
    exit 0
fi
"${PYTHON:-python3}" -m venv from-git
from-git/bin/pip install --quiet --no-compile "git+file://$root"
from-git/bin/python -W error -c '
import math, ibpuot
result = ibpuot.solve([1], [1], [[2]])
assert abs(result.objective - (2 - 2 / math.e)) < 1e-9, result
print(result)'
