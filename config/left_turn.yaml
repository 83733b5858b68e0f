# The four-way crossing of intersection.yaml, with rover1 turning left across the oncoming lane.
# It then shares rover2's lane, so it pulls off at the end: either may be in front.
version: 1
rover:
  radius: 0.35
  lane_half_width: 0.6
crossings:
  - centre: [0.0, 0.0]
    radius: 1.7
rovers:
  - name: rover1
    start: [0.6, -4.0, 1.571]
    waypoints: [[0.6, -0.6], [0.51, -0.14], [0.25, 0.25], [-0.14, 0.51], [-0.6, 0.6],
                [-2.4, 0.6], [-2.75, 0.75], [-2.9, 1.1], [-2.9, 2.0]]
  - name: rover2
    start: [4.0, 0.6, 3.142]
    waypoints: [[-4.0, 0.6]]
  - name: rover3
    start: [-0.6, 4.0, -1.571]
    waypoints: [[-0.6, -4.0]]
  - name: rover4
    start: [-4.0, -0.6, 0.0]
    waypoints: [[4.0, -0.6]]
  - name: rover5
    start: [0.6, -5.4, 1.571]
    waypoints: [[0.6, 4.0]]
