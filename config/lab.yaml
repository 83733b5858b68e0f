# The goals of the authors' rover experiment. Each rover starts opposite its goal, facing it,
# so all five routes run through the origin.
version: 1
rover:
  radius: 0.35
rovers:
  - name: rover1
    start: [-0.71, 1.77, -1.19]
    waypoints: [[0.71, -1.77]]
  - name: rover2
    start: [2.32, 1.76, -2.49]
    waypoints: [[-2.32, -1.76]]
  - name: rover3
    start: [-2.14, -0.53, 0.24]
    waypoints: [[2.14, 0.53]]
  - name: rover4
    start: [1.51, -1.29, 2.43]
    waypoints: [[-1.51, 1.29]]
  - name: rover5
    start: [-1.01, -3.30, 1.27]
    waypoints: [[1.01, 3.30]]
