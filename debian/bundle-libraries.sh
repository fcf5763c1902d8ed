#!/bin/sh
# Copies the libraries that the programs load, all but glibc, to DIR/lib, and their licenses to
# DIR/docs/libraries. Usage: bundle-libraries.sh DIR PROGRAM...
set -eu
directory=$1
shift
mkdir -p "$directory/lib" "$directory/docs/libraries"

loaded=$(ldd "$@")
echo "$loaded" | awk '$2 == "=>" { print $3 }' | sort -u | while read -r library; do
    name=${library##*/}
    case $name in
    libc.so.* | libm.so.* | libdl.so.* | librt.so.* | libpthread.so.* | libresolv.so.*) ;;
    *) install -m 644 "$library" "$directory/lib" ;;
    esac
    if command -v dpkg-query >/dev/null; then
        package=$(dpkg-query -S "*/${library#*/lib/}" | sed -n '1s/:.*//p')
        notice=/usr/share/doc/$package/copyright
        [ ! -e "$notice" ] || install -m 644 "$notice" "$directory/docs/libraries/$package"
    fi
done
