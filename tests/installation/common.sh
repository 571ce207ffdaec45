# shellcheck shell=bash
# Sourced, from the top of the checkout, by the steps that use linebloom from outside it.

# shellcheck source=.ci/common.sh
source .ci/common.sh
need_packages "${BUILD_PACKAGES[@]}" g++ git ninja-build

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset CXXFLAGS

# A user's project.
consumer=$scratch/consumer
cp -r tests/installation "$consumer"
readme_example >"$consumer/readme.c"

# run_readme COMMAND...
run_readme() {
    [[ $("$@") == "2 found: 1 0 1" ]] || fail "the README's example, as $*"
}

# configure_consumer NAME OPTION...
configure_consumer() {
    CFLAGS='' quietly cmake -S "$consumer" -B "$scratch/$1" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "${@:2}"
}

# with_cmake NAME OPTION...
with_cmake() {
    local build=$scratch/$1 program
    configure_consumer "$@"
    compile "$build"
    run_readme "$build/readme"
    "$build/from_cxx"
    for program in "$build"/with_*; do [[ ! -e $program ]] || "$program"; done
    if grep -E '"command".*(readme\.c|from_cxx\.cc)' "$build/compile_commands.json" |
        grep -E ' -(m|O[^0]|W|f|DLINEBLOOM)'; then
        fail "linebloom's flags reached its user"
    fi
    echo "ok: CMake, $1"
}

# refused WORDS COMMAND...
refused() {
    local output
    rm -rf "$scratch/refused"
    ! output=$("${@:2}" 2>&1) || fail "This was accepted: ${*:2}"
    [[ $(tr -s ' \n' ' ' <<<"$output") == *"$1"* ]] || fail "no mention of $1 in: $output"
    echo "ok: the error names $1"
}

# exported LIBRARY-OR-PROGRAM...
exported() {
    nm --dynamic --defined-only --format=just-symbols --without-symbol-versions "$@" |
        sed '/:$/d; /^$/d' | sort -u
}

# host_with NAME...
# Builds $scratch/host, which exports these names and runs the plugin that it is given.
host_with() {
    printf 'EXPORT(%s)\n' "$@" >"$consumer/names.h"
    cc -rdynamic "$consumer/host.c" -o "$scratch/host"
}
