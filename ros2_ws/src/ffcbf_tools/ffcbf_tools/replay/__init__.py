"""Running the controllers again on a recording. Only `player` needs ROS."""
