#!/usr/bin/env bash
# Builds the copy from tools/vendor.sh with nothing but a compiler, and holds it to CMake's build.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tests/installation/common.sh
source tests/installation/common.sh
need_packages "${REDIS_PACKAGES[@]}" clang qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross

configure build/package --preset package
compile build/package linebloom
cc -Iinclude "$consumer/saves.c" -Lbuild/package/src -llinebloom -o "$scratch/reference"
kernels=$(LD_LIBRARY_PATH=build/package/src "$scratch/reference" "$scratch/expected")

reference=$PWD/build/package
vendor=$PWD/tools/vendor.sh
cd "$scratch"
quietly "$vendor" copy
strict=(-Wall -Wextra -Wpedantic -Werror)
on_arm=(qemu-aarch64 -L /usr/aarch64-linux-gnu)

# saves_the_same KERNELS COMMAND...
saves_the_same() {
    local chosen
    chosen=$("${@:2}" saved)
    [[ $chosen == "$1" ]] || fail "${*:2} chose $chosen, and not $1"
    cmp saved expected || fail "${*:2} saved other bytes than CMake's build"
    echo "ok: ${*:2} saves the same bytes, with $chosen"
}

# build_saves PROGRAM KERNELS-LEVEL COMPILER...
# Only the core has floating point, which is fused only when optimised. The kernels are slow to build.
build_saves() {
    mkdir "$1-objects"
    (cd "$1-objects" && "${@:3}" "${strict[@]}" -O2 -I../copy -c ../copy/linebloom.c &&
        printf '%s\0' ../copy/linebloom_*.c |
        xargs -0 -n1 -P"$(nproc)" "${@:3}" "${strict[@]}" "$2" -I../copy -c)
    "${@:3}" -Icopy "$consumer/saves.c" "$1-objects"/*.o -lm -o "$1"
}

echo "-- What it holds"
grep -qxF "$(sed -n 's/^Version: /linebloom /p' "$reference/cmake/install/linebloom.pc")" \
    copy/VERSION.txt || fail "The copy lacks its version."
[[ -s copy/LICENSE && -s copy/NOTICE ]] || fail "The copy lacks the licences."
for compiler in gcc aarch64-linux-gnu-gcc; do
    $compiler -Icopy -M copy/*.c >headers
    if grep -oE -m1 '/usr/include/(simde|xxhash)' headers; then fail "It needs installed headers."; fi
done

echo "-- GCC"
build_saves gcc -O2 gcc -fPIC
saves_the_same "$kernels" ./gcc
saves_the_same "scalar of scalar" qemu-x86_64 -cpu qemu64 ./gcc
# The same instructions mean the same speed, in the kernels that this CPU cannot run too.
instructions() { objdump --disassemble --no-show-raw-insn --no-addresses "$1" | tail -n +4; }
for object in gcc-objects/linebloom_*.o; do
    name=$(basename "${object#*/linebloom_}" .o)
    [[ $name != *neon ]] || continue
    cmp <(instructions "$object") <(instructions "$reference/src/CMakeFiles/linebloom.dir/simd/$name.c.o") ||
        fail "The copy's $name kernel has other instructions than CMake's."
done
c++ -Icopy "$consumer/from_cxx.cc" gcc-objects/*.o -o from_cxx
./from_cxx
cc -shared -fPIC -Icopy "$consumer/plugin.c" gcc-objects/*.o -lm -o plugin.so
mapfile -t names < <(exported plugin.so | grep -vx run_plugin)
[[ ${names[*]} == *linebloom1_create* ]] || fail "A shared library does not export the calls."
! printf '%s\n' "${names[@]}" | grep -v ^linebloom1_ || fail "A shared library exports more than the calls."
host_with "${names[@]}" "${names[@]/#linebloom1_/bloom_}"
./host ./plugin.so || fail "A plugin's call reached its host."
echo "ok: from C++, and in a host with functions of the same names"

build_saves gcc-native -O0 gcc -march=native
saves_the_same "$kernels" ./gcc-native
build_saves gcc-arm -O0 aarch64-linux-gnu-gcc
saves_the_same "neon of neon scalar" "${on_arm[@]}" ./gcc-arm

echo "-- Clang"
quietly "$vendor" 'a folder'
clang "${strict[@]}" -I'a folder' "$consumer/saves.c" 'a folder'/*.c -lm -o clang
saves_the_same "$kernels" ./clang
saves_the_same "scalar of scalar" qemu-x86_64 -cpu qemu64 ./clang
build_saves clang-native -O0 clang -march=native
saves_the_same "$kernels" ./clang-native
build_saves clang-arm -O0 clang --target=aarch64-linux-gnu
saves_the_same "neon of neon scalar" "${on_arm[@]}" ./clang-arm

echo "-- Flags that would spoil it"
for compiler in gcc clang; do
    refused -ffast-math $compiler -Icopy -ffast-math -fsyntax-only copy/linebloom.c
    refused emulate $compiler -Icopy -DSIMDE_NO_NATIVE -fsyntax-only copy/linebloom_counts_avx2.c
done
refused emulate aarch64-linux-gnu-gcc -Icopy -DSIMDE_NO_NATIVE -fsyntax-only copy/linebloom_counts_neon.c
refused 'as C' c++ -Icopy -fsyntax-only copy/linebloom_hash_loops.c

echo "-- Writing it again"
cp -r copy first
cp copy/linebloom_scalar.c copy/linebloom_dropped.c
echo 'int mine;' | tee {copy,first}/linebloom_mine.c >/dev/null
quietly "$vendor" copy
diff -r first copy
refused 'holds other files' "$vendor" "$consumer"
