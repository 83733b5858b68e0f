"""Between `cmd_vel` and MAVROS. Only `node` needs mavros_msgs."""
