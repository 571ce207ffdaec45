#!/usr/bin/env bash
# Builds every kernel against SIMDe 0.7.2, the oldest that is supported, and tests them.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=$PWD/build/old-simde
DEBIAN_MIRROR=${DEBIAN_11_MIRROR:-} unpack_packages "$build/debian" bullseye amd64 libsimde-dev
headers=$build/debian/usr/include
grep -qx '#define SIMDE_VERSION_MICRO 2' "$headers/simde/simde-common.h" || fail "Not SIMDe 0.7.2."

configure "$build/x86-64" -DLINEBLOOM_SIMDE_DIR="$headers" -DLINEBLOOM_BUILD_TESTS=ON \
    -DLINEBLOOM_BUILD_TOOLS=OFF
compile "$build/x86-64" test_kernels
if ninja -C "$build/x86-64" -t deps | grep -m1 '^ */usr/include/simde/'; then
    fail "The system's SIMDe was used."
fi
run_tests "$build/x86-64" --tests-regex '^test_kernels$'

configure "$build/aarch64" -DLINEBLOOM_SIMDE_DIR="$headers" -DCMAKE_SYSTEM_NAME=Linux \
    -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc \
    -DLINEBLOOM_BUILD_TOOLS=OFF
compile "$build/aarch64" src/CMakeFiles/linebloom.dir/simd/neon.c.o
