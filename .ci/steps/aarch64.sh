# shellcheck shell=bash
# The portable build, compiled for aarch64 and run under qemu.
source "$(dirname "$0")/../common.sh"

build=$work/aarch64
configure "$build" --cross-file .ci/aarch64.ini -Dwerror=true -Dauto_features=disabled
quietly ninja -C "$build"

# cmocka is not there for aarch64, but each example fails unless its solves are certified.
for example in examples/*.c; do
    aarch64-linux-gnu-gcc -Iinclude "$example" "$build/src/library/libibpuot.a" -fopenmp -lm \
        -o "$build/example"
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$build/example"
done
