# shellcheck shell=bash
# What the scripts share. Sourcing this moves to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

venv=$PWD/build/venv

# listed INSTALLER GROUP...: the packages of those groups, one on a line.
listed() {
    awk -v installer="$1" -v groups=" ${*:2} " \
        '$2 == installer && index(groups, " " $1 " ") { for (i = 3; i <= NF; i++) print $i }' \
        scripts/packages.txt
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "There is no sudo here. Run this script as root, or install those packages first." >&2
        return 1
    fi
}

install_debian_packages() {
    local package missing=()
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. Assuming equivalents of: $(listed apt "$@" | xargs)" >&2
        return
    fi
    for package in $(listed apt "$@"); do
        [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2>/dev/null) == *[ih]i* ]] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}"
    as_root apt-get update -qq || return
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}"
}

install_python_packages() {
    local wanted
    mapfile -t wanted < <(listed pip "$@")
    [ ${#wanted[@]} -gt 0 ] || return 0
    "$venv/bin/python" -m pip --version &>/dev/null || python3 -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "${wanted[@]}"
}

# install_packages GROUP...: whatever of those groups is missing.
install_packages() {
    install_debian_packages "$@" && install_python_packages "$@"
}

# configure FOLDER OPTION...: setting up again finds the packages installed since the last time.
configure() {
    local again=() log
    [ ! -e "$1/meson-private/coredata.dat" ] || again=(--reconfigure)
    log=$(meson setup "${again[@]}" "$@" 2>&1) || {
        echo "$log" >&2
        return 1
    }
}

# build_site FOLDER: the manual, with the Python package that is installed in that folder.
build_site() {
    PYTHONPATH=$1 PYTHONDONTWRITEBYTECODE=1 "$venv/bin/sphinx-build" --quiet --fresh-env --fail-on-warning \
        --conf-dir docs/site docs build/site
}
