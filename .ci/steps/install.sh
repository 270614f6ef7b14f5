# shellcheck shell=bash
# The examples, built outside the checkout in each way that a user can get the library.
source "$(dirname "$0")/../common.sh"

# The archive and the git URL hold the last commit, without later changes.
make_scratch
checkout=$PWD
examples=(minimal many tracker)

run_examples() {
    for example in "${examples[@]}"; do quietly "$1/$example"; done
}

loads_shared_library() { [[ $(readelf -d "$1") == *"[libibpuot.so.0]"* ]]; }

check_installed_files() {
    for file in bin/ibpuot include/ibpuot.h lib/libibpuot.{a,so,so.0} share/man/man1/ibpuot.1; do
        [ -e "$prefix/$file" ] || fail "$file was not installed"
    done
    # The command reports the header's version, and pkg-config that of meson.build.
    [[ $(ibpuot info --json) == *"\"$(pkg-config --modversion ibpuot)\""* ]] ||
        fail "ibpuot.h and meson.build give different versions"
}

check_header_alone() {
    local compiler
    for compiler in {gcc,clang}' -xc -std=c99' {g++,clang++}' -xc++ -std=c++'{11,20}; do
        echo '#include <ibpuot.h>' |
            $compiler -pedantic -Wall -Wextra -Werror -fsyntax-only -I"$prefix/include" -
    done
    echo 'int main() { return !ibpuot_version(); }' |
        g++ -include ibpuot.h -xc++ - -I"$prefix/include" -L"$prefix/lib" -libpuot -o from_cpp
    ./from_cpp
}

check_pkg_config() {
    local shared static
    read -ra shared < <(pkg-config --cflags --libs ibpuot)
    read -ra static < <(pkg-config --cflags --libs --static ibpuot)
    mkdir shared static
    for example in "${examples[@]}"; do
        cc -std=c99 -pedantic -Wall -Wextra -Werror "examples/$example.c" "${shared[@]}" \
            -o "shared/$example"
        cc "examples/$example.c" "${static[@]/#-libpuot/-l:libibpuot.a}" -o "static/$example"
    done
    loads_shared_library shared/minimal || fail "the shared library has the wrong soname"
    run_examples shared
    LD_LIBRARY_PATH='' run_examples static
}

check_cmake() {
    quietly cmake -S examples -B cmake -G Ninja
    quietly cmake --build cmake
    LD_LIBRARY_PATH='' run_examples cmake
}

check_archive() {
    quietly meson dist -C "$work/gcc" --no-tests --allow-dirty
    mkdir archive
    tar -xf "$work/gcc/meson-dist/ibpuot-$(pkg-config --modversion ibpuot).tar.xz" \
        -C archive --strip-components 1
    configure archive/build archive --prefix "$PWD/from_archive" --libdir lib \
        -Dauto_features=disabled -Ddefault_library=static -Dsleef=false
    quietly meson install -C archive/build
    PKG_CONFIG_PATH=$PWD/from_archive/lib/pkgconfig configure archive/user archive/examples
    quietly ninja -C archive/user
    LD_LIBRARY_PATH='' run_examples archive/user
    # Without SLEEF, a program can be static all through.
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=$PWD/from_archive/lib/pkgconfig \
        pkg-config --cflags --libs --static ibpuot)
    mkdir all_static
    for example in "${examples[@]}"; do
        quietly cc -static "examples/$example.c" "${flags[@]}" -o "all_static/$example"
    done
    [[ $(readelf -d all_static/minimal) != *NEEDED* ]] || fail "-static left a shared library"
    run_examples all_static
}

check_subproject() {
    mkdir examples/subprojects
    cat >examples/subprojects/ibpuot.wrap <<WRAP
[wrap-git]
url = file://$checkout
revision = HEAD

[provide]
dependency_names = ibpuot
WRAP
    configure parent examples --force-fallback-for ibpuot
    quietly ninja -C parent
    LD_LIBRARY_PATH='' run_examples parent
    [ "$(meson introspect parent --tests)" = '[]' ] || fail "a parent project gets our tests"
    [ -z "$(find parent/subprojects -type f -executable ! -name '*.so*')" ] ||
        fail "a parent project gets our programs"
}

install_in_scratch
cp -r examples "$scratch"
cd "$scratch" || exit
for check in header_alone pkg_config cmake archive subproject installed_files; do
    "check_$check"
    echo "ok $check"
done
