#!/usr/bin/env bash
# Runs the default x86-64 build of tools/test.sh on emulated CPUs that lack the newer kernels.
set -euo pipefail
cd "$(dirname "$0")/.."

build=build/dev
words=/usr/share/dict/american-english-insane
filter=$build/words.bloom
$build/linebloom build --force $filter $words

# on_cpu MODEL KERNELS, fastest first
on_cpu() {
    local test emulator=(qemu-x86_64 -cpu "$1")
    echo "-- $1: $2"
    for test in test_dispatch test_layout storage/test_storage_golden; do
        EXPECTED_KERNELS=$2 "${emulator[@]}" "$build/tests/$test"
    done
    "${emulator[@]}" $build/linebloom --version | grep "kernel: ${2%% *})"
    "${emulator[@]}" $build/linebloom build --force $filter.emulated $words
    cmp $filter $filter.emulated
}

on_cpu qemu64 scalar
on_cpu max,-avx2,-avx512f scalar
# The CPU has AVX2, but the system does not save its registers.
on_cpu max,-xsave,-avx512f scalar
on_cpu max,-avx512f "avx2 scalar"
