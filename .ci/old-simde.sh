#!/usr/bin/env bash
# Builds against SIMDe 0.7.2, the oldest that is supported, and tests the kernels.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=$PWD/build/old-simde
DEBIAN_MIRROR=${DEBIAN_11_MIRROR:-} unpack_packages "$build/debian" bullseye amd64 libsimde-dev
headers=$build/debian/usr/include
grep -qx '#define SIMDE_VERSION_MICRO 2' "$headers/simde/simde-common.h" || fail "Not SIMDe 0.7.2."

# The same instructions as with the system's SIMDe mean the same speed.
# compare_kernels CPU PATTERN CMAKE-ARGUMENT...
compare_kernels() {
    local objects object
    configure "$build/$1-old" -DLINEBLOOM_SIMDE_DIR="$headers" "${@:3}"
    configure "$build/$1-new" "${@:3}"
    mapfile -t objects < <(ninja -C "$build/$1-old" -t targets all |
        grep -oE "^src/CMakeFiles/linebloom.dir/simd/[a-z_]*$2[.]c[.]o")
    ((${#objects[@]})) || fail "No kernel was found for $1."
    compile "$build/$1-old" "${objects[@]}"
    compile "$build/$1-new" "${objects[@]}"
    for object in "${objects[@]}"; do
        for age in old new; do
            (cd "$build/$1-$age" && "$1-linux-gnu-objdump" --disassemble "$object" >kernel.s)
        done
        cmp "$build/$1"-{old,new}/kernel.s || fail "SIMDe 0.7.2 changes the code of $object."
        echo "The same instructions: ${object##*/}"
    done
}

compare_kernels aarch64 neon -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DLINEBLOOM_BUILD_TOOLS=OFF
compare_kernels x86_64 'avx[0-9]+' -DLINEBLOOM_BUILD_TESTS=ON

old=$build/x86_64-old
compile "$old" linebloom_cli test_kernels test_counting_churn
ninja -C "$old" -t deps >"$old/headers"
if grep -m1 '^ */usr/include/simde/' "$old/headers"; then fail "The system's SIMDe was used."; fi
run_tests "$old" --tests-regex '^test_(kernels|counting_churn)$'
