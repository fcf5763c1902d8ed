#!/bin/sh
# `make run`: keeps serving until Ctrl-C. `make run PORT=8080` chooses the port.
# shellcheck source=tests/demo/site.sh
. "$(dirname "$0")/site.sh"

password=$(secret)
echo "$password" | keyshim admin password >/dev/null 2>&1

cat <<END
keyshim is serving behind nginx at $url, with a throwaway installation.

  Console:   $url/admin
  Password:  $password

In another terminal:

  export KEYSHIM_CONFIG=$KEYSHIM_CONFIG
  $(command -v keyshim) send moonbase --url $url --product studio

Ctrl-C stops everything and removes the installation. The log follows.

END
tail -n +1 -f "$directory/log" &
processes="$processes $!"
wait "$nginx"
