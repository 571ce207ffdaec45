#!/usr/bin/env bash
# Runs the Redis tests of tools/test.sh's build again, on Redis 8 and on Valkey 9 from conda-forge.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

build=build/dev

# test_on PACKAGE MAJOR-VERSION
test_on() {
    local folder=$PWD/build/conda/$1-$2 version
    need_conda "$folder" "$1-server=$2" || return
    version=$("$folder/bin/redis-server" --version)
    echo "-- $version"
    [[ ${version,,} == "$1 server v=$2."* ]] || fail "That is not $1 $2."
    # They mostly wait for servers, so more run at once than there are cores.
    TEST_REDIS_FOLDER=$folder/bin ctest --test-dir $build --label-regex redis \
        --parallel $(($(nproc) + 2)) --output-on-failure --no-tests=error && tools/skips.py $build
}

status=0
test_on redis 8 || status=$?
test_on valkey 9 || status=$?
exit $status
