<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_tools</name>
  <version>0.1.0</version>
  <description>The ffcbf command: simulation, operation, recording, replay and reports.</description>
  <maintainer email="no-reply@ffcbf.invalid">The ffcbf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ffcbf_core</exec_depend>
  <exec_depend>ffcbf_ros</exec_depend>
  <exec_depend>ffcbf_controller</exec_depend>
  <exec_depend>ffcbf_vicon_bridge</exec_depend>
  <exec_depend>ffcbf_sim</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <!-- Humble plays MCAP only with this plugin. -->
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <!-- From pip, since rosdep has none or too old a one: aiohttp, lz4, mcap, pillow, pydantic, rich, rosbags, ruamel.yaml, zstandard. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
