#!/usr/bin/env bash
# Tests the Python package as users get it, in new virtual environments outside the checkout: the
# wheel of scripts/wheel works without the system's libraries and passes the tests, also with the
# lowest NumPy and SciPy, and its sdist installs.
# Arguments go to pytest. PYTHON names the interpreter.
source "$(dirname "$0")/../../scripts/common.sh"

root=$PWD
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONPYCACHEPREFIX=$scratch/bytecode
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

# PyTorch is large, so it downloads while the wheel builds.
install_debian_packages build wheel
"${PYTHON:-python3}" -m venv "$scratch/full"
listed pip losses | xargs "$scratch/full/bin/pip" install --quiet --no-compile &
frameworks=$!

echo "== The wheel"
IBPUOT_DIST_DIR=$scratch/dist scripts/wheel -Csetup-args=-Dwerror=true
cd "$scratch"
wheel=(dist/ibpuot-*-abi3-manylinux*.whl)

echo "== The wheel alone, without the system's libraries"
"${PYTHON:-python3}" -m venv bare
bare/bin/pip install --quiet --no-compile "${wheel[0]}"
bare/bin/python -W error "$root/tests/python/check_wheel.py"

echo "== The tests"
wait "$frameworks"
full/bin/pip install --quiet --no-compile "${wheel[0]}[test]"
full/bin/python -m pytest -q -p no:cacheprovider "$root/tests/python" "$@"

echo "== The tests, with the lowest NumPy and SciPy that the wheel allows, and the older POT"
bare/bin/python -c '
import importlib.metadata
for needed in importlib.metadata.requires("ibpuot"):
    if "extra" not in needed:
        print(needed.replace(">=", "=="))' >lowest.txt
"${PYTHON:-python3}" -m venv lowest
if lowest/bin/python -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
    lowest/bin/pip install --quiet --no-compile --requirement lowest.txt "${wheel[0]}" pandas pytest \
        pot==0.9.6.post1
    lowest/bin/python -m pytest -q -p no:cacheprovider "$root/tests/python" \
        --ignore="$root"/tests/python/test_{losses,hosts}.py "$@"
else
    echo "skipped: those releases have no wheels for this Python"
fi

echo "== The sdist, built without the command"
if [ ! -e "$root/.git" ]; then
    echo "skipped: this is not a git checkout"
    exit 0
fi
bare/bin/pip install --quiet --no-compile --no-cache-dir --no-deps --force-reinstall \
    --config-settings=setup-args=-Dcli=disabled --config-settings=setup-args=-Doptimization=0 \
    dist/ibpuot-*.tar.gz
bare/bin/python -W error -c '
import math, subprocess, ibpuot
result = ibpuot.solve([1], [1], [[2]])
assert abs(result.objective - (2 - 2 / math.e)) < 1e-9, result
command = subprocess.run("bare/bin/ibpuot", capture_output=True, text=True)
assert command.returncode == 2 and "built without the command" in command.stderr, command
print(result)'
