#!/usr/bin/env bash
# Tests <linebloom/inline.h> as C and C++, with each compiler, against the library of an earlier step.
# Usage: .ci/inline.sh [aarch64]
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
warnings=(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wcast-qual -Wundef -Werror)

# check INSTRUCTION COMPILER FLAG...
# The instruction must be in the program, or with a leading ! must not be.
check() {
    echo "${*:2}"
    "${@:2}" "${warnings[@]}" -Iinclude -D_GNU_SOURCE -c tests/test_inline.c -o "$work/test.o"
    local found
    found=$("${prefix}objdump" --disassemble "$work/test.o" | grep -cw "${1#!}" || true)
    if [[ $1 == !* ]]; then ((found == 0)); else ((found > 0)); fi
    "${prefix}gcc" "$work/test.o" "$library" -lm -pthread -static -o "$work/test"
    timeout 60 "${emulator[@]}" "$work/test"
}

c=(-x c -std=c99)
cxx=(-x c++ -std=c++11 -fno-exceptions)
if [[ ${1:-} == aarch64 ]]; then
    prefix=aarch64-linux-gnu- library=build/aarch64/src/liblinebloom.a emulator=(qemu-aarch64)
    check ushl "${prefix}gcc" "${c[@]}" -O3
    check ushl clang --target=aarch64-linux-gnu "${c[@]}" -O3
    check ushl clang --target=aarch64-linux-gnu "${cxx[@]}" -nostdinc++ -O3
    exit
fi

prefix='' library=build/dev/src/liblinebloom.a emulator=()
for compiler in gcc clang; do
    for language in "${c[*]}" "${cxx[*]}"; do
        read -ra flags <<<"$language"
        check '!vpsllvd' $compiler "${flags[@]}" -O3
        check vpsllvd $compiler "${flags[@]}" -O3 -mavx2
        check vpsllvd $compiler "${flags[@]}" -O0 -mavx2
    done
    echo '#include <linebloom/inline.h>' | $compiler "${cxx[@]}" "${warnings[@]}" -Wold-style-cast \
        -mavx2 -Iinclude -fsyntax-only -
done
