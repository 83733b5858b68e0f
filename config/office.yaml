# Five rovers change rooms through a corridor that is too narrow for two. The sixth is parked in a
# door, makes way, and returns.
version: 1
map: maps/office.yaml
rovers:
  - name: rover1
    start: [2.4, 1.2, 1.57]
    waypoints: [[10.6, 5.9]]
  - name: rover2
    start: [9.6, 1.2, 1.57]
    waypoints: [[1.0, 5.5]]
  - name: rover3
    start: [5.2, 7.0, -1.57]
    waypoints: [[9.2, 1.0]]
  - name: rover4
    start: [10.8, 5.8, 3.14]
    waypoints: [[7.0, 1.0]]
  - name: rover5
    start: [4.4, 5.9, -1.57]
    waypoints: [[2.8, 1.0]]
  - name: rover6
    start: [6.2, 3.0, 1.57]
    waypoints: [[6.2, 3.0]]
