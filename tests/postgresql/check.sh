#!/usr/bin/env bash
# Builds the extension, installs it in throwaway servers and tests it there.
# Usage: tests/postgresql/check.sh [VERSION...]    as in "16 17", or "system" for the one on the path
set -euo pipefail
cd "$(dirname "$0")/../.."

# shellcheck source=tools/postgresql.sh
source tools/postgresql.sh
if ! versions=${*:-$(default_versions 15 18)}; then
    [[ -z ${CI:-} ]] || exit 1
    echo "PostgreSQL's tests are skipped."
    exit
fi
need_packages "${BUILD_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}"

build=$PWD/build/postgresql
export LINEBLOOM_BUILD=$build PYTHONPATH+=:$PWD/tests/storage:$build/integrations/python

run_tests() {
    python3 -B -m unittest discover --verbose --start-directory tests/postgresql "$@"
}

for version in $versions; do
    echo "== PostgreSQL $version"
    install_extension "$version" "$build" -DLINEBLOOM_BUILD_PYTHON=ON -DLINEBLOOM_PG_FLAGS=
    cc -Iinclude tests/postgresql/keys_in_c.c "$build/src/liblinebloom.a" -lm -o "$build/keys_in_c"
    run_tests
done

echo "== PostgreSQL $version, with the sanitizers"
install_extension "$version" "$build" \
    "-DLINEBLOOM_PG_FLAGS=-g;-fsanitize=address,undefined;-fno-sanitize-recover=all"
LINEBLOOM_PRELOAD=$(cc -print-file-name=libasan.so) run_tests -k Damage -k Rows -k Pairs -k WithPython
