<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_sim</name>
  <version>0.1.0</version>
  <description>Plant, sensor and firmware models, the simulator node, and the studies.</description>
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
  <exec_depend>mavros_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <!-- sim.launch.py starts their nodes. No module here imports them. -->
  <exec_depend>ffcbf_controller</exec_depend>
  <exec_depend>ffcbf_vicon_bridge</exec_depend>
  <!-- From pip, since rosdep has none or too old a one: joblib, pydantic, pymavlink, and optionally dask. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
