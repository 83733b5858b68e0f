"""Writing and reading rosbag2 recordings. Only `node` needs ROS."""
