# Bash completion for linebloom. Where it offers nothing, bash offers file names.
# Written by doc/generate.py from docs/cli.md. Edit that, and run it.
# shellcheck shell=bash

_linebloom() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local commands='dedup build create add subtract query info plan merge copy verify clear remove'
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
    dedup) options='--window --filter -n -p --bits -k --blocks-per-key --seed --trim --header --encoding -z --u64' ;;
    build) options='--force --counting -n -p --bits -k --blocks-per-key --seed --trim --header --encoding -z --u64' ;;
    create) options='--force --counting -n -p --bits -k --blocks-per-key --seed' ;;
    add) options='--trim --header --encoding -z --u64' ;;
    subtract) options='--trim --header --encoding -z --u64' ;;
    query) options='-v -c --trim --header --encoding -z --u64' ;;
    info) options='--json' ;;
    plan) options='--json -n -p --bits -k --blocks-per-key --seed' ;;
    merge) options='--force' ;;
    copy) options='--force --plain' ;;
    verify) options='' ;;
    clear) options='' ;;
    remove) options='' ;;
    esac
    case $previous in
    -n | -p | --bits | -k | --blocks-per-key | --seed | --window) compopt +o default 2>/dev/null ;;
    --encoding) words=$(iconv -l | tr -d /) current=${current^^} ;;
    --filter) ;;
    *)
        [[ -z $command ]] && words=$commands
        [[ $current == -* ]] && words="$options --help"
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _linebloom linebloom
