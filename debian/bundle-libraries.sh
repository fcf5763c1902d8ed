#!/bin/sh
# Copies the libraries that the programs load, all but glibc, to DIR/lib, and their licenses to
# DIR/docs/libraries. Usage: bundle-libraries.sh DIR PROGRAM...
set -eu
directory=$1
shift
mkdir -p "$directory/lib" "$directory/docs/libraries"

loaded=$(ldd "$@")
libraries=$(echo "$loaded" | awk '$2 == "=>" { print $3 }' | sort -u)
echo "$libraries" | grep -Ev '/lib(c|m|dl|rt|pthread|resolv)\.so' \
    | xargs install -m 644 -t "$directory/lib"

command -v dpkg-query >/dev/null || exit 0
# A package may record a library under /lib or under /usr/lib.
echo "$libraries" | sed -E 's|^(/usr)?(.*)|\2 /usr\2|' | xargs dpkg-query -S 2>/dev/null \
    | cut -d: -f1 | sort -u | while read -r package; do
    notice=/usr/share/doc/$package/copyright
    [ ! -e "$notice" ] || install -m 644 "$notice" "$directory/docs/libraries/$package"
done
