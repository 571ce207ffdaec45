#!/usr/bin/env bash
# Uses linebloom from outside the checkout, in every way that the README offers.
set -euo pipefail
cd "$(dirname "$0")/../.."
checkout=$PWD

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" g++ git pkg-config libbloom-dev wamerican-insane

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
consumer=$scratch/consumer
words=/usr/share/dict/american-english-insane
unset CXXFLAGS
strict=(-Wall -Wextra -Wpedantic -Werror)
CMAKE_BUILD_PARALLEL_LEVEL=$(nproc)
export CMAKE_BUILD_PARALLEL_LEVEL

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

run_readme() {
    [[ $("$1") == "2 found: 1 0 1" ]] || fail "the README's example, as $1"
}

# with_cmake NAME OPTION...
with_cmake() {
    local build=$scratch/$1
    CFLAGS='' cmake -S "$consumer" -B "$build" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "${@:2}" >/dev/null
    cmake --build "$build" >/dev/null
    run_readme "$build/readme"
    "$build/from_cxx"
    [[ ! -e $build/with_redis ]] || "$build/with_redis"
    if grep -E '"command".*(readme\.c|from_cxx\.cc)' "$build/compile_commands.json" |
        grep -E ' -(m|O|W|f)'; then
        fail "linebloom's flags reached its user"
    fi
    echo "ok: CMake, $1"
}

# with_pkg_config PREFIX
with_pkg_config() {
    local -x PKG_CONFIG_PATH LD_LIBRARY_PATH
    local core redis
    PKG_CONFIG_PATH=$(dirname "$(find "$1" -name linebloom.pc)")
    LD_LIBRARY_PATH=$(pkg-config --variable=libdir linebloom)
    read -ra core < <(pkg-config --cflags --libs linebloom)
    read -ra redis < <(pkg-config --cflags --libs linebloom-redis)
    cc -std=c99 "${strict[@]}" "$consumer/readme.c" "${core[@]}" -o "$scratch/program"
    run_readme "$scratch/program"
    cc "$consumer/beside_libbloom.c" "${core[@]}" -lbloom -o "$scratch/program"
    "$scratch/program"
    cc -std=c99 "${strict[@]}" "$consumer/with_redis.c" "${redis[@]}" -o "$scratch/program"
    "$scratch/program"
    echo "ok: pkg-config, ${1#"$scratch"/}"
}

# check_package PREFIX
check_package() {
    local file
    for file in man/man1/linebloom.1 bash-completion/completions/linebloom \
        doc/linebloom/{LICENSE,NOTICE}; do
        [[ -s $1/share/$file ]] || fail "$1 lacks $file"
    done
    "$1/bin/linebloom" dedup -n 1M -p 1e-9 $words $words | cmp - $words
    local needs
    needs=$(objdump -p "$(find "$1" -name liblinebloom.so.1)" | awk '$1 == "NEEDED" { print $2 }')
    ! grep -vE '^(lib[cm]\.so|ld-linux)' <<<"$needs" || fail "the core needs more than libc and libm"
    ! grep -rIlF "$checkout" "$1" || fail "$1 names the checkout"
    echo "ok: the packaged command, ${1#"$scratch"/}"
}

# refused WORDS CMAKE-ARGUMENT...
refused() {
    local output
    rm -rf "$scratch/refused"
    ! output=$(cmake -B "$scratch/refused" "${@:2}" 2>&1) || fail "cmake accepted ${*:2}"
    [[ $output == *"$1"* ]] || fail "no mention of $1 in: $output"
    echo "ok: the error names $1"
}

cp -r tests/installation "$consumer"
# shellcheck disable=SC2016 # the backquotes are Markdown's
sed -n '/^```c$/,/^```$/{/^```/!p}' README.md >"$consumer/readme.c"

for header in include/linebloom/*.h; do
    cc -std=c99 "${strict[@]}" -Iinclude -fsyntax-only -x c "$header"
    c++ -std=c++11 "${strict[@]}" -Iinclude -fsyntax-only -x c++ "$header"
done
echo "ok: each header alone, from C99 and C++11"

tools/release.sh >/dev/null
dpkg-deb --extract build/package/linebloom_*.deb "$scratch/deb"
mkdir "$scratch/tarball"
tar -xf build/package/linebloom-*.tar.gz -C "$scratch/tarball" --strip-components=1
for prefix in deb/usr tarball; do
    check_package "$scratch/$prefix"
    with_cmake "from-${prefix%/*}" -DHOW=installed -DCOMPONENTS=redis \
        -DCMAKE_PREFIX_PATH="$scratch/$prefix"
    with_pkg_config "$scratch/$prefix"
done

# The default build has no Redis. It is then given it, and each install is moved before use.
static=$scratch/static
cmake -S . -B "$static" -DCMAKE_C_FLAGS=-Werror >/dev/null
cmake --build "$static" >/dev/null
cmake --install "$static" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/moved core"
with_cmake static-core -DHOW=installed -DCMAKE_PREFIX_PATH="$scratch/moved core"
refused LINEBLOOM_WITH_REDIS -S "$consumer" -DHOW=installed -DCOMPONENTS=redis \
    -DCMAKE_PREFIX_PATH="$scratch/moved core"
LINEBLOOM="$scratch/moved core/bin/linebloom" WITH_REDIS=0 WORD_LIST=$words \
    python3 -B tests/cli/test_options.py

cmake -S . -B "$static" -DLINEBLOOM_WITH_REDIS=ON >/dev/null
cmake --build "$static" >/dev/null
cmake --install "$static" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/moved"
with_cmake static-redis -DHOW=installed -DCOMPONENTS=redis -DCMAKE_PREFIX_PATH="$scratch/moved"
with_pkg_config "$scratch/moved"
symbols=$(find "$scratch/moved" -name '*.a' -exec nm -g --defined-only --format=just-symbols {} +)
! grep -vE '^(bloom_|linebloom1?_|$)|:$' <<<"$symbols" || fail "a static library has unprefixed names"

# A repository of the files as they are now, committed or not.
mkdir "$scratch/repository"
git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t "$scratch/repository"
git -C "$scratch/repository" init --quiet --initial-branch=main
git -C "$scratch/repository" add --all
git -C "$scratch/repository" -c user.name=test -c user.email=test@example.com commit -qm Copy
CFLAGS='' cmake -S "$consumer" -B "$scratch/fetched" -DHOW=fetched \
    -DSOURCE="file://$scratch/repository" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON >/dev/null
grep -qE '"command".* -O3 .*simd/scalar\.c' "$scratch/fetched/compile_commands.json" ||
    fail "embedded with no build type, the library is not optimised"
with_cmake fetched -DCMAKE_BUILD_TYPE=Debug
cmake --install "$scratch/fetched" --prefix "$scratch/parent" >/dev/null
[[ ! -e $scratch/parent ]] || fail "embedded, linebloom added to its parent's install"
with_cmake subdirectory -DHOW=subdirectory -DSOURCE="$scratch/repository" -DCMAKE_BUILD_TYPE=Debug

nowhere=(-S . -DCMAKE_FIND_ROOT_PATH="$scratch/nowhere" -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY)
refused libxxhash-dev "${nowhere[@]}"
nowhere+=(-DLINEBLOOM_XXHASH_DIR=/usr/include)
refused libsimde-dev "${nowhere[@]}"
refused libhiredis-dev "${nowhere[@]}" -DLINEBLOOM_SIMDE_DIR=/usr/include -DLINEBLOOM_WITH_REDIS=ON
