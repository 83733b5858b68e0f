"""Six rovers whose planner only steers straight at the goal. The filter gets them through.

python examples/own_planner.py
"""

import math

from ffcbf_core import Controller
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.world import Frame, World


def plan(pose: list[float], goal: tuple[float, float]) -> tuple[float, float]:
    """Speed [m/s] and turn rate [rad/s]. It knows of no other rover."""
    x, y, yaw = pose
    distance = math.dist((x, y), goal)
    error = math.remainder(math.atan2(goal[1] - y, goal[0] - x) - yaw, math.tau)
    if distance < 0.05:
        return 0.0, 0.0
    return min(0.6, distance) * max(math.cos(error), 0.0), max(-1.5, min(2.0 * error, 1.5))


def main() -> int:
    spots = [(3.0 * math.cos(k * math.tau / 6), 3.0 * math.sin(k * math.tau / 6)) for k in range(6)]
    rovers = [
        {"name": f"rover{k}", "start": [x, y, math.atan2(-y, -x)], "waypoints": [[-x, -y]]}
        for k, (x, y) in enumerate(spots)
    ]
    fleet = build_fleet({"version": 1, "rover": {"driver": "external"}, "rovers": rovers})
    world, filters = World(fleet), [Controller(fleet, rover.name) for rover in fleet.rovers]
    while world.time < 60.0 and not world.at_goal().all():
        samples = world.advance(world.time + 0.05)  # in a lab, cameras and odometry
        for index, controller in enumerate(filters):
            for sample in samples:
                if isinstance(sample, Frame):
                    controller.observe_frame(sample.time, sample.poses)
                else:
                    controller.observe_odometry(sample.time, *sample.values[index, 3:])
            wish = plan(world.state[index, :3].tolist(), fleet.rovers[index].goal)
            command = controller.filter(world.time, *wish)
            world.command(index, command.speed, command.turn_rate)
    home = int(world.at_goal().sum())
    print(f"{home} of 6 arrived by {world.time:.1f} s; least gap {world.min_clearance:.2f} m")
    return int(home < 6 or world.contact)


if __name__ == "__main__":
    raise SystemExit(main())
