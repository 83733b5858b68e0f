#!/bin/sh
# Build a package of messages into a virtual environment that holds the ROS wheels, unless that
# very source is there already. Needs gcc, g++, make, CMake and Python's headers.
# Usage: install.sh VENV [FOLDER]. The default folder is this one.
set -eu

venv=$(cd "${1:?usage: install.sh VENV [FOLDER]}" && pwd)
testing=$(cd "$(dirname "$0")/.." && pwd)
source=$(cd "${2:-$testing/mavros_msgs}" && pwd)
name=$(basename "$source")
stamp=$venv/.$name
sum=$(cd "$source" && cat CMakeLists.txt ./*/* | cksum)
if [ "$(cat "$stamp" 2>/dev/null)" = "$sum" ]; then
  exit 0
fi

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
export AMENT_PREFIX_PATH="$venv" PATH="$venv/bin:$PATH"

echo "Building $name for the tests"
if ! {
  cmake -S "$source" -B "$build" -DBUILD_TESTING=OFF -DPython3_EXECUTABLE="$venv/bin/python" \
    -DCMAKE_PREFIX_PATH="$venv" -DCMAKE_INSTALL_PREFIX="$venv" \
    -DCMAKE_PROJECT_INCLUDE="$testing/wheels.cmake" &&
    cmake --build "$build" --parallel 2 &&
    cmake --install "$build"
} >"$build/log" 2>&1; then
  tail -n 40 "$build/log" >&2
  echo "Could not build it: gcc, g++, make, CMake 3.21+ and Python's headers are needed." >&2
  exit 1
fi
echo "$sum" >"$stamp"
