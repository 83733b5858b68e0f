#!/bin/sh
# Install what a rover or a bench needs beside a ROS 2 from apt. For `make install` and the images.
# Usage, with ROS_DISTRO set: apt-packages.sh rover|bench [mavros|mavlink]
set -eu

role=${1:-} link=${2:-mavros} ros=ros-${ROS_DISTRO:?source ROS 2 first}

case $role/$link in
  # mavros_extras holds the plugin that takes poses. wget and bzip2 fetch the geoid.
  rover/mavros) packages="$ros-mavros $ros-mavros-extras geographiclib-tools wget bzip2" ;;
  rover/mavlink) packages= ;;
  # Humble plays MCAP only with this plugin.
  bench/mavros) packages="$ros-rosbag2-storage-mcap $ros-rviz2 $ros-tf2-msgs $ros-mavros-msgs" ;;
  bench/mavlink) packages="$ros-rosbag2-storage-mcap $ros-rviz2 $ros-tf2-msgs" ;;
  *)
    echo "Give ROLE=rover or ROLE=bench, and LINK=mavlink if the fleet does without MAVROS." >&2
    exit 2
    ;;
esac

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

missing=
for package in python3-venv "$ros-ros2launch" $packages; do
  dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null | grep -qx installed ||
    missing="$missing $package"
done
if [ -n "$missing" ]; then
  echo "Installing$missing"
  as_root apt-get update
  # shellcheck disable=SC2086
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $missing
fi

# MAVROS dies at its start without this model, and its own script for it never reports a failure.
has_geoid() {
  echo 0 0 | GeoidEval -n egm96-5 >/dev/null 2>&1
}
if [ "$role/$link" = rover/mavros ] && ! has_geoid; then
  as_root geographiclib-get-geoids -f egm96-5 || true
  if ! has_geoid; then
    echo "The geoid egm96-5 could not be downloaded, and MAVROS does not start without it." >&2
    echo "Copy /usr/share/GeographicLib/geoids from another machine, or use LINK=mavlink." >&2
    exit 1
  fi
fi

if [ "$role" = rover ] && [ "$(id -u)" != 0 ] && ! id -Gn | grep -qw dialout; then
  echo "To open a serial port, run this and log in again: sudo usermod -aG dialout $(id -un)"
fi
