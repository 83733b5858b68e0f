<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_vicon_bridge</name>
  <version>0.1.0</version>
  <description>Motion-capture sources in, one clean message of the fleet's poses out.</description>
  <maintainer email="no-reply@ffcbf.invalid">The ffcbf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ffcbf_core</exec_depend>
  <exec_depend>ffcbf_ros</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <!-- From pip, since rosdep has none or too old a one: transforms3d, and optionally motioncapture. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
