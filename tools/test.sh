#!/usr/bin/env bash
# Builds everything and runs the tests. Arguments go to ctest, as in: tools/test.sh -R redis
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
tools/venv.sh

cmake --preset dev --log-level=WARNING -DLINEBLOOM_BUILD_PYTHON=ON \
    "-DPython_EXECUTABLE=$PWD/build/venv/bin/python"
cmake --build --preset dev --parallel "$(nproc)"
ctest --preset dev --parallel "$(nproc)" "$@"
tools/skips.py build/dev
