"""What the processes of a live fleet agree on, as plain data. Nothing here imports ROS."""
