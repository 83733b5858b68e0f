rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 0
  duration:
    nanoseconds: 8940000000
  message_count: 1118
  topics_with_message_count:
  - topic_metadata:
      name: /ffcbf/info
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 1
  - topic_metadata:
      name: /left/cmd_vel
      type: geometry_msgs/msg/TwistStamped
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 179
  - topic_metadata:
      name: /left/ffcbf/decision
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 179
  - topic_metadata:
      name: /right/cmd_vel
      type: geometry_msgs/msg/TwistStamped
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 179
  - topic_metadata:
      name: /right/ffcbf/decision
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 179
  - topic_metadata:
      name: /vicon/poses
      type: sensor_msgs/msg/MultiDOFJointState
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 223
  - topic_metadata:
      name: /left/mavros/local_position/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 89
  - topic_metadata:
      name: /right/mavros/local_position/odom
      type: nav_msgs/msg/Odometry
      serialization_format: cdr
      offered_qos_profiles: ''
    message_count: 89
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag_0.mcap
  files:
  - path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
    duration:
      nanoseconds: 8940000000
    message_count: 1118
