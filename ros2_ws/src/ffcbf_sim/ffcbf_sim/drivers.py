"""What drives a rover with `driver: external` in the in-process simulator."""

import math
from collections.abc import Callable

from ffcbf_core.geometry import wrap
from ffcbf_sim.world import World

Driver = Callable[[World, int], tuple[float, float]]  # a rover's index to speed and turn rate


def head_for_waypoints(world: World, index: int) -> tuple[float, float]:
    """Straight at each waypoint in turn, whatever is in the way."""
    rover, (x, y, yaw) = world.fleet.rovers[index], world.state[index, :3].tolist()
    to_x, to_y = rover.waypoints[world.marshal.visited[index] % len(rover.waypoints)]
    distance = math.hypot(to_x - x, to_y - y)
    if distance < 0.7 * rover.tolerance:
        error = 0.0 if rover.goal_yaw is None else wrap(rover.goal_yaw - yaw)
        return 0.0, 1.5 * error if abs(error) > 0.05 else 0.0
    error = wrap(math.atan2(to_y - y, to_x - x) - yaw)
    return min(rover.cruise_speed, 0.8 * distance) * max(1.0 - abs(error), 0.0), 1.5 * error
