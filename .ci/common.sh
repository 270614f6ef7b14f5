# shellcheck shell=bash
# What the steps share. They run at the top of the checkout, and build under build/ci/.
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/common.sh"

work=$PWD/build/ci
export IBPUOT_TEST_PYTHON=$venv/bin/python
export PYTHONDONTWRITEBYTECODE=1

fail() {
    echo "$*" >&2
    exit 1
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "$output"$'\n'"failed: $*"
}

# project_files PATTERN...: the files that match, committed or new.
project_files() { git ls-files --cached --others --exclude-standard -- "$@"; }

# Sets $scratch to a folder outside the checkout that lasts until the step ends.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}

# strict_build NAME OPTION...: builds in $work/NAME, where a warning is an error.
strict_build() {
    configure "$work/$1" -Dwerror=true -Dcli=enabled -Dtests=enabled "${@:2}"
    quietly ninja -C "$work/$1" -k 0 --quiet
}

# With every optional part, so that none goes unchecked because a package was not found.
gcc_build() { CC=gcc CXX=g++ strict_build gcc -Dauto_features=enabled -Dlibdir=lib; }
clang_build() { CC=clang CXX=clang++ strict_build clang -Dauto_features=enabled -Dpython=true; }

# Installs the gcc build in $scratch, sets $prefix, and lets programs and builds find it.
install_in_scratch() {
    gcc_build
    quietly meson install -C "$work/gcc" --destdir "$scratch/staged"
    prefix=$scratch/staged/usr/local
    export PATH=$prefix/bin:$PATH LD_LIBRARY_PATH=$prefix/lib
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig CMAKE_PREFIX_PATH=$prefix
    sed -i "s|^prefix=.*|prefix=$prefix|" "$prefix/lib/pkgconfig/ibpuot.pc"
}
