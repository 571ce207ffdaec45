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
# Most x86-64 kernels run 32-bit programs themselves, and far sooner.
if [[ $cpu == i686 ]] && "$root/lib/ld-linux.so.2" --version &>/dev/null; then
    emulator="$root/lib/ld-linux.so.2;--library-path;$root/lib:$build/cmocka/usr/lib/i386-linux-gnu"
fi

configure "$build" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR="$cpu" \
    -DCMAKE_C_COMPILER="$cpu-linux-gnu-gcc" -DCMAKE_PREFIX_PATH="$build/cmocka/usr" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$emulator" \
    -DLINEBLOOM_BUILD_TESTS=ON -DLINEBLOOM_BUILD_TOOLS=OFF -DLINEBLOOM_TEST_EMULATED=OFF
compile "$build"
# The rates follow from the bits, which other tests compare, and take a minute to count here.
EXPECTED_KERNELS=$kernels run_tests "$build" --exclude-regex test_rates
if [[ $cpu == aarch64 ]]; then .ci/inline.sh aarch64; fi
