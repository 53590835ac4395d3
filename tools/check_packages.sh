#!/usr/bin/env bash
# Installs the committed tree by pip and as a .deb, and checks each with check_installed.sh.
# It installs the .deb on this system and removes it again, so run it as root in a spare one.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

/usr/bin/python3 -m venv --system-site-packages "$work/venv"
"$work/venv/bin/pip" wheel -q --no-deps -w "$work" "git+file://$root"
"$work/venv/bin/pip" install -q "$work"/gr_beamdisc-*.whl
numpy='import numpy; print(numpy.__file__)'
[[ $("$work/venv/bin/python" -c "$numpy") == "$(/usr/bin/python3 -c "$numpy")" ]]
"$root/tools/check_installed.sh" "$work/venv/bin" "$(echo "$work"/venv/lib/*/site-packages/gnuradio/beamdisc)"

"$root/run" deb
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$root"/dist/gr-beamdisc_*.deb
"$root/tools/check_installed.sh" /usr/bin /usr
dpkg --remove gr-beamdisc
