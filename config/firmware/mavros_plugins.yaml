# The MAVROS plugins that ffcbf needs. Every other one adds topics to the fleet's DDS discovery.
/**:
  ros__parameters:
    plugin_denylist: ["*"]
    plugin_allowlist:
      - sys_status       # state, set_mode
      - sys_time         # keeps the firmware's clock in step with the stamps of vision poses
      - command          # cmd/arming
      - imu              # the orientation and turn rate in odometry come from here
      - local_position
      - setpoint_raw
      - vision_pose      # in mavros_extras
      - global_position  # ArduRover's EKF origin is set through it

/**/sys:
  ros__parameters:
    heartbeat_mav_type: GCS  # PX4 gives its reasons for a refusal only to a ground station
