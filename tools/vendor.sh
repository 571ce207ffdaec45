#!/usr/bin/env bash
# Writes a copy of the core library that needs only a C compiler:
#
#     tools/vendor.sh FOLDER
#     cc -O2 -IFOLDER app.c FOLDER/*.c -lm
#
# It takes SIMDe and xxHash from where the compiler finds them, or from the folders named in
# LINEBLOOM_SIMDE_DIR and LINEBLOOM_XXHASH_DIR. Run it again on the same folder to update the copy.
set -euo pipefail
export LC_ALL=C

fail() {
    echo "$0: $*" >&2
    exit 2
}

[[ $# == 1 && $1 == [!-]* ]] || fail "usage: tools/vendor.sh FOLDER"
folder=$1
[[ $folder == /* ]] || folder=$PWD/$folder
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/packages.sh
source "$root/tools/packages.sh"

if [[ -e $folder && -n $(ls -A "$folder") ]] && ! grep -qs '^linebloom ' "$folder/VERSION.txt"; then
    fail "$1 holds other files, which the copy could replace. Name a new or an empty folder."
fi

# ---- Dependencies ----

installed_folder() {
    local path
    path=$(echo "#include <$1>" | ${CC:-cc} -E -x c - 2>/dev/null |
        sed -n "s|^# 1 \"\(.*\)/$1\".*|\1|p" | sed -n 1p) && [[ -n $path ]] && echo "$path"
}

# header_folder HEADER PACKAGE VARIABLE
header_folder() {
    local path=${!3:-}
    if [[ -n $path ]]; then
        [[ -f $path/$1 ]] || fail "$3 is $path, which has no $1."
    elif ! path=$(installed_folder "$1"); then
        need_packages "$2"
        path=$(installed_folder "$1") || fail "Cannot find <$1>. Install it, or name its folder in $3."
    fi
    (cd "$path" && pwd)
}

# version_in HEADER PREFIX
version_in() {
    sed -nE "s/^#define $2_(MAJOR|MINOR|MICRO|RELEASE|PATCH) +([0-9]+).*/\2/p" "$1" | paste -sd. -
}

# at_least NAME VERSION OLDEST
at_least() {
    printf '%s\n' "$3" "$2" | sort -c -t. -k1,1n -k2,2n -k3,3n 2>/dev/null ||
        fail "$1 is $2, and linebloom needs $3 or later."
}

simde=$(header_folder simde/x86/avx2.h libsimde-dev LINEBLOOM_SIMDE_DIR)
xxhash=$(header_folder xxhash.h libxxhash-dev LINEBLOOM_XXHASH_DIR)
simde_version=$(version_in "$simde/simde/simde-common.h" SIMDE_VERSION)
xxhash_version=$(version_in "$xxhash/xxhash.h" XXH_VERSION)
at_least SIMDe "$simde_version" 0.7.2
at_least xxHash "$xxhash_version" 0.8.0
version=$(version_in "$root/include/linebloom/bloom.h" BLOOM_VERSION)
banner="/* linebloom $version, written by its tools/vendor.sh. See LICENSE and NOTICE. */"

# ---- The sources, as src/CMakeLists.txt has them ----

cd "$root/src"
# Each line is a name, an instruction set, and flags.
kernels=$(sed -n 's/^linebloom_kernel(\(.*\))$/\1/p' CMakeLists.txt)

# join_ours SIMDE-FILE
join_ours() {
    printf '%s\n' "$banner" '#include "linebloom_settings.h"'
    SEARCH=$root/src SIMDE=$1 awk -f "$root/tools/vendor/join.awk"
}

includes() {
    printf '#include "%s"\n' "$@"
}

core() {
    local file
    find . -name '*.c' ! -path './os/*' | sed 's|^[.]/||' | sort | while read -r file; do
        [[ $file == simd/* && $'\n'$kernels == *$'\n'"$(basename "$file" .c) "* ]] || includes "$file"
    done
    # These come last, so that the system's many macros reach nothing else.
    echo '#ifdef _WIN32' && includes os/windows*.c
    echo '#else' && includes os/unix*.c
    echo '#if defined(__linux__) && !defined(LINEBLOOM_PORTABLE_OS)' && includes os/linux*.c
    echo '#elif defined(__APPLE__) && !defined(LINEBLOOM_PORTABLE_OS)' && includes os/macos*.c
    echo '#elif defined(__FreeBSD__) && !defined(LINEBLOOM_PORTABLE_OS)' && includes os/freebsd*.c
    echo '#else' && includes os/portable*.c
    printf '#endif\n#endif\n'
}

# Turns on x86 features for the rest of a file. Clang sets no macros for them, and nor does GCC when
# it only preprocesses, as under distcc.
x86_target() {
    local feature list
    list=$(IFS=, && echo "$*")
    cat <<END
#include <immintrin.h>
#ifndef __clang__
#pragma GCC target("$list")
#elif __clang_major__ >= 18 && __clang_major__ <= 20 && !defined(__apple_build_version__)
#pragma clang attribute push(__attribute__((target("${list/avx512f/avx512f,evex512}"))), apply_to = function)
#else
#pragma clang attribute push(__attribute__((target("$list"))), apply_to = function)
#endif
END
    for feature in $(tr '[:lower:]' '[:upper:]' <<<"sse3 ssse3 sse4_1 sse4_2 avx $*"); do
        printf '#ifndef __%s__\n#define __%s__ 1\n#endif\n' "$feature" "$feature"
    done
}

# kernel NAME INSTRUCTION-SET FLAG...
kernel() {
    local flag features=() natives=()
    case $2 in
    any) echo '#if 1' ;;
    neon)
        echo '#ifdef LINEBLOOM_NEON_KERNEL'
        natives=(ARM_NEON_A64V8)
        ;;
    *)
        echo '#ifdef LINEBLOOM_X86_KERNELS'
        read -ra features < <(sed -n "s/^set($2_flags \(.*\))$/\1/p" CMakeLists.txt | sed 's/-m//g')
        read -ra natives < <(printf '%s\n' "${features[@]}" | sed -n 's/^avx/X86_avx/p' |
            tr '[:lower:]' '[:upper:]' | paste -sd' ' -)
        x86_target "${features[@]}"
        ;;
    esac
    for flag in "${@:3}"; do
        [[ $flag == GCC ]] || printf '#ifndef __clang__\n#pragma GCC optimize("%s")\n#endif\n' "${flag#-f}"
    done
    includes "simd/$1.c"
    for flag in ${natives[@]+"${natives[@]}"}; do
        printf '#ifndef SIMDE_%s_NATIVE\n#error "%s"\n#endif\n' "$flag" \
            "With these flags SIMDe would emulate linebloom's $2 kernel, which is many times slower."
    done
    ((${#features[@]} == 0)) || printf '#ifdef __clang__\n#pragma clang attribute pop\n#endif\n'
    printf '#else\ntypedef int linebloom_has_no_%s_on_this_cpu;\n#endif\n' "$1"
}

# The headers of SIMDe that an instruction set's kernels include, as one file.
join_simde() {
    local name instruction_set _
    echo "/* From SIMDe $simde_version. See NOTICE. */"
    echo '#pragma GCC system_header'
    while read -r name instruction_set _; do
        # With no file named in its place, each include of SIMDe's stays as it is.
        [[ $instruction_set != "$1" ]] || includes "simd/$name.c"
    done <<<"$kernels" | SEARCH=$root/src awk -f "$root/tools/vendor/join.awk" |
        grep '^#include <simde/' | SEARCH=$simde awk -f "$root/tools/vendor/join.awk"
}

# ---- The copy. It is made aside, so that a failure leaves the old one whole. ----

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
mkdir "$copy/linebloom" "$copy/third_party"
cp "$root"/include/linebloom/*.h "$copy/linebloom"
rm "$copy"/linebloom/{redis,text}.h
cp "$root/LICENSE" "$root/NOTICE" "$copy"
# Not VERSION, which C++ would take for <version> on a file system that ignores case.
printf '%s\n' "linebloom $version" "SIMDe $simde_version" "xxHash $xxhash_version" >"$copy/VERSION.txt"
{ echo "$banner" && cat "$root/tools/vendor/settings.h"; } >"$copy/linebloom_settings.h"
{ echo '#pragma GCC system_header' && cat "$xxhash/xxhash.h"; } >"$copy/third_party/xxhash.h"

core | join_ours none >"$copy/linebloom.c"
while read -ra row; do
    kernel "${row[@]}" | join_ours "simde_${row[1]}.h" >"$copy/linebloom_${row[0]}.c"
    bundle=$copy/third_party/simde_${row[1]}.h
    [[ -e $bundle ]] || join_simde "${row[1]}" >"$bundle"
done <<<"$kernels"

mkdir -p "$folder"
for old in "$folder"/linebloom*.c; do
    if grep -qs '^/[*] linebloom .*, written by its tools/vendor.sh' "$old"; then rm "$old"; fi
done
cp -R "$copy"/* "$folder"
echo "linebloom $version is in $1. To build with it: cc -O2 -I$1 app.c $1/*.c -lm"
