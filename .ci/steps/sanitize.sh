# shellcheck shell=bash
# The tests under AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer.
source "$(dirname "$0")/../common.sh"

flags='-fno-sanitize-recover=all -fno-omit-frame-pointer'
CC=clang CXX=clang++ strict_build sanitize -Db_sanitize=address,undefined -Db_lundef=false \
    -Dbuildtype=debugoptimized -Dbench=disabled -Dc_args="$flags"

# The usual exit code of 1 is one that tests of the command expect.
export ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1
export UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
meson test -C "$work/sanitize" --print-errorlogs --timeout-multiplier 5

# A short stress run of each kind: plain, stiff, all penalties, chains of warm starts, and grids.
for first in 0 1000000000 2000000000 3000000000 4000000000; do
    OMP_WAIT_POLICY=passive "$work/sanitize/tests/auto/stress" 600 "$first" 120 | sed 's/^/stress from '$first': /'
done
