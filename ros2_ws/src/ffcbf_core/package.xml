<?xml version="1.0"?>
<package format="3">
  <name>ffcbf_core</name>
  <version>0.1.0</version>
  <description>Fleet file, barrier functions, QP and the rover controller. No ROS and no clock.</description>
  <maintainer email="no-reply@ffcbf.invalid">The ffcbf project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>python3-serial</exec_depend>
  <!-- From pip, since rosdep has none or too old a one: daqp, osqp, pillow, pydantic, pymavlink, and optionally numba. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
