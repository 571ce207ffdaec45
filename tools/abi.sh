#!/usr/bin/env bash
# Compares the shared libraries with abi/, and fails if a program built earlier could break, or if
# the exported symbols are not those listed. `tools/abi.sh update` records what has been added.
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" "${REDIS_PACKAGES[@]}" abigail-tools python3

build=build/abi
cmake --preset package -B $build --log-level=WARNING -DLINEBLOOM_BUILD_TOOLS=OFF \
    -DLINEBLOOM_WITH_TEXT=ON -DCMAKE_BUILD_TYPE=Debug >/dev/null
cmake --build $build --parallel "$(nproc)" >/dev/null

for library in $build/{src/liblinebloom,text/liblinebloom-text,integrations/redis/liblinebloom-redis}.so; do
    name=$(basename "$library" .so)
    nm --dynamic --defined-only --format=just-symbols "$library" | sort >"$build/$name.symbols"
    abidw --headers-dir include --drop-private-types --exported-interfaces-only --no-show-locs \
        --no-architecture --no-corpus-path --no-comp-dir-path --no-elf-needed --short-locs \
        --type-id-style hash --out-file "$build/$name.abi" "$library"
    # Before any update, so that a break cannot become the baseline.
    if [[ ${1:-} != update || -e abi/$name.symbols ]]; then
        python3 tools/abi_diff.py "abi/$name.abi" "$build/$name.abi"
    fi
    if [[ ${1:-} == update ]]; then
        cp "$build/$name".{symbols,abi} abi/
    fi
    diff -u "abi/$name.symbols" "$build/$name.symbols"
    echo "$name matches abi/: $(wc -l <"abi/$name.symbols") symbols"
done
