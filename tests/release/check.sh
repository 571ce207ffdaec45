#!/usr/bin/env bash
# Builds the first release from the history, and holds today's libraries to its two promises: its
# programs keep working, and what it stored still opens.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

release=7a0d1c12aeb44ebe23366c342b3ed0a2cd9e4a83
source=$PWD/build/first-release/source
old=$PWD/build/first-release/build
today=$PWD/build/package

has_release() {
    git cat-file -e "$release^{tree}" 2>/dev/null
}

# A shallow clone lacks the commit, and not every server hands out one by name.
if [[ ! -d $source ]]; then
    has_release || git fetch --quiet origin $release || git fetch --quiet --unshallow origin || true
    has_release || fail "The first release, commit $release, is not in this copy's history," \
        "and its origin did not give it. Run this step in a full clone."
    mkdir -p "$source.partial"
    git archive $release | tar -x -C "$source.partial"
    mv "$source.partial" "$source"
fi

# Its programs are linked to its own libraries, but find today's unless LD_LIBRARY_PATH is set.
configure "$old" -S "$source" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG=-O1 \
    -DBUILD_SHARED_LIBS=ON -DLINEBLOOM_WITH_REDIS=ON -DLINEBLOOM_BUILD_TESTS=ON \
    -DCMAKE_BUILD_WITH_INSTALL_RPATH=ON -DCMAKE_INSTALL_RPATH="$today/src;$today/integrations/redis"
compile "$old" linebloom_cli cli_library_filter redis_host examples/all
configure "$today" --preset package
compile "$today"

echo "-- Its sources, with today's headers"
find "$source/examples" "$source/tools" -name '*.c' -exec \
    cc -std=c11 -D_GNU_SOURCE -DLINEBLOOM_WITH_REDIS -Wall -Wextra -Werror -Iinclude -fsyntax-only {} +

echo "-- Its examples and its command, on today's libraries"
export LD_BIND_NOW=1
[[ $(ldd "$old/linebloom" | grep -cF "=> $today/") == 2 ]] ||
    fail "The first release's command does not load today's libraries."
run_tests "$old" --tests-regex '^(example_.*|test_sqlite|cli_(dedup|filters|sharing)|test_redis_commands)$'

echo "-- What it stores, opened today"
OLD_BUILD=$old NEW_BUILD=$today python3 -B tests/release/test_stored.py -v
