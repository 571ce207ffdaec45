#!/usr/bin/env bash
# Builds the core for Windows with MinGW, static and as a DLL, and runs its tests under Wine.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=$PWD/build/windows
target=x86_64-w64-mingw32
toolchain=(-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64
    -DCMAKE_C_COMPILER="$target-gcc-win32" -DCMAKE_PREFIX_PATH="$build/prefix"
    -DCMAKE_CROSSCOMPILING_EMULATOR=wine -DLINEBLOOM_BUILD_TESTS=ON -DLINEBLOOM_TEST_EMULATED=OFF)
lend_headers "$build/prefix" simde xxhash.h
build_cmocka "$build/prefix" $target-gcc-win32

# Wine takes the names of files to be in the locale's encoding. Its server stays until the end,
# since each start of one takes seconds.
export WINEPREFIX=$build/wine LC_ALL=C.UTF-8
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe='
mkdir -p "$WINEPREFIX"
wineserver --persistent=600
trap 'wineserver --kill' EXIT
wine wineboot --init &>"$build/wineboot.log"

configure "$build/static" "${toolchain[@]}" -DCMAKE_EXE_LINKER_FLAGS=-static
compile "$build/static"
run_tests "$build/static"

needs_no_alignment() {
    $target-objdump --disassemble --no-show-raw-insn "$1" >"$build/code"
    grep -qE 'vmovdqu.*%zmm.*\(%r[sb]p' "$build/code" || fail "No AVX-512 code was found to check."
    if grep -E -m5 'vmov(dqa|ap[sd])[0-9]* +(.*\(.*%[yz]mm|%[yz]mm.*\()' "$build/code"; then
        fail "These need an alignment that GCC cannot give."
    fi
}

echo "-- No vector move needs an aligned stack, in the kernels that this CPU cannot run either"
library=$build/static/src/liblinebloom.a
needs_no_alignment "$library"

echo "-- Static, with nothing else to link"
readme_example >"$build/readme.c"
$target-gcc-win32 "$build/readme.c" -Iinclude -Wl,--whole-archive "$library" -Wl,--no-whole-archive \
    -o "$build/readme.exe"
[[ $(wine "$build/readme.exe") == $'2 found: 1 0 1\r' ]] || fail "The README's example"

echo "-- The copy for vendoring"
quietly tools/vendor.sh "$build/copy"
$target-gcc-win32 -Wall -Werror -I"$build/copy" "$build/readme.c" "$build"/copy/*.c -o "$build/readme.exe"
needs_no_alignment "$build/readme.exe"
[[ $(wine "$build/readme.exe") == $'2 found: 1 0 1\r' ]] || fail "The README's example, vendored"

# Unoptimised, every vector passes through the stack.
echo "-- As a DLL"
configure "$build/dll" "${toolchain[@]}" -DBUILD_SHARED_LIBS=ON -DCMAKE_BUILD_TYPE=Debug \
    -DCMAKE_C_FLAGS_DEBUG=-O0
tests=(test_{dispatch,hashes,layout,counting_calls,storage_files,storage_golden})
compile "$build/dll" "${tests[@]}"
WINEPATH="Z:$build/dll/src;Z:/usr/$target/lib" run_tests "$build/dll" \
    --tests-regex "^($(IFS='|' && echo "${tests[*]}"))\$"

$target-objdump --private-headers "$build/dll/src/liblinebloom.dll" >"$build/tables"
diff <($target-nm --defined-only --extern-only "$library" | grep -oE ' (bloom|linebloom1)_.*' | sort) \
    <(sed -nE '/Name Pointer\] Table/,/^$/s/^\s*\[ *[0-9]+\]//p' "$build/tables" | sort) ||
    fail "The DLL must export the public calls, and no others."
if grep 'DLL Name:' "$build/tables" | grep -viE ' (advapi32|kernel32|msvcrt)\.dll'; then
    fail "The DLL needs more than Windows has."
fi
