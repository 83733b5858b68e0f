#!/bin/sh
# Print constraints.txt as it must be beside a ROS 2 from apt. Usage: pins-beside-ros.sh PYTHON
set -eu

# ROS's build tools stay the system's: Humble cannot generate messages with EmPy 4, for one.
grep -vE '^(numpy|setuptools|empy|catkin-pkg|colcon-[a-z-]+)==' "$(dirname "$0")/../constraints.txt"
# ROS's compiled packages work only with the major version of NumPy that they were built against.
"${1:?name the Python that ROS runs in}" -c \
  'import numpy; print("numpy==" + numpy.__version__.partition(".")[0] + ".*")'
