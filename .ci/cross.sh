#!/usr/bin/env bash
# Builds the core and its tests for another CPU, and runs them under qemu-user.
# Usage: .ci/cross.sh aarch64|s390x|i686
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

cpu=${1:-}
case $cpu in
aarch64) debian=arm64 qemu=aarch64 kernels="neon scalar" ;;
s390x) debian=s390x qemu=s390x kernels=scalar ;;
i686) debian=i386 qemu=i386 kernels=scalar ;;
*)
    echo "usage: $0 aarch64|s390x|i686" >&2
    exit 2
    ;;
esac

# That CPU's cmocka is unpacked beside the build, so the system needs no foreign architecture.
build=$PWD/build/$cpu
unpack_packages "$build/cmocka" bookworm $debian libcmocka0 libcmocka-dev

# With -L alone, this CPU's loader could pair up with a 32-bit libc of the host's, and hang.
root=/usr/$cpu-linux-gnu
emulator="qemu-$qemu;-L;$root;-E;LD_LIBRARY_PATH=$root/lib"

configure "$build" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR="$cpu" \
    -DCMAKE_C_COMPILER="$cpu-linux-gnu-gcc" -DCMAKE_PREFIX_PATH="$build/cmocka/usr" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$emulator" \
    -DLINEBLOOM_BUILD_TESTS=ON -DLINEBLOOM_BUILD_TOOLS=OFF -DLINEBLOOM_TEST_EMULATED=OFF
compile "$build"
EXPECTED_KERNELS=$kernels run_tests "$build"
