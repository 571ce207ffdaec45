#!/usr/bin/env bash
# Builds the core and its tests for another CPU, and runs them under qemu-user.
# Usage: .ci/cross.sh aarch64|s390x|i686
set -euo pipefail
cd "$(dirname "$0")/.."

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

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" wamerican-insane qemu-user "gcc-$cpu-linux-gnu" \
    "libc6-dev-$debian-cross"

# That CPU's cmocka is unpacked beside the build, so the system needs no foreign architecture.
build=$PWD/build/$cpu
cmocka=$build/cmocka
if [[ ! -d $cmocka/usr ]]; then
    mkdir -p "$cmocka/lists/partial"
    apt=(apt-get -qq -o "APT::Architecture=$debian" -o "APT::Architectures=$debian"
        -o "Dir::State::Lists=$cmocka/lists" -o "Dir::Cache=$cmocka" -o Dir::State::status=/dev/null
        -o "APT::Sandbox::User=$(id -un)")
    "${apt[@]}" update
    (cd "$cmocka" && "${apt[@]}" download libcmocka0 libcmocka-dev)
    for package in "$cmocka"/*.deb; do dpkg-deb --extract "$package" "$cmocka"; done
fi

# With -L alone, this CPU's loader could pair up with a 32-bit libc of the host's, and hang.
root=/usr/$cpu-linux-gnu
emulator="qemu-$qemu;-L;$root;-E;LD_LIBRARY_PATH=$root/lib"

cmake -S . -B "$build" --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux \
    -DCMAKE_SYSTEM_PROCESSOR="$cpu" -DCMAKE_C_COMPILER="$cpu-linux-gnu-gcc" \
    -DCMAKE_C_FLAGS=-Werror -DCMAKE_PREFIX_PATH="$cmocka/usr" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$emulator" \
    -DLINEBLOOM_BUILD_TESTS=ON -DLINEBLOOM_BUILD_TOOLS=OFF -DLINEBLOOM_TEST_EMULATED=OFF
cmake --build "$build" --parallel "$(nproc)" >/dev/null
EXPECTED_KERNELS=$kernels ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure \
    --no-tests=error --timeout 300
