#!/usr/bin/env bash
# Times the command against awk, jq and DCSO's `bloom` on generated URLs, a quarter of them repeats.
# Usage: bench/cli.sh LINEBLOOM [LINES [PART...]]
# The parts are lines, build, large, csv, json, packed, memory, query and baseline. The last compares
# with the command that BASELINE names. DATA names a folder that keeps the inputs between runs, and
# AWKS the awks to time.
# shellcheck disable=SC2016
set -euo pipefail
export LC_ALL=C # awk's fastest

linebloom=${1:?usage: $0 LINEBLOOM [LINES [PART...]]}
lines=${2:-10000000}
parts=("${@:3}")
((${#parts[@]})) || parts=(lines build large csv json packed memory query ${BASELINE:+baseline})
read -ra awks <<<"${AWKS-gawk mawk}"

# shellcheck source=tools/packages.sh
source "$(dirname "$0")/../tools/packages.sh"
need_packages time gawk mawk jq zstd golang-github-dcso-bloom-cli

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
filter=$scratch/filter data=${DATA:-$scratch}/$lines

# The generator is written out, so that every awk makes the same file.
make_txt() {
    awk -v lines="$lines" 'function draw() { return state = state * 48271 % 2147483647 }
    BEGIN {
        state = 1
        split("news products/item wiki user/profile/photos search blog/2024/archive", paths)
        for (line = 0; line < lines; line++) {
            id = pages && draw() % 4 == 0 ? draw() % pages : pages++
            printf "https://www.site%d.example.com/%s/%d?ref=%x\n",
                id * 7919 % 100003, paths[id % 6 + 1], id, id * 40503 % 16777213
        }
    }'
}

make_csv() {
    echo time,url,status,type
    awk '{ printf "%d,%s,200,text/html\n", 1700000000 + NR, $0 }' "$data.txt"
}

make_jsonl() {
    awk '{ printf "{\"time\":%d,\"url\":\"%s\",\"status\":200,\"type\":\"text/html\"}\n",
        1700000000 + NR, $0 }' "$data.txt"
}

make_numbers() {
    seq $((lines * 10))
}

make_ids() {
    seq 1000000000001 $((1000000000000 + lines))
}

make_phones() {
    seq 2000000001 $((2000000000 + lines)) | sed -E 's/(...)(...)/+1 (\1) \2-/'
}

make_gz() {
    gzip -1 <"$data.txt"
}

make_zst() {
    zstd -q <"$data.txt"
}

use() {
    local kind
    for kind in txt "$1"; do
        input=$data.$kind
        [[ -f $input ]] || { "make_$kind" >"$input.part" && mv "$input.part" "$input"; }
    done
}

# measure LABEL COMMAND...: prints the best time and its peak memory, with `input` as its input.
measure() {
    local label=$1 run start took peak deadline=$((SECONDS + 8))
    shift
    for ((run = 0; run < 5 && SECONDS < deadline; run++)); do
        rm -f "$filter" "$scratch/output"
        start=${EPOCHREALTIME/./}
        /usr/bin/time -f %M -o "$scratch/peak" "$@" <"$input" >"${output:-/dev/null}"
        took=$((${EPOCHREALTIME/./} - start))
        if ((run == 0 || took < micros)); then micros=$took peak=$(<"$scratch/peak"); fi
    done
    ours=${ours:-$micros}
    awk -v label="$label" -v micros="$micros" -v peak="$peak" -v ours="$ours" 'BEGIN {
        printf "%-36s %7.3f s %8.1f MiB %6.2fx\n", label, micros / 1e6, peak / 1024, micros / ours }'
}

heading() {
    printf '\n%s, at a rate of %s; the filter is %s\n' "$1" "$2" \
        "$("$linebloom" plan -n "$lines" -p "$2" | awk '/^Memory/ { print $2, $3 }')"
    ours=''
}

megabytes() {
    echo "$(($(wc -c <"$input") / 1000000)) MB"
}

part_lines() {
    use txt
    heading "Lines, $(megabytes)" 1e-6
    measure "linebloom dedup -n" "$linebloom" dedup -n "$lines"
    measure "linebloom dedup" "$linebloom" dedup
    measure "linebloom dedup -n -i" "$linebloom" dedup -n "$lines" -i
    measure "linebloom dedup -n --filter" "$linebloom" dedup -n "$lines" --filter "$filter"
    output=$scratch/output measure "linebloom dedup -n --filter >FILE" \
        "$linebloom" dedup -n "$lines" --filter "$filter"
    for awk in "${awks[@]}"; do measure "$awk '!s[\$0]++'" "$awk" '!s[$0]++'; done
}

part_build() {
    use txt
    heading "Building" 0.01
    measure "linebloom build -n" "$linebloom" build "$filter" -n "$lines"
    measure "linebloom build" "$linebloom" build "$filter" "$input"
    measure "bloom create" bloom create -n "$lines" -p 0.01 "$filter"
}

# --strict must know which keys are new, so it cannot load in bulk.
part_large() {
    use numbers
    local command=("$linebloom" build "$filter" -n $((lines * 10)) --bits $((16 << 30)) -k 7)
    printf '\nBuilding from ten times as many numbers, in a filter of 2 GiB\n'
    ours=''
    measure "linebloom build -n" "${command[@]}"
    measure "linebloom build -n --strict" "${command[@]}" --strict
}

part_csv() {
    use csv
    heading "CSV, $(megabytes)" 1e-6
    measure "linebloom dedup -n -f url" "$linebloom" dedup -n "$lines" -f url
    measure "linebloom dedup -n -f url -f type" "$linebloom" dedup -n "$lines" -f url -f type
    measure "linebloom dedup -f url" "$linebloom" dedup -f url
    for awk in "${awks[@]}"; do measure "$awk -F, '!s[\$2]++'" "$awk" -F, '!s[$2]++'; done
}

part_json() {
    use jsonl
    heading "JSON Lines, $(megabytes)" 1e-6
    measure "linebloom dedup -n -f url" "$linebloom" dedup -n "$lines" -f url
    measure "linebloom dedup -f url" "$linebloom" dedup -f url
    measure "jq -r .url" jq -r .url
}

part_packed() {
    local tool
    for tool in gzip:gz zstd:zst; do
        use "${tool#*:}"
        tool=${tool%:*}
        heading "Lines in $tool, $(megabytes)" 1e-6
        measure "linebloom dedup -n" "$linebloom" dedup -n "$lines"
        measure "$tool -dc | linebloom dedup -n" \
            sh -c '"$0" -dc | "$1" dedup -n "$2"' "$tool" "$linebloom" "$lines"
    done
}

part_memory() {
    local kind
    heading "Ten times the input, down a pipe" 1e-6
    for kind in csv jsonl; do
        use $kind
        for _ in {1..10}; do cat "$input"; done |
            /usr/bin/time -f %M -o "$scratch/peak" "$linebloom" dedup -n "$lines" -f url >/dev/null
        awk -v kind=$kind '{ printf "%-46s %8.1f MiB\n", "linebloom dedup -n -f url, " kind, $1 / 1024 }' \
            "$scratch/peak"
    done
}

part_query() {
    printf '\nOne key, in a filter of 1 GiB\n'
    "$linebloom" create "$scratch/large" --bits $((8 << 30))
    ours='' input=/dev/null
    measure "linebloom query" "$linebloom" query "$scratch/large" -v -e key
}

part_baseline() {
    use txt
    "$linebloom" build "$scratch/built" -n "$lines" "$input"
    printf '\nAgainst %s\n' "$BASELINE"
    against dedup -n "$lines"
    against dedup
    against build "$filter" -n "$lines"
    against query "$scratch/built"
    against dedup -n "$lines" -i
    against dedup -n "$lines" --trim
    use ids
    against dedup -n "$lines" --u64
    use phones
    against dedup -n "$lines" --digits
    use csv
    against dedup -n "$lines" -f url
    use jsonl
    against dedup -n "$lines" -f url
}

against() {
    ours=''
    local words=("${@/#\/*/FILTER}")
    measure "baseline ${words[*]}" "$BASELINE" "$@"
    measure "linebloom ${words[*]}" "$linebloom" "$@"
}

"$linebloom" --version
echo "$lines records"
echo "Columns: the best time of five runs (fewer after 8 s), peak memory, time over the first row"
for part in "${parts[@]}"; do "part_$part"; done
