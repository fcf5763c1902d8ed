#!/bin/sh
# Writes the C source that builds the named files into the programs. See lib/base/embedded.h.
set -eu

echo '#include "base/embedded.h"'
number=0
for path; do
    number=$((number + 1))
    echo "static const unsigned char file_${number}[] = {"
    od -An -v -tx1 "$path" | sed 's/ \(..\)/0x\1,/g'
    echo '0};'
done

echo 'const struct embedded_file embedded_files[] = {'
number=0
for path; do
    number=$((number + 1))
    echo "{\"$path\", file_$number, sizeof file_$number - 1},"
done
echo '{0}};'
