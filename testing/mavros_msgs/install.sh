#!/bin/sh
# Build the mavros_msgs subset into a virtual environment that holds the ROS wheels.
# Does nothing where mavros_msgs imports already. Needs gcc, g++, make, CMake and Python's headers.
set -eu

venv=$(cd "${1:?usage: install.sh VENV}" && pwd)
python=$venv/bin/python
if "$python" -c "import mavros_msgs.msg" 2>/dev/null; then
  exit 0
fi

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
export AMENT_PREFIX_PATH="$venv" PATH="$venv/bin:$PATH"

echo "Building the mavros_msgs subset"
if ! {
  cmake -S "$(dirname "$0")" -B "$build" -DBUILD_TESTING=OFF -DPython3_EXECUTABLE="$python" \
    -DCMAKE_PREFIX_PATH="$venv" -DCMAKE_INSTALL_PREFIX="$venv" &&
    cmake --build "$build" --parallel 2 &&
    cmake --install "$build"
} >"$build/log" 2>&1; then
  tail -n 40 "$build/log" >&2
  echo "Could not build it: gcc, g++, make, CMake 3.21+ and Python's headers are needed." >&2
  exit 1
fi
