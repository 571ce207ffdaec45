#!/usr/bin/env bash
# Installs Java, and makes build/spark-venv with PySpark, for Spark's tests and benchmark.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
command -v java >/dev/null || need_packages default-jre-headless

wanted=tests/spark/requirements.txt
venv=build/spark-venv
if cmp -s $wanted $venv/requirements.txt && $venv/bin/python -c '' 2>/dev/null; then exit; fi

need_packages "${PYTHON_PACKAGES[@]}"
echo "Installing PySpark in $venv" >&2
python3 -m venv --clear $venv
quietly $venv/bin/python -m pip install --no-compile --requirement $wanted
cp $wanted $venv/requirements.txt
