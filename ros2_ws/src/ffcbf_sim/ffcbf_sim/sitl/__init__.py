"""Real firmware in the loop: a SITL process for each rover, on the simulator's chassis.

The firmware keeps the simulator's time. It is reached over a serial port, by the code that
drives it on a rover: from this process in `lockstep`, and from autopilot nodes through `relay`.
"""
