#!/usr/bin/env bash
# Builds the core and the command on musl, and runs their tests.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=$PWD/build/musl
prefix=$build/prefix
sources=$prefix/sources
lend_headers "$prefix" simde xxhash.h zlib.h zconf.h zstd.h zstd_errors.h utf8proc.h \
    sqlite3.h sqlite3ext.h linux asm-generic x86_64-linux-gnu/asm

# Debian builds these for glibc alone.
unpack_sources "$sources" cmocka libzstd utf8proc zlib
build_cmocka "$prefix" musl-gcc
build_library "$prefix" z musl-gcc "$sources"/zlib/{adler32,crc32,inffast,inflate,inftrees,zutil}.c
build_library "$prefix" zstd musl-gcc -DZSTD_DISABLE_ASM -DDYNAMIC_BMI2=0 \
    "$sources"/libzstd/lib/{common,decompress}/*.c
build_library "$prefix" utf8proc musl-gcc "$sources/utf8proc/utf8proc.c"

configure "$build" -DCMAKE_C_COMPILER=musl-gcc -DCMAKE_PREFIX_PATH="$prefix" \
    -DCMAKE_C_STANDARD_INCLUDE_DIRECTORIES="$prefix/include" \
    -DLINEBLOOM_BUILD_TESTS=ON -DLINEBLOOM_TEST_EMULATED=OFF
compile "$build"
readelf --program-headers "$build/linebloom" | grep ld-musl || fail "The command is not on musl."
# The SQLite shell is on glibc, and cannot load this build's extension.
run_tests "$build" --exclude-regex sqlite
