<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_controller</name>
  <version>0.1.0</version>
  <description>A rover's controller node, and its autopilot node, for MAVROS or a direct MAVLink link.</description>
  <maintainer email="no-reply@ffcbf.invalid">The ffcbf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ffcbf_core</exec_depend>
  <exec_depend>ffcbf_ros</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>mavros_msgs</exec_depend>
  <exec_depend>mavros</exec_depend>
  <exec_depend>mavros_extras</exec_depend>
  <exec_depend>geographic_msgs</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
