"""The controller and its mathematics. No ROS and no clock."""

__version__ = "0.1.0"
