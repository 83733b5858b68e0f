# A fleet file of version 1, and beside it a recording of format 1. Every release must open both,
# so leave them as they are: a new format gets a folder of its own.
version: 1
rover:
  radius: 0.3
  cruise_speed: 0.8
rovers:
  - name: left
    start: [-1.0, 0.1, 0.0]
    waypoints: [[1.0, 0.1]]
  - name: right
    start: [1.0, -0.85, 3.14]
    waypoints: [[-1.0, -0.85]]
    radius: 0.25
bodies:
  - name: crate
    radius: 0.2
    start: [0.0, 1.8, 0.0]
obstacles:
  - name: post
    points: [[0.0, -2.0]]
    radius: 0.1
arena:
  x: [-2.5, 2.5]
  y: [-2.5, 2.5]
simulation:
  pose_rate: 25
  odometry_rate: 10
