<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_ros</name>
  <version>0.1.0</version>
  <description>What the ffcbf nodes share: parameters, reports, signals and a main loop.</description>
  <maintainer email="no-reply@ffcbf.invalid">The ffcbf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ffcbf_core</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
