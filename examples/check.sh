#!/usr/bin/env bash
# Runs one example and checks what it prints: check.sh NAME [EMULATOR...] PROGRAM
set -euo pipefail

name=$1
example=("${@:2}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# expect WHAT NUMBER LOWEST [HIGHEST]
expect() {
    if ! [[ $2 =~ ^[0-9]+$ ]] || (($2 < $3 || $2 > ${4:-$3})); then
        echo "$1: '$2', but expected $3${4:+ to $4}" >&2
        exit 1
    fi
}

links() {
    seq -f 'https://example.org/%g' "$1" "$2"
}

check_crawler() {
    { links 1 500 && links 1 500; } | "${example[@]}" seen >first
    links 1 500 | sed 's/^/fetched /' | cmp - first

    # Once it has fetched the last link, it has recorded all those before.
    mkfifo input output
    "${example[@]}" seen <input >output &
    local crawler=$!
    exec 3>input 4<output
    links 401 601 >&3
    head -n 101 <&4 >second
    kill -9 "$crawler"
    wait "$crawler" 2>/dev/null || true
    links 501 601 | sed 's/^/fetched /' | cmp - second

    { links 1 600 && links 602 700; } | "${example[@]}" seen >third
    links 602 700 | sed 's/^/fetched /' | cmp - third

    local status=0
    links 1 1 | "${example[@]}" first 2>error || status=$?
    expect "exit status for a file that is no filter" "$status" 2
    expect "messages that name the file" "$(grep -c '^first: ' error)" 1
}

check_database_guard() {
    "${example[@]}" >report
    expect requests "$(sed -n 's/^requests //p' report)" 200000
    expect "users found" "$(sed -n 's/^found //p' report)" 20000
    # Those, and 1% of the 180,000 missing names.
    expect look-ups "$(sed -n 's/^look-ups //p' report)" 21500 22100
}

check_duplicate_comments() {
    { seq -f 'comment %g' 80000 | sed p && echo 'comment 1'; } | "${example[@]}" >report
    expect "comments posted twice in a row" "$(grep '^posted' report | uniq -d | wc -l)" 0
    expect duplicates "$(grep -c '^duplicate' report)" 80000 80040
    expect clearings "$(grep -c '^cleared' report)" 2
    expect "postings of a forgotten comment" "$(grep -cx 'posted: comment 1' report)" 2
}

"check_$name"
