#!/bin/sh
# Runs one harness in BUILD/NAME/, which keeps its corpus, its log and any input that failed.
# Usage: run.sh BUILD SECONDS NAME
set -eu

source=$(cd "$(dirname "$0")" && pwd)
seconds=$2
name=$3
mkdir -p "$1/$name/corpus"
cd "$1/$name"
cp "$source"/site/* .

# A seed is one line, with the escapes of printf's %b.
grep -v -e '^#' -e '^$' "$source/seeds/$name.txt" | {
    count=0
    while IFS= read -r seed; do
        count=$((count + 1))
        printf '%b' "$seed" >"corpus/seed-$count"
    done
}

# Some versions of ASan cannot start in a kernel's widely randomized address space.
set -- "../fuzz_$name"
if setarch -R true 2>/dev/null; then set -- setarch -R "$@"; fi

if UBSAN_OPTIONS=print_stacktrace=1 nice "$@" -max_total_time="$seconds" -max_len=4096 -timeout=20 \
    -dict="$source/dictionaries/$name.dict" corpus >log 2>&1 </dev/null; then
    echo "$name: $(sed -n 's/^#\([0-9]*\).*DONE *cov: \([0-9]*\).*/\1 runs, \2 edges/p' log)"
else
    tail -n 60 log >&2
    echo "$name failed. To repeat it: cd $PWD && ../fuzz_$name THE-INPUT-NAMED-ABOVE" >&2
    exit 1
fi
