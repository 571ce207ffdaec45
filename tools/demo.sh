#!/usr/bin/env bash
# Builds the library and the command, deduplicates real words, and times each kernel of this CPU on
# them, with the default layout and with half blocks.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" wamerican-insane time

echo "Building in build/release/" >&2
cmake --preset release --log-level=WARNING >/dev/null
cmake --build --preset release --parallel "$(nproc)" >/dev/null

words=/usr/share/dict/american-english-insane
linebloom=build/release/linebloom
unique=build/release/unique.txt
count=$(wc -l <"$words")
size=(-n "$count" -p 1e-8)

"$linebloom" --version
echo
echo "\$ linebloom dedup ${size[*]} $words $words"
env time --format '%e %M' --output "$unique.cost" \
    "$linebloom" dedup "${size[@]}" "$words" "$words" >"$unique"
read -r seconds peak_kib <"$unique.cost"
filter_bytes=$("$linebloom" plan "${size[@]}" --json | sed -nE 's/.*"bytes": *([0-9]+).*/\1/p')

printf '%-15s %s\n' \
    "lines read" $((2 * count)) \
    "lines printed" "$(wc -l <"$unique")" \
    "exact answer" "$(LC_ALL=C sort -u "$words" | wc -l)" \
    "filter" "$((filter_bytes / 1024)) KiB" \
    "peak memory" "$peak_kib KiB" \
    "time" "$seconds s"
echo
build/release/demo_speed "$words"
