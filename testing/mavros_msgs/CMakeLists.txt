cmake_minimum_required(VERSION 3.21)
project(mavros_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/PositionTarget.msg
  msg/State.msg
  msg/StatusText.msg
  msg/SysStatus.msg
  srv/CommandBool.srv
  srv/CommandLong.srv
  srv/SetMode.srv
  DEPENDENCIES geometry_msgs std_msgs
)

ament_package()
