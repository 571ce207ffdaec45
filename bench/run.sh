#!/usr/bin/env bash
# Builds the default portable library and the suite, runs it, and reports.
set -euo pipefail
cd "$(dirname "$0")/.."

usage() {
    cat <<'END'
usage: bench/run.sh [FORM] [PATTERN]

  race     linebloom against Boost.Bloom, as tables and a plot, in about a minute
  short    every kernel and path: the targets, tables and plots, in three minutes (the default)
  publish  both of those, and refresh docs/performance.md and its plots
  full     every row of the matrix, in about 15 minutes and 7 GB
  smoke    the smaller rows once each: checks that the suite works, and times nothing well
  bulk     loaders and bulk queries against the batch calls, in 3 minutes and 6.5 GB
  threads  concurrent adds against a bare loop of atomic ORs, and the CPU time of loaders
  scale    5 billion phone numbers in one filter, in 6.2 GB
  clang    the library as GCC builds it and as Clang does, side by side
  vendored CMake's library and the copy from tools/vendor.sh, side by side, both built by $CC
  release  the last release's library and today's, side by side
  neon     instructions a key in the NEON kernel, and an estimate of its cycles
  counting, files, growth, joins, postgresql, python, redis, spark
           the figures in the page of docs/ with that name

PATTERN is a regular expression that picks rows. Those of short and full are named
OP/KEYS/SIZE/RATE/CONTENDER/CALLS: for example, bench/run.sh full '^query/u64/24KiB/1e-2/'.
Those of race are named KEYS/SIZE/RATE, as in u64/24KiB/0.01. Results go to build/bench/.

The race takes Boost 1.90 or later from BOOST_ROOT, or else from conda-forge through micromamba.
POSTGRESQL names a major version from conda-forge, or "system" for the one on the path.
END
}

form=${1:-short}
pattern=${2:-}
build=build/bench
results=()
# Debian's matplotlib is for Debian's Python, which may not be the first on the PATH.
python=/usr/bin/python3

# shellcheck source=tools/packages.sh
source tools/packages.sh

# build_target TARGET CMAKE-ARGUMENT...
build_target() {
    need_packages "${BUILD_PACKAGES[@]}" "${BENCH_PACKAGES[@]}"
    local redis=OFF
    if [[ $1 == all || $1 == bench_redis ]]; then
        need_packages "${REDIS_PACKAGES[@]}" redis-server
        redis=ON
    fi
    cmake --preset bench --log-level=WARNING -DLINEBLOOM_WITH_REDIS=$redis "${@:2}" >/dev/null
    cmake --build "$build" --target "$1" --parallel "$(nproc)" >/dev/null
}

# run_suite FORM REPETITIONS SECONDS PATTERN...
# Each pattern gets a process of its own. Within it, short repetitions in random order put a noisy
# moment on every row alike.
run_suite() {
    local part name
    build_target bench_suite
    for part in "${@:4}"; do
        name=$build/$1-$((${#results[@]} + 1))
        echo "Running the $1 form; its log is $name.log" >&2
        "$build/bench/bench_suite" "$1" --benchmark_filter="$part" \
            --benchmark_repetitions="$2" --benchmark_min_time="$3" \
            --benchmark_enable_random_interleaving --benchmark_out="$name.json" >"$name.log"
        results+=("$name.json")
    done
}

report() {
    "$python" bench/report/report.py "${results[@]}" ${pattern:+--rows} "$@"
}

# race PATTERN REPORT-ARGUMENT...
race() {
    need_boost
    build_target bench_race -ULINEBLOOM_BOOST_DIR
    "$build/bench/bench_race" "$1" >$build/race.tsv
    "$python" -B bench/report/race.py $build/race.tsv "${@:2}"
}

# shared_library NAME SOURCE COMPILER
shared_library() {
    quietly cmake -S "$2" -B "$build/$1" -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_COMPILER="$3" \
        -DBUILD_SHARED_LIBS=ON -DLINEBLOOM_BUILD_TOOLS=OFF
    quietly cmake --build "$build/$1" --target linebloom --parallel "$(nproc)"
}

compare() {
    build_target bench_compare
    echo "First: $1. Second: $2."
    "$build/bench/bench_compare" "$build/"{"$1","$2"}/src/liblinebloom.so "${pattern:-.}"
}

case $form:$# in
race:[12]) race "${pattern:-.}" --plot $build/race.png ;;
short:[012])
    run_suite short 30 0.002 "${pattern:-.}"
    report --plots "$build"
    ;;
publish:1)
    run_suite short 30 0.002 .
    report --plots docs/plots --page docs/performance.md
    race . --plot docs/plots/race.png --page docs/performance.md
    ;;
