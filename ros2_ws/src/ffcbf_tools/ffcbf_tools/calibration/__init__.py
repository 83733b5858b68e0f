"""Measuring a rover. Only `live` knows of ROS, or of a clock."""
