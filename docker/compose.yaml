# Name the one service that this machine should run. docs/deployment.md has the commands.
name: ffcbf

x-environment: &environment
  # Fast DDS finds another user's topics, but cannot get their data through shared memory.
  FASTDDS_BUILTIN_TRANSPORTS: UDPv4
  ROS_DOMAIN_ID:      # each of these is passed on only if the shell sets it
  ROS_AUTOMATIC_DISCOVERY_RANGE:
  ROS_STATIC_PEERS:

x-fleet: &fleet
  type: bind
  source: ${FLEET:?set FLEET to the absolute path of the fleet file}
  target: /fleet.yaml
  read_only: true

x-lab: &lab           # the fleet file's folder, for its map; or the file alone
  type: bind
  source: ${LAB:-${FLEET}}
  target: ${LAB:-${FLEET}}

x-node: &node
  network_mode: host  # DDS announces the machine's own addresses, and Tracker sends to them
  # With a discovery range of LOCALHOST, ROS uses shared memory all the same. That takes the
  # host's /dev/shm, and the user that the host's own nodes run as.
  ipc: host
  user: ${LAB_UID:-1000}:1000
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *environment
  volumes:
    - *fleet
    - {<<: *lab, read_only: true}
    - data:/data      # logs, recordings, and the operator's stop, which must outlast a container

x-bench: &bench
  <<: *node
  image: ffcbf-bench
  build: {context: .., dockerfile: docker/Dockerfile, target: bench, args: [LINK]}

services:
  rover:
    <<: *node
    profiles: [rover]
    image: ffcbf-rover
    build: {context: .., dockerfile: docker/Dockerfile, target: rover, args: [LINK]}
    command: ros2 launch ffcbf_controller rover.launch.py "fleet:=${FLEET}" rover:=${ROVER:-unnamed}
    devices: ["${FCU_DEVICE:-/dev/ttyACM0}"]
    group_add: [dialout]
    stop_grace_period: 15s  # to brake and disarm

  bridge:
    <<: *bench
    profiles: [bench]
    command: ros2 launch ffcbf_vicon_bridge vicon.launch.py "fleet:=${FLEET}"

  operator:
    <<: *bench
    profiles: [operator]
    command: ffcbf status "${FLEET}"
    volumes: [*fleet, *lab, "data:/data"]  # `ffcbf calibrate --write` changes the fleet file
    stdin_open: true
    tty: true

  rviz:
    <<: *bench
    profiles: [rviz]
    command: rviz2 -d /opt/ffcbf/share/ffcbf_core/config/fleet.rviz
    environment:
      <<: *environment
      DISPLAY:
    volumes: ["data:/data", "/tmp/.X11-unix:/tmp/.X11-unix:ro"]

volumes:
  data:
