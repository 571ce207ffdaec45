#!/usr/bin/env bash
# Builds each earlier release from the history, and holds today's libraries to the two promises: its
# programs keep working, and what it stored still opens.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

today=$PWD/build/package
configure "$today" --preset package
compile "$today"

has_commit() {
    git cat-file -e "$1^{tree}" 2>/dev/null
}

# unpack_commit COMMIT FOLDER
# A shallow clone lacks the commit, and not every server hands out one by name.
unpack_commit() {
    [[ ! -d $2 ]] || return 0
    has_commit "$1" || git fetch --quiet origin "$1" || git fetch --quiet --unshallow origin || true
    has_commit "$1" || fail "Commit $1 is not in this copy's history, and its origin did not" \
        "give it. Run this step in a full clone."
    mkdir -p "$2.partial"
    git archive "$1" | tar -x -C "$2.partial"
    mv "$2.partial" "$2"
}

# check_release VERSION COMMIT OPTIMISATION
check_release() {
    local source=$PWD/build/release-$1/source old=$PWD/build/release-$1/build
    unpack_commit "$2" "$source"

    # Its programs are linked to its own libraries, but find today's unless LD_LIBRARY_PATH is set.
    configure "$old" -S "$source" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG="$3" \
        -DBUILD_SHARED_LIBS=ON -DLINEBLOOM_WITH_REDIS=ON -DLINEBLOOM_BUILD_TESTS=ON \
        -DCMAKE_BUILD_WITH_INSTALL_RPATH=ON -DCMAKE_INSTALL_RPATH="$today/src;$today/integrations/redis"
    compile "$old" linebloom_cli cli_library_filter redis_host examples/all

    echo "-- The sources of $1, with today's headers"
    find "$source/examples" "$source/tools" -name '*.c' -exec \
        cc -std=c11 -D_GNU_SOURCE -DLINEBLOOM_WITH_REDIS -Wall -Wextra -Werror -Iinclude -fsyntax-only {} +

    echo "-- Its examples and its command, on today's libraries"
    [[ $(ldd "$old/linebloom" | grep -cF "=> $today/") == 2 ]] ||
        fail "The command of $1 does not load today's libraries."
    LD_BIND_NOW=1 run_tests "$old" \
        --tests-regex '^(example_.*|test_sqlite|cli_(dedup|filters|sharing)|test_redis_commands)$'

    echo "-- What it stores, opened today, and the reverse"
    OLD_VERSION=$1 OLD_BUILD=$old NEW_BUILD=$today python3 -B tests/release/test_stored.py -v
}

check_release 1.0 7a0d1c12aeb44ebe23366c342b3ed0a2cd9e4a83 -O1
check_release 1.1 b54f40f5761ee97d8036c2fb3d9010d90e043396 -O0
