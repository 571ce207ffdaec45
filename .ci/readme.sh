#!/usr/bin/env bash
# Runs the README's commands and programs. What they install goes to folders of this step's own.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/postgresql.sh
source tools/postgresql.sh

need_conda "$private/18" postgresql=18
export LINEBLOOM_PG_BIN=$private/18/bin
mkdir "$private/bin"
ln -s "$LINEBLOOM_PG_BIN/pg_config" "$private/bin"
# The build starts as a new user's would, and must not keep the path of this PostgreSQL.
rm -rf build/release
trap 'rm -rf "$private" build/release' EXIT
PATH=$private/bin:$PATH python3 -B tests/readme.py
