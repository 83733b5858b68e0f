# Name the one service that this machine should run. docs/deployment.md has the commands.
name: ffcbf

x-node: &node
  network_mode: host  # DDS announces the machine's own addresses, and Tracker sends to them
  ipc: host           # on one machine, Fast DDS goes through shared memory
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:        # each is passed on only if the shell sets it
    - ROS_DOMAIN_ID
    - ROS_AUTOMATIC_DISCOVERY_RANGE
    - ROS_STATIC_PEERS
  volumes:
    - type: bind
      source: ${FLEET:?set FLEET to the absolute path of the fleet file}
      target: /fleet.yaml
      read_only: true
    - data:/data      # logs, recordings, and the operator's stop, which must outlast a container

x-bench: &bench
  <<: *node
  image: ffcbf-bench
  build: {context: .., dockerfile: docker/Dockerfile, target: bench}

services:
  rover:
    <<: *node
    profiles: [rover]
    image: ffcbf-rover
    build: {context: .., dockerfile: docker/Dockerfile, target: rover}
    command: ros2 launch ffcbf_controller rover.launch.py fleet:=/fleet.yaml rover:=${ROVER:-unnamed}
    devices: ["${FCU_DEVICE:-/dev/ttyACM0}"]
    group_add: [dialout]
    stop_grace_period: 15s  # to brake and disarm

  bridge:
    <<: *bench
    profiles: [bench]
    command: ros2 launch ffcbf_vicon_bridge vicon.launch.py fleet:=/fleet.yaml

  operator:
    <<: *bench
    profiles: [operator]
    command: ffcbf status /fleet.yaml
    stdin_open: true
    tty: true

volumes:
  data:
