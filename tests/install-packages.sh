#!/bin/sh
# Installs the packages of the named groups that this machine lacks, and starts no service.
# Usage: install-packages.sh [build] [serve] [test] [lint] [bench] [fuzz] [package]
set -eu
PATH=$PATH:/usr/sbin:/sbin

packages_of() {
    case $1 in
    build)
        echo gcc libc6-dev make pkg-config libfcgi-dev libjansson-dev libsodium-dev liblmdb-dev \
            libyaml-dev libssl-dev libexpat1-dev libcsv-dev libzip-dev libcurl4-openssl-dev
        ;;
    serve) echo nginx spawn-fcgi curl ;;
    test)
        echo libcmocka-dev g++ git python3-pytest python3-pytest-xdist python3-cryptography \
            python3-lmdb python3-openpyxl python3-selenium chromium chromium-driver nodejs \
            apache2-bin libapache2-mod-fcgid systemd strace man-db
        ;;
    lint) echo clang-format clang-tidy flake8 shellcheck mypy ;;
    bench) echo wrk php-fpm php-cgi php-sqlite3 sqlite3 python3 ;;
    fuzz) echo clang libclang-rt-dev ;;
    package) echo dpkg-dev debhelper lintian fakeroot ;;
    *) echo "unknown group of packages: $1" >&2 && exit 2 ;;
    esac
}

is_installed() {
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

is_present() {
    case $1 in
    nodejs) command -v node >/dev/null ;;
    nginx) command -v nginx >/dev/null ;;
    pkg-config) command -v pkg-config >/dev/null ;;
    chromium) command -v chromium >/dev/null || command -v chromium-browser >/dev/null ;;
    chromium-driver) command -v chromedriver >/dev/null ;;
    *) is_installed "$1" ;;
    esac
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Debian starts a service as its package is installed, unless this program forbids it.
policy=/usr/sbin/policy-rc.d
forbid_services() {
    if [ ! -e $policy ]; then
        trap 'as_root rm -f $policy' EXIT
        trap 'exit 1' HUP INT TERM
        printf '#!/bin/sh\nexit 101\n' | as_root tee $policy >/dev/null
        as_root chmod 755 $policy
    fi
}

# It also enables the service for the next boot, and a module in an Apache that was there.
leave_servers_as_they_were() {
    for package; do
        case $package in
        nginx) as_root systemctl disable --quiet nginx 2>/dev/null || true ;;
        php-fpm)
            for unit in /lib/systemd/system/php*-fpm.service; do
                as_root systemctl disable --quiet "${unit##*/}" 2>/dev/null || true
            done
            ;;
        libapache2-mod-fcgid) ! command -v a2dismod >/dev/null || as_root a2dismod -q fcgid ;;
        esac
    done
}

wanted=
for group; do
    wanted="$wanted $(packages_of "$group")"
done

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Going on, if you have what they call:$wanted" >&2
    exit 0
fi

set --
for package in $wanted; do
    is_present "$package" || set -- "$@" "$package"
done
[ $# -gt 0 ] || exit 0

if [ "$(id -u)" != 0 ] && ! command -v sudo >/dev/null; then
    echo "Packages are missing. As root, run: apt-get install $*" >&2
    exit 1
fi
echo "Installing the missing packages: $*" >&2
forbid_services
as_root apt-get update -qq
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
leave_servers_as_they_were "$@"
