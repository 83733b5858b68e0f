#!/bin/sh
# Install the programs that some tests need, as root on Debian or Ubuntu. Elsewhere, name them.
set -eu

missing=
command -v chromium >/dev/null || missing="$missing chromium"  # for the HTML report
command -v g++ >/dev/null || missing="$missing g++"            # for the mavros_msgs subset
command -v cmake >/dev/null || missing="$missing cmake"
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  echo "Installing$missing"
  export DEBIAN_FRONTEND=noninteractive
  # shellcheck disable=SC2086
  apt-get update -qq && apt-get install -qq --no-install-recommends $missing >/dev/null && exit 0
fi
echo "Tests that need these will be skipped:$missing"