full:1)
    # One kind of key at a time, since all the large filters together would take 20 GB.
    run_suite full 25 0.002 /u64/ /16B/ /url/ '/(word|phone)/'
    report --plots "$build" --rows
    ;;
full:2)
    run_suite full 25 0.002 "$pattern"
    report
    ;;
smoke:1)
    build_target all
    # The joins stop the program if the filter changes their rows.
    $build/bench/bench_joins --benchmark_min_time=0.001 \
        --benchmark_filter='build:100000/match%:5/|build:20000/batch:2048/selected%:50|column_call'
    $build/bench/bench_counting --benchmark_filter='KiB:24/|memory'
    $build/bench/bench_bulk 17
    run_suite smoke 1 0.0001 .
    report --plots "$build" >"$build/smoke.md"
    ;;
counting:[12] | files:[12] | growth:[12] | joins:[12] | redis:[12])
    build_target "bench_$form"
    cd "$build"
    "bench/bench_$form" --benchmark_filter="${pattern:-.}" --benchmark_counters_tabular
    ;;
python:1)
    need_packages "${BUILD_PACKAGES[@]}" wamerican-insane
    tools/venv.sh
    quietly build/venv/bin/python -m pip install --upgrade --target $build/site .
    PYTHONPATH=$build/site build/venv/bin/python bench/python.py
    ;;
spark:1)
    need_packages "${BUILD_PACKAGES[@]}"
    tools/spark.sh
    quietly build/spark-venv/bin/python -m pip install --upgrade --target $build/site .
    PYTHONPATH=$PWD/$build/site build/spark-venv/bin/python bench/spark.py
    ;;
postgresql:[12])
    need_packages "${BUILD_PACKAGES[@]}" python3
    # shellcheck source=tools/postgresql.sh
    source tools/postgresql.sh
    version=${POSTGRESQL:-$(default_versions 18)}
    install_extension "$version" $build/postgresql -DLINEBLOOM_BUILD_TOOLS=OFF
    "$python" -B bench/postgresql.py "$pattern"
    ;;
bulk:1 | scale:1 | threads:1)
    build_target "bench_$form"
    "$build/bench/bench_$form"
    ;;
clang:[12])
    need_packages "${BUILD_PACKAGES[@]}" clang
    shared_library gcc . gcc
    shared_library clang . clang
    compare gcc clang
    ;;
vendored:[12])
    need_packages "${BUILD_PACKAGES[@]}"
    cc=${CC:-gcc}
    copy=vendored-${cc##*/}
    shared_library "${cc##*/}" . "$cc"
    tools/vendor.sh "$build/$copy/src" >/dev/null
    (cd "$build/$copy/src" && "$cc" -O2 -I. -fPIC -shared ./*.c -lm -o liblinebloom.so)
    pattern=${pattern:-'^(query|absent)/.*/4096$'}
    compare "${cc##*/}" "$copy"
    ;;
release:[12])
    need_packages "${BUILD_PACKAGES[@]}" git
    mkdir -p $build/1.1-source
    git archive b54f40f | tar -x -C $build/1.1-source
    shared_library 1.1 $build/1.1-source gcc
    shared_library gcc . gcc
    compare 1.1 gcc
    ;;
neon:1)
    need_packages "${BUILD_PACKAGES[@]}" gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user \
        llvm-19 python3
    "$python" bench/neon/estimate.py
    ;;
-h:1 | --help:1) usage ;;
*)
    usage >&2
    exit 2
    ;;
esac
