# Bash completion for linebloom. Where it offers nothing, bash offers file names.
# Written by doc/generate.py from docs/cli.md. Edit that, and run it.
# shellcheck shell=bash

_linebloom() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local commands='dedup build create add subtract query info plan merge copy verify clear remove help'
    local command='' options='--version' words='' word
    # Bash splits --option=value into three words.
    if [[ $current == = ]]; then
        current=''
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ $word == -- ]] && return
        [[ -z $command && " $commands " == *" $word "* ]] && command=$word
    done
    case $command in
    dedup) options='--window --filter --expire --repeats -o --output --strict --stats -n --capacity -p --rate --bits -k --hashes --blocks-per-key --seed -f --field --each --no-quotes -d --delimiter --header --comment --encoding -z -e --key --trim -i --ignore-case --digits --u64 --uuid' ;;
    build) options='--expire --force --counting --strict --stats -n --capacity -p --rate --bits -k --hashes --blocks-per-key --seed -f --field --each --no-quotes -d --delimiter --header --comment --encoding -z -e --key --trim -i --ignore-case --digits --u64 --uuid' ;;
    create) options='--expire --force --counting -f --field -n --capacity -p --rate --bits -k --hashes --blocks-per-key --seed --trim -i --ignore-case --digits --u64 --uuid' ;;
    add) options='--expire --strict --stats -f --field --each --no-quotes -d --delimiter --header --comment --encoding -z -e --key --trim -i --ignore-case --digits --u64 --uuid' ;;
    subtract) options='-f --field --each --no-quotes -d --delimiter --header --comment --encoding -z -e --key --trim -i --ignore-case --digits --u64 --uuid' ;;
    query) options='-v --invert-match -c --count -q --quiet -o --output --stats -f --field --each --no-quotes -d --delimiter --header --comment --encoding -z -e --key --trim -i --ignore-case --digits --u64 --uuid' ;;
    info) options='--json' ;;
    plan) options='--json -n --capacity -p --rate --bits -k --hashes --blocks-per-key --seed' ;;
    merge) options='--expire --force --strict' ;;
    copy) options='--expire --force --plain' ;;
    verify) options='' ;;
    clear) options='' ;;
    remove) options='' ;;
    help) options='' ;;
    esac
    case $previous in
    -n | --capacity | -p | --rate | --bits | -k | --hashes | --blocks-per-key | --seed | -f | --field | -d | --delimiter | --comment | -e | --key | --window | --expire) compopt +o default 2>/dev/null ;;
    --encoding)
        words=bytes
        [[ $current && $words == "$current"* ]] || words=$(iconv -l | tr -d /) current=${current^^}
        ;;
    --filter | -o | --output) ;;
    *)
        [[ -z $command || $command == help ]] && words=$commands
        [[ $current == -* ]] && words="$options --help"
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _linebloom linebloom
