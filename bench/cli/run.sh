#!/usr/bin/env bash
# Times the command against awk and DCSO's `bloom` on generated URLs, a quarter of them repeats.
# Usage: bench/cli/run.sh LINEBLOOM [LINES]
set -euo pipefail
export LC_ALL=C # awk's fastest

linebloom=${1:?usage: $0 LINEBLOOM [LINES]}
lines=${2:-10000000}

# shellcheck source=tools/packages.sh
source "$(dirname "$0")/../../tools/packages.sh"
need_packages time gawk mawk golang-github-dcso-bloom-cli

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
urls=$scratch/urls filter=$scratch/filter

# The generator is written out, so that every awk makes the same file.
awk -v lines="$lines" 'function draw() { return state = state * 48271 % 2147483647 }
BEGIN {
    state = 1
    split("news products/item wiki user/profile/photos search blog/2024/archive", paths)
    for (line = 0; line < lines; line++) {
        id = pages && draw() % 4 == 0 ? draw() % pages : pages++
        printf "https://www.site%d.example.com/%s/%d?ref=%x\n",
            id * 7919 % 100003, paths[id % 6 + 1], id, id * 40503 % 16777213
    }
    print pages > "/dev/stderr"
}' >"$urls" 2>"$scratch/distinct"
distinct=$(<"$scratch/distinct")

# measure LABEL COMMAND...: prints the best time and its peak memory, and sets `micros`.
measure() {
    local label=$1 run start took peak deadline=$((SECONDS + 12))
    shift
    for ((run = 0; run < 5 && SECONDS < deadline; run++)); do
        rm -f "$filter"
        start=${EPOCHREALTIME/./}
        /usr/bin/time -f %M -o "$scratch/peak" "$@" <"$urls" >/dev/null
        took=$((${EPOCHREALTIME/./} - start))
        if ((run == 0 || took < micros)); then micros=$took peak=$(<"$scratch/peak"); fi
    done
    awk -v label="$label" -v micros="$micros" -v peak="$peak" -v ours="${ours:-$micros}" 'BEGIN {
        printf "%-32s %7.3f s %8.1f MiB %6.1fx\n", label, micros / 1e6, peak / 1024, micros / ours }'
}

heading() {
    printf '\nRate %s; the filter is %s\n' "$1" \
        "$("$linebloom" plan -n "$lines" -p "$1" | awk '/^Memory/ { print $2, $3 }')"
    ours=''
}

"$linebloom" --version
echo "$lines lines, $distinct distinct, $(($(wc -c <"$urls") / 1000000)) MB"
echo "dedup -n prints $("$linebloom" dedup -n "$lines" "$urls" | wc -l)"
echo "Columns: the best time of five runs (fewer after 12 s), peak memory, time over the first row"

heading 1e-6
measure "linebloom dedup -n" "$linebloom" dedup -n "$lines"
ours=$micros
measure "linebloom dedup" "$linebloom" dedup
measure "linebloom dedup -n --filter" "$linebloom" dedup -n "$lines" --filter "$filter"
for awk in gawk mawk; do
    # shellcheck disable=SC2016
    if command -v $awk >/dev/null; then measure "$awk '!s[\$0]++'" $awk '!s[$0]++'; fi
done

heading 0.01
measure "linebloom build -n" "$linebloom" build "$filter" -n "$lines"
ours=$micros
measure "linebloom build" "$linebloom" build "$filter" "$urls"
measure "bloom create" bloom create -n "$lines" -p 0.01 "$filter"

printf '\nOne key, in a filter of 1 GiB\n'
"$linebloom" create "$scratch/large" --bits $((8 << 30))
ours=''
head -n 1 "$urls" >"$scratch/one"
measure "linebloom query" "$linebloom" query "$scratch/large" -v "$scratch/one"
