"""Between `cmd_vel` and the flight controller. Only `mavros` needs mavros_msgs."""
