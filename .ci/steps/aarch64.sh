# shellcheck shell=bash
# The library with its NEON kernels, compiled for aarch64 and tested under qemu.
source "$(dirname "$0")/../common.sh"

build=$work/aarch64
sysroot=$work/aarch64-sysroot

# Unpacks Debian's arm64 packages, with package lists of its own so that the system's stay as they
# are.
make_sysroot() (
    make_scratch
    cd "$scratch" || exit
    mkdir -p lists/partial
    touch status
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$scratch" -o Dir::State::status="$scratch/status" -o Dir::Cache="$scratch")
    quietly "${apt[@]}" update
    quietly "${apt[@]}" download "$@"
    for package in *.deb; do dpkg-deb --extract "$package" root; done
    printf '%s\n' "$@" >root/packages
    rm -rf "$sysroot"
    mkdir -p "$work"
    mv root "$sysroot"
)

mapfile -t packages < <(listed arm64 ci)
listed arm64 ci | cmp -s - "$sysroot/packages" || make_sysroot "${packages[@]}"

cat >"$sysroot/paths.ini" <<INI
[constants]
sysroot = '$sysroot'
INI
configure "$build" --cross-file "$sysroot/paths.ini" --cross-file .ci/aarch64.ini -Dwerror=true \
    -Dauto_features=disabled -Dtests=enabled
programs=(tests/{kernels/test_kernels,paper/test_paper,auto/test_auto,runtime/test_float_mode})
quietly ninja -C "$build" src/library/libibpuot.a "${programs[@]}"

libraries=$sysroot/usr/lib/aarch64-linux-gnu
export OMP_WAIT_POLICY=passive

# The Cortex-A72 has NEON and nothing later.
emulated() {
    local started=$SECONDS
    quietly qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" \
        "$build/$1" "${@:2}"
    echo "ok $* after $((SECONDS - started)) s"
}

# Each example fails unless its solves are certified.
for example in examples/*.c; do
    program=$(basename "$example" .c)
    aarch64-linux-gnu-gcc -Iinclude "$example" "$build/src/library/libibpuot.a" -fopenmp -lm \
        -L"$libraries" -lsleef -o "$build/$program"
    emulated "$program"
done

emulated tests/runtime/test_float_mode

# Two at a time, since emulation is slow.
status=0
emulated tests/auto/test_auto index cases small &
(
    emulated tests/kernels/test_kernels neon
    emulated tests/paper/test_paper iterates
) || status=1
wait $! || status=1
exit $status
