# An invented floor of 12 x 8 m, as map_server would save it: five rooms off a corridor 1.2 m wide.
image: office.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
