#!/usr/bin/env bash
# Makes build/venv, with the packages that the Python package is tested and timed beside.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
wanted=tests/python/requirements.txt
if cmp -s $wanted build/venv/requirements.txt && build/venv/bin/python -c '' 2>/dev/null; then exit; fi

need_packages "${PYTHON_PACKAGES[@]}"
echo "Installing $(wc -l <$wanted) Python packages in build/venv" >&2
python3 -m venv --clear build/venv
quietly build/venv/bin/python -m pip install --no-compile --requirement $wanted
cp $wanted build/venv/requirements.txt
