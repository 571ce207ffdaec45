#!/usr/bin/env bash
# Builds linebloom inside other CMake projects, and where its dependencies are not installed.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tests/installation/common.sh
source tests/installation/common.sh

# A repository of the files as they are now, committed or not.
source=$scratch/repository
mkdir "$source"
git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$source"
git -C "$source" init --quiet --initial-branch=main
git -C "$source" add --all
git -C "$source" -c user.name=test -c user.email=test@example.com commit -qm Copy

embedded=(-DHOW=subdirectory -DSOURCE="$source")
# Optimised, the kernels would take most of this step's time.
quickly=(-DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-O0)

# optimised_with LEVEL OPTION...
optimised_with() {
    configure_consumer levels "${embedded[@]}" "${@:2}"
    [[ $(grep '"command".*simd/scalar\.c' "$scratch/levels/compile_commands.json" |
        grep -oE ' -O\w*' | tail -1) == " $1" ]] || fail "with ${*:2}, the kernels lack $1"
    echo "ok: $1 with ${*:2}"
}

# as_parent NAME OPTION...
# Another project then uses what the parent installed.
as_parent() {
    with_cmake "$@" "${quickly[@]}"
    DESTDIR=$scratch/$1-staged quietly cmake --install "$scratch/$1" --prefix /moved
    grep -q linebloom/bloom.h "$scratch/$1/install_manifest.txt" || fail "the manifest lacks our files"
    LD_LIBRARY_PATH=$scratch/$1-staged/moved/lib with_cmake "user-of-$1" -DHOW=through_parent \
        -DCMAKE_PREFIX_PATH="$scratch/$1-staged/moved"
}

echo "-- Parents"
optimised_with -O3 -DCMAKE_BUILD_TYPE=
optimised_with -O3 -DCMAKE_BUILD_TYPE=Debug
optimised_with -Og -DCMAKE_C_FLAGS_DEBUG=-Og
optimised_with -Os -DCMAKE_BUILD_TYPE=MinSizeRel

with_cmake parent "${embedded[@]}" "${quickly[@]}" -DCMAKE_UNITY_BUILD=ON
quietly cmake --install "$scratch/parent" --prefix "$scratch/nothing"
[[ ! -e $scratch/nothing ]] || fail "linebloom added to the install of a parent that exports nothing"
as_parent parent -DPARENT=STATIC
rm -r "$scratch"/{parent-staged,user-of-parent}
as_parent parent -DPARENT=SHARED -DEXCLUDE=EXCLUDE_FROM_ALL
as_parent fetched -DHOW=fetched -DSOURCE="file://$source" -DPARENT=SHARED -DBUILD_SHARED_LIBS=ON \
    -DCMAKE_UNITY_BUILD=ON

echo "-- Dependencies that are not installed"
hidden=("${embedded[@]}" "${quickly[@]}" -DLINEBLOOM_WITH_TEXT=ON -DCOMPONENTS=text
    -DCMAKE_FIND_ROOT_PATH="$scratch/nowhere" -DCMAKE_FIND_ROOT_PATH_MODE_{INCLUDE,LIBRARY}"=ONLY")
offline=("${hidden[@]}" -DFETCHCONTENT_FULLY_DISCONNECTED=ON)

# This downloads the archives that the folder lacks, and the build then has only the folder.
configure_consumer downloaded "${hidden[@]}"
with_cmake archives "${offline[@]}" -DPARENT=STATIC
ninja -C "$scratch/archives" -t deps >"$scratch/headers"
if grep -m1 -E '^ */usr/include/(simde/|xxhash|utf8proc)' "$scratch/headers"; then
    fail "The system's header was used."
fi
quietly cmake --install "$scratch/archives" --prefix "$scratch/prefix"
with_cmake with-no-utf8proc -DHOW=installed -DCOMPONENTS=text -DCMAKE_PREFIX_PATH="$scratch/prefix" \
    -DCMAKE_FIND_ROOT_PATH="$scratch" -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY
symbols=$(nm -g --format=just-symbols "$scratch"/prefix/lib*/liblinebloom-text.a)
! grep ^utf8proc <<<"$symbols" || fail "our utf8proc could clash with a program's own"

mkdir "$scratch/empty"
offline+=(-DLINEBLOOM_DOWNLOADS="$scratch/empty")
for name in xxhash simde utf8proc; do
    refused "lib$name-dev" configure_consumer refused "${offline[@]}"
    offline+=("-DLINEBLOOM_${name^^}_DIR=$(echo "$scratch"/downloaded/linebloom/third_party/$name-*)")
done
configure_consumer folders "${offline[@]}"
echo "ok: folders that the user names"
refused libhiredis-dev configure_consumer refused "${offline[@]}" -DLINEBLOOM_WITH_REDIS=ON

for archive in "$LINEBLOOM_DOWNLOADS"/xxhash*; do
    { cat "$archive" && echo; } >"$scratch/empty/${archive##*/}"
done
refused SHA-256 configure_consumer refused "${offline[@]}" -DLINEBLOOM_XXHASH_DIR=

mkdir "$scratch/old"
printf '#define XXH_VERSION_%s\n' 'MAJOR 0' 'MINOR 7' 'RELEASE 3' >"$scratch/old/xxhash.h"
refused 'older than 0.8' configure_consumer refused "${offline[@]}" -DLINEBLOOM_XXHASH_DIR="$scratch/old"

echo "-- A public call with no symbol of its own"
sed -i 's/BLOOM_SYMBOL(loader_close)//' "$source/include/linebloom/loader.h"
refused 'BLOOM_SYMBOL(loader_close)' configure_consumer refused "${embedded[@]}"
