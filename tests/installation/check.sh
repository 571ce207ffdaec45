#!/usr/bin/env bash
# Installs linebloom, from its packages and from a build, and uses it outside the checkout.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/installation/common.sh
source tests/installation/common.sh
need_packages "${REDIS_PACKAGES[@]}" pkg-config libbloom-dev wamerican-insane

words=/usr/share/dict/american-english-insane
strict=(-Wall -Wextra -Wpedantic -Wredundant-decls -Werror)

# with_pkg_config PREFIX
with_pkg_config() {
    local -x PKG_CONFIG_PATH LD_LIBRARY_PATH
    local core flags part names
    PKG_CONFIG_PATH=$(dirname "$(find "$1" -name linebloom.pc)")
    LD_LIBRARY_PATH=$(pkg-config --variable=libdir linebloom)
    read -ra core < <(pkg-config --cflags --libs linebloom)
    cc -std=c99 "${strict[@]}" "$consumer/readme.c" "${core[@]}" -o "$scratch/program"
    run_readme "$scratch/program"
    cc "$consumer/beside_libbloom.c" "${core[@]}" -lbloom -o "$scratch/program"
    "$scratch/program"
    for part in redis text; do
        read -ra flags < <(pkg-config --cflags --libs linebloom-$part)
        # The plain names are what the headers gave before release 1.2.
        for names in -U -D; do
            cc -std=c99 "${strict[@]}" ${names}LINEBLOOM_PLAIN_NAMES "$consumer/with_$part.c" \
                "${flags[@]}" -o "$scratch/program"
            "$scratch/program"
        done
    done
    echo "ok: pkg-config, ${1#"$scratch"/}"

    host_with "${plain_names[@]}"
    cc -shared -fPIC "$consumer/plugin.c" "${core[@]}" -o "$scratch/plugin.so"
    "$scratch/host" "$scratch/plugin.so" || fail "a plugin's call reached its host"
    cc -c "$consumer/host.c" -Dmain=unused -o "$scratch/names.o"
    cc "$consumer/readme.c" "$scratch/names.o" "${core[@]}" -o "$scratch/program"
    run_readme "$scratch/program"
    echo "ok: in a host, and in a program, with functions of the same names"
}

# check_package PREFIX
check_package() {
    local file
    for file in man/man1/linebloom.1 bash-completion/completions/linebloom \
        doc/linebloom/{LICENSE,NOTICE}; do
        [[ -s $1/share/$file ]] || fail "$1 lacks $file"
    done
    diff -r include "$1/include"
    "$1/bin/linebloom" dedup -n 1M -p 1e-9 $words $words | cmp - $words
    local needs
    needs=$(objdump -p "$(find "$1" -name liblinebloom.so.1)" | awk '$1 == "NEEDED" { print $2 }')
    ! grep -vE '^(lib[cm]\.so|ld-linux)' <<<"$needs" || fail "the core needs more than libc and libm"
    ! grep -rIlF "$PWD" "$1" || fail "$1 names the checkout"
    echo "ok: the packaged command, ${1#"$scratch"/}"
}

for header in include/linebloom/*.h; do
    cc -std=c99 "${strict[@]}" -Iinclude -fsyntax-only -x c "$header"
    c++ -std=c++11 "${strict[@]}" -Iinclude -fsyntax-only -x c++ "$header"
done
echo "ok: each header alone, from C99 and C++11"

quietly tools/release.sh
dpkg-deb --extract build/package/linebloom_*.deb "$scratch/deb"
mkdir "$scratch/tarball"
tar -xf build/package/linebloom-*.tar.gz -C "$scratch/tarball" --strip-components=1

mapfile -t libraries < <(find "$scratch/tarball" -name 'liblinebloom*.so')
mapfile -t plain_names < <(exported "${libraries[@]}" | grep '^bloom_')
mapfile -t linked_names < <(exported "${libraries[@]}" | grep -v '^bloom_')
[[ ${linked_names[*]} == "${plain_names[*]/#bloom_/linebloom1_}" ]] ||
    fail "the shared libraries must export each call under both names, and nothing else"
unpack_packages "$PWD/build/postgresql-names" bookworm amd64 postgresql-15
exported build/postgresql-names/usr/lib/postgresql/15/bin/postgres /usr/lib/*/libbloom.so >"$scratch/theirs"
[[ $(printf '%s\n' "${plain_names[@]}" "${linked_names[@]}" | grep -xFf "$scratch/theirs") == bloom_create ]] ||
    fail "PostgreSQL and libbloom should share no name with us but the plain bloom_create"
echo "ok: ${#linked_names[@]} calls, each under two names"

for prefix in deb/usr tarball; do
    check_package "$scratch/$prefix"
    with_cmake "from-${prefix%/*}" -DHOW=installed -DCOMPONENTS='redis;text' \
        -DCMAKE_PREFIX_PATH="$scratch/$prefix"
    with_pkg_config "$scratch/$prefix"
done

# Unless the host can capture a plain name, the tests above show nothing.
cc -shared -fPIC -DLINEBLOOM_PLAIN_NAMES -Iinclude "$consumer/plugin.c" "${libraries[@]}" \
    -Wl,-rpath,"$(dirname "${libraries[0]}")" -o "$scratch/plugin.so"
"$scratch/host" "$scratch/plugin.so" || status=$?
[[ ${status:-0} == 3 ]] || fail "the host did not capture a plain name"

# The default build has no Redis. It is then given it, and each install is moved before use.
static=$scratch/static
configure "$static"
compile "$static"
cmake --install "$static" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/moved core"
with_cmake static-core -DHOW=installed -DCMAKE_PREFIX_PATH="$scratch/moved core"
refused LINEBLOOM_WITH_REDIS configure_consumer refused -DHOW=installed -DCOMPONENTS=redis \
    -DCMAKE_PREFIX_PATH="$scratch/moved core"
LINEBLOOM="$scratch/moved core/bin/linebloom" WITH_REDIS=0 WORD_LIST=$words \
    python3 -B tests/cli/test_options.py

configure "$static" -DLINEBLOOM_WITH_REDIS=ON
compile "$static"
cmake --install "$static" --prefix "$scratch/first" >/dev/null
mv "$scratch/first" "$scratch/moved"
with_cmake static-redis -DHOW=installed -DCOMPONENTS='redis;text' -DCMAKE_PREFIX_PATH="$scratch/moved"
with_pkg_config "$scratch/moved"
symbols=$(find "$scratch/moved" -name '*.a' -exec nm -g --defined-only --format=just-symbols {} +)
! grep -vE '^(bloom_|linebloom1?_|$)|:$' <<<"$symbols" || fail "a static library has unprefixed names"

host_with "${linked_names[@]}"
"$scratch/host" "$scratch/plugin.so" || fail "a plugin's call reached its host's copy of linebloom"
echo "ok: linked statically, in a host that has another copy"
