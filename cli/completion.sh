# shellcheck shell=bash
# Bash completion for keyshim. It asks the program's help, so it knows every command and option.

_keyshim_commands() {
    sed -n '/^Commands:$/,/^$/s/^  \([^ ]*\).*/\1/p' <<<"$1"
}

_keyshim() {
    local current=$2 previous=$3 program=${1/#\~/$HOME} word help words path=()

    COMPREPLY=()
    help=$("$program" --help 2>/dev/null) || return 0
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if _keyshim_commands "$help" | grep -qxF -e "$word"; then
            path+=("$word")
            help=$("$program" "${path[@]}" --help)
        fi
    done

    # With no words, bash offers file names: for an option's value, and for an argument.
    if [[ $previous == = || $previous == --* && $help =~ $'\n  '"$previous "[A-Z] ]]; then
        words=
    elif [[ $current == -* ]]; then
        words=$(sed -n '/^Options:$/,/^$/s/^  \(--[^ ]*\).*/\1/p' <<<"$help")
    else
        words=$(_keyshim_commands "$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _keyshim keyshim
