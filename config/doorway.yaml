# Two rooms with one door, 1.1 m wide. Three rovers from each side take turns through it.
version: 1
arena: {x: [-4.5, 4.5], y: [-3.0, 3.0]}
obstacles:
  - {name: south wall, points: [[0.0, -3.0], [0.0, -0.6]], radius: 0.05}
  - {name: north wall, points: [[0.0, 0.6], [0.0, 3.0]], radius: 0.05}
rovers:
  - name: rover1
    start: [-2.6, 0.0, 0.0]
    waypoints: [[3.6, 0.0]]
  - name: rover2
    start: [-3.2, 1.8, 0.0]
    waypoints: [[3.4, -1.8]]
  - name: rover3
    start: [-3.6, -1.8, 0.0]
    waypoints: [[3.4, 1.8]]
  - name: rover4
    start: [3.2, 0.0, 3.14]
    waypoints: [[-3.6, 0.0]]
  - name: rover5
    start: [3.0, -1.8, 3.14]
    waypoints: [[-3.4, 1.8]]
  - name: rover6
    start: [3.6, 1.8, 3.14]
    waypoints: [[-3.4, -1.8]]
