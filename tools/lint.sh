#!/usr/bin/env bash
# Runs the formatter, the linters and the Python type checker on every tracked or new file.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${LINT_PACKAGES[@]}" "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${BENCH_PACKAGES[@]}"
# Debian's modules are for Debian's Python, which may not be the first on the PATH.
python=/usr/bin/python3

# A finding does not stop the other checks.
status=0

# each_file PATTERN... -- COMMAND...
each_file() {
    local patterns=()
    while [[ $1 != -- ]]; do
        patterns+=("$1")
        shift
    done
    git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" |
        xargs -0 "${@:2}" || status=1
}

each_file '*.c' '*.cc' '*.h' -- clang-format --dry-run --Werror
each_file '*.sh' '*.bash' .ci/run -- shellcheck --external-sources
each_file '*.py' '*.pyi' -- "$python" -m flake8
# tests/python/install.sh and .ci/spark.sh check the types of the rest, beside the packages they use.
each_file '*.py' ':!tests' ':!*python/*' ':!bench/python.py' ':!bench/spark.py' -- "$python" -m mypy --strict
"$python" tools/rate_table.py | diff src/rate_table.h - || status=1
"$python" tools/links.py || status=1

# For their headers.
need_boost
need_conda build/conda/postgresql postgresql=18
# The asan preset is the one that has the fuzzers.
cmake --preset asan -B build/lint --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ \
    -DLINEBLOOM_BUILD_BENCH=ON -DLINEBLOOM_BUILD_PYTHON=ON -DLINEBLOOM_WITH_POSTGRESQL=ON \
    "-DLINEBLOOM_PG_CONFIG=$PWD/build/conda/postgresql/bin/pg_config" >/dev/null
# One file to a process, and one command to a file: the analyser misreads va_list after its first.
"$python" - build/lint/compile_commands.json <<'END'
import json, pathlib, sys
path = pathlib.Path(sys.argv[1])
first = {each["file"]: each for each in reversed(json.loads(path.read_text()))}
path.write_text(json.dumps(list(first.values())))
END
tidy=(-P "$(nproc)" -I{} clang-tidy --quiet --extra-arg=-fno-caret-diagnostics
    --extra-arg="-I$PWD/include")
# .ci/other-unix.sh has the headers for macOS and FreeBSD, and lints their files. Git needs each
# exclusion here to start with src/.
each_file 'src/*.c' ':!src/os/windows*' ':!src/os/macos.c' ':!src/os/freebsd.c' -- \
    "${tidy[@]}" -p build/lint {}
each_file 'integrations/redis/*.c' -- "${tidy[@]}" -p build/lint {}
# Outside the libraries the analyser takes a third of its usual steps, which saves minutes.
each_file '*.cc' '*.c' ':!src' ':!integrations/redis' ':!*windows*' -- "${tidy[@]}" \
    -p build/lint --extra-arg={-Xclang,-analyzer-config,-Xclang,max-nodes=75000} {}
each_file '*windows*.c' -- "${tidy[@]}" {} -- -std=c11 -target x86_64-w64-mingw32 \
    -Isrc -Itests/support -idirafter /usr/include
exit $status
