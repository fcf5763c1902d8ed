#!/bin/sh
# Writes the command reference of keyshim(1) from the program's own help.
# Usage: commands.sh KEYSHIM
set -eu
keyshim=$1

# The options that every command has are left out: the page lists them once.
as_roff() {
    sed -e 's/\\/\\e/g; s/-/\\-/g; s/"/\\(dq/g' -e "s/'/\\\\(aq/g" | awk '
        sub(/^Usage: /, "") { sub(/ \[OPTION\]\.\.\.$/, ""); print ".SS \"" $0 "\""; next }
        /^(Options|Example):$/ { part = $0; if (part == "Example:") print ".PP\n.EX"; next }
        /^$/ { breaks = 1; next }
        part == "Options:" && $1 ~ /^\\-\\-(config|help|version)$/ { next }
        part == "Options:" {
            value = $2 ~ /^[A-Z][A-Z0-9_=:|.\\-]*$/ ? $2 : ""
            print ".TP\n\\fB" $1 "\\fR" (value ? " \\fI" value "\\fR" : "")
            $1 = ""; if (value) $2 = ""
        }
        part == "" && breaks && paragraphs++ { print ".PP" }
        { breaks = 0; if (part) sub(/^ +/, ""); print (part == "Example:" ? "$ " : "\\&") $0 }
        END { if (part == "Example:") print ".EE" }'
}

describe() (
    help=$("$keyshim" "$@" --help)
    commands=$(printf '%s\n' "$help" | sed -n '/^Commands:$/,/^$/s/^  \([^ ]*\).*/\1/p')
    [ -n "$commands" ] || printf '%s\n' "$help" | as_roff
    for command in $commands; do
        describe "$@" "$command"
    done
)

describe
