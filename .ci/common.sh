# shellcheck shell=bash
# Sourced by the steps, from the top of the checkout.

# shellcheck source=tools/packages.sh
source tools/packages.sh
export CMAKE_GENERATOR=Ninja LINEBLOOM_DOWNLOADS=$PWD/build/downloads

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# configure FOLDER CMAKE-ARGUMENT...
configure() {
    CFLAGS=-Werror quietly cmake -B "$@"
}

# compile FOLDER [TARGET...]
compile() {
    cmake --build "$1" --parallel "$(nproc)" ${2:+--target} "${@:2}" -- --quiet -k 10
}

# run_tests FOLDER CTEST-ARGUMENT...
# Those labelled "native" run in the `tests` step alone.
run_tests() {
    local status=0
    ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error \
        --timeout 600 --label-exclude native "${@:2}" || status=$?
    tools/skips.py "$1" || status=$?
    return $status
}

readme_example() {
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    sed -n '/^```c$/,/^```$/{/^```/!p}' README.md
}

# lend_headers PREFIX NAME...
# Gives a compiler for another system these entries of /usr/include, and not glibc's.
lend_headers() {
    local name
    mkdir -p "$1/include"
    for name in "${@:2}"; do ln -sfn "/usr/include/$name" "$1/include/${name##*/}"; done
}

# unpack_packages FOLDER SUITE ARCHITECTURE PACKAGE...
unpack_packages() {
    [[ ! -d $1/usr ]] || return 0
    private_apt "$1" deb "$2" "$3" download "${@:4}"
    local package
    for package in "$1"/*.deb; do dpkg-deb --extract "$package" "$1"; done
}

# unpack_sources FOLDER PACKAGE...
# For libraries that Debian does not build for the target. Each becomes FOLDER/PACKAGE.
unpack_sources() {
    local package
    for package in "${@:2}"; do
        [[ ! -d $1/$package ]] || continue
        [[ -n $(compgen -G "$1/${package}_*.dsc") ]] ||
            private_apt "$1" deb-src bookworm amd64 source --download-only "${@:2}"
        quietly dpkg-source --no-check --extract "$1/$package"_*.dsc "$1/$package"
    done
}

# build_library PREFIX NAME COMPILER FLAG-OR-SOURCE...
build_library() (
    [[ ! -e $1/lib/lib$2.a ]] || return 0
    mkdir -p "$1/lib" "$1/objects/$2"
    cd "$1/objects/$2" || exit
    "$3" -O1 -w -c "${@:4}"
    ar rcs "$1/lib/lib$2.a" ./*.o
)

# build_cmocka PREFIX COMPILER
build_cmocka() {
    unpack_sources "$1/sources" cmocka
    local source=$1/sources/cmocka
    cp -p "$source/include/cmocka.h" "$1/include"
    build_library "$1" cmocka "$2" -I"$source/include" "$source/src/cmocka.c" \
        -DHAVE_{GCC_THREAD_LOCAL_STORAGE,INTTYPES_H,MALLOC_H,SIGNAL_H,STRINGS_H}
}
