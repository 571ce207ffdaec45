#!/usr/bin/env bash
# Cross-compiles for macOS and FreeBSD with Zig's Clang, which comes with their headers. The core is
# linked. The Redis library and the command are only compiled, for want of what they link.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=$PWD/build/other-unix
zig=$build/zig/ziglang/zig
[[ -x $zig ]] || quietly python3 -m pip install --no-compile --target "$build/zig" ziglang==0.15.1
export ZIG_GLOBAL_CACHE_DIR=$build/cache ZIG_LOCAL_CACHE_DIR=$build/cache

prefix=$build/prefix
lend_headers "$prefix" simde xxhash.h hiredis zlib.h zconf.h zstd.h zstd_errors.h utf8proc.h
mkdir -p "$prefix/include/openssl"
ln -sf /usr/include/{,x86_64-linux-gnu/}openssl/*.h "$prefix/include/openssl"
for library in hiredis ssl crypto z zstd utf8proc iconv; do
    mkdir -p "$prefix/lib" && ar rc "$prefix/lib/lib$library.a"
done

# build_for SYSTEM TARGET BUILD-TYPE WHAT-FILE-SAYS
build_for() {
    local folder=$build/$2 objects library=src/liblinebloom.so
    [[ $1 != Darwin ]] || library=src/liblinebloom.dylib
    echo "-- $2"
    mkdir -p "$folder"
    printf '#!/bin/sh\nexec "%s" cc -target %s -fno-sanitize=undefined -g0 "$@"\n' "$zig" "$2" >"$folder/cc"
    chmod +x "$folder/cc"
    configure "$folder" -DCMAKE_SYSTEM_NAME="$1" -DCMAKE_SYSTEM_PROCESSOR="${2%%-*}" \
        -DCMAKE_C_COMPILER="$folder/cc" -DCMAKE_C_COMPILER_LAUNCHER= -DCMAKE_PREFIX_PATH="$prefix" \
        -DCMAKE_INSTALL_NAME_TOOL=/bin/false -DCMAKE_BUILD_TYPE="$3" -DCMAKE_C_FLAGS_DEBUG=-O0 \
        -DBUILD_SHARED_LIBS=ON -DCMAKE_SHARED_LINKER_FLAGS=-Wl,-z,defs -DLINEBLOOM_WITH_REDIS=ON
    mapfile -t objects < <(ninja -C "$folder" -t targets all | sed -n 's/: C_COMPILER.*//p')
    [[ ${objects[*]} == *linebloom_redis.dir*linebloom_cli.dir* ]] || fail "Not all is compiled."
    compile "$folder" $library "${objects[@]}"

    readme_example >"$folder/readme.c"
    "$folder/cc" -Iinclude "$folder/readme.c" "$folder/$library" -o "$folder/readme"
    file --brief "$folder/readme" | grep -E "$4" || fail "The example is not for $2."
}

# tools/lint.sh has no headers for these.
lint() {
    clang-tidy --quiet "src/os/$1.c" -- -std=c11 -fno-caret-diagnostics -Iinclude -Isrc \
        -nostdlibinc -target "$2" "${@:3}"
}
headers=${zig%/*}/lib/libc/include
lint macos arm64-apple-macos11 -isystem "$headers/any-macos-any"
lint freebsd x86_64-freebsd14 -isystem "$headers/x86_64-freebsd-none" \
    -isystem "$headers/generic-freebsd" -D__FreeBSD_version=1400000

build_for Darwin aarch64-macos.11.0 Release 'Mach-O 64-bit arm64'
build_for Darwin x86_64-macos.11.0 Debug 'Mach-O 64-bit x86_64'
build_for FreeBSD x86_64-freebsd Debug 'ELF 64-bit.*FreeBSD'

echo "-- The copy for vendoring"
quietly tools/vendor.sh "$build/copy"
for folder in "$build"/{aarch64-macos.11.0,x86_64-freebsd}; do
    "$folder/cc" -O0 -Wall -Werror -I"$build/copy" "$folder/readme.c" "$build"/copy/*.c -lm \
        -o "$folder/vendored"
done
