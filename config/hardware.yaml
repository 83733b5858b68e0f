# A starting point for a real lab: two AION R1s swap places. `ffcbf init` writes one like
# it, and `ffcbf calibrate` measures its figures (docs/bring-up.md). It also runs in the simulator.
version: 1

vicon:
  source: udp            # Tracker's UDP object stream; or topics, or datastream
  udp_port: 51001
  # udp_sender: ...      # the Tracker PC's address; datagrams from any other are then dropped

arena:                   # the part of the room that the cameras cover
  x: [-3.5, 3.5]
  y: [-3.0, 3.0]

rover:
  radius: 0.35
  max_speed: 0.6         # start slowly
  cruise_speed: 0.4
  max_accel: 0.75
  max_decel: 0.75
  max_turn_rate: 1.2
  command_delay: 0.15
  autopilot:
    # Hardware launch refuses to start until you name what is flashed (docs/firmware.md):
    # firmware: px4-1.16                  # or px4-1.17, px4-legacy, px4-dasc, ardurover
    # link: mavlink                       # talk to it directly, and do without MAVROS
    # The flight controller, as each rover's computer sees it: here USB, and on a Jetson wired to
    # TELEM2 /dev/ttyTHS1:921600. `ffcbf params --write` gives both ports the rates that are needed.
    fcu_url: /dev/ttyACM0:921600

rovers:
  - name: rover1
    subject: R1_A                         # its object's name in Tracker
    marker_offset: [0.0, 0.0, 0.0]        # that object's x, y and yaw on the rover
    autopilot: {system_id: 1}             # MAV_SYS_ID or SYSID_THISMAV; one for each rover
    start: [-2.0, 0.0, 0.0]
    waypoints: [[2.0, 0.0]]
  - name: rover2
    subject: R1_B
    autopilot: {system_id: 2}
    start: [2.0, 0.0, 3.142]
    waypoints: [[-2.0, 0.0]]

obstacles:
  - name: pillar
    points: [[0.0, 2.2]]
    radius: 0.3

# bodies:                                 # tracked, avoided, and not controlled
#   - name: helmet
#     radius: 0.5
#     max_speed: 1.5
