"""What a calibration means for the fleet file: the keys to set, and what no key can cure."""

import math
from collections.abc import Iterator
from typing import Any

from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.geometry import wrap
from ffcbf_tools.calibration.log import Log
from ffcbf_tools.calibration.marker import Marker, Pose, fit_marker
from ffcbf_tools.calibration.measure import Fit
from ffcbf_tools.calibration.pattern import TOP_SHARE

Keys = dict[str, Any]  # as in the file: numbers, lists of them, and further mappings

_GAIN_TOLERANCE = 0.1
_SAME_POSE = 0.03  # m and rad
_MISLEADING = math.radians(20.0)


def rover_keys(log: Log, best: Fit, values: dict[str, float], removed: Pose) -> Keys:
    """For the rover's own entry. `removed` is the offset that the bridge took off its poses."""
    keys: Keys = {key: round(value, 3) for key, value in values.items() if key != "pose_latency"}
    keys |= marker_keys(log, best.marker, removed)
    if _scales_commands(log.rover):
        own = log.rover.autopilot
        keys["autopilot"] = {
            "speed_ratio": round(min((own.speed_ratio or 1.0) * best.speed.gain, 1.0), 3),
            "full_turn_rate": round(own.full_turn_rate * best.turn.gain, 3),
        }
    return keys


def marker_keys(log: Log, marker: Marker, removed: Pose) -> Keys:
    """The offset. And if `start` was read from the wrong poses, as by `ffcbf init`, that too."""
    keys: Keys = {"marker_offset": _rounded(*marker.offset(removed))}
    rover, began = log.rover, log.commands[0][0]
    stood = log.poses_between(began, began + 0.5).mean(axis=0, keepdims=True)
    _, x, y, yaw = stood[0].tolist()
    apart = max(math.dist((x, y), rover.start[:2]), abs(wrap(yaw - rover.start[2])))
    if apart < _SAME_POSE and _is_off(rover, marker):
        [centre], [heading] = marker.correct(stood)
        keys["start"] = _rounded(centre.real, centre.imag, wrap(heading))
        if rover.waypoints == (rover.start[:2],) and rover.goal_yaw is None:  # it stays parked
            keys["waypoints"] = [keys["start"][:2]]
    return keys


def _rounded(*values: float) -> list[float]:
    return [round(float(value), 3) + 0.0 for value in values]


def _is_off(rover: Rover, marker: Marker) -> bool:
    return abs(marker.yaw) > math.radians(5.0) or abs(marker.arm) > 0.5 * rover.tolerance


def turned_marker(log: Log) -> Marker | None:
    """What a failed calibration has shown of the markers, if they are turned enough to be why.

    A firmware's EKF is fed the same poses. With a wrong heading it misjudges its speed, and its
    speed loop may run away.
    """
    runs = [log.poses_between(move.start, move.end) for move in log.moves() if move.speed]
    if not any(len(run) > 20 and math.dist(run[0, 1:3], run[-1, 1:3]) > 0.04 for run in runs):
        return None
    marker = fit_marker(log)
    return marker if abs(marker.yaw) > _MISLEADING else None


def controller_keys(fleet: Fleet, values: dict[str, float]) -> Keys:
    """All rovers share one `pose_latency`, so one of several never lowers a stated one."""
    stated = len(fleet.rovers) > 1 and "pose_latency" in fleet.controller.model_fields_set
    others = fleet.controller.pose_latency if stated else 0.0
    return {"pose_latency": max(round(values["pose_latency"], 3), others)}


def remarks(rover: Rover, best: Fit) -> Iterator[str]:
    """A sentence for each thing that the operator should see to."""
    for name, gain in (("speed", best.speed.gain), ("turn rate", best.turn.gain)):
        if abs(gain - 1.0) > _GAIN_TOLERANCE:
            cure = (
                "The autopilot keys above correct that; calibrate again with them"
                if _scales_commands(rover)
                else "Tune the firmware's loop, and see `ffcbf params`"
            )
            yield f"Its {name} is {gain:.0%} of the command. {cure}."
    for name, factor in zip(("speed", "turn rate"), best.odometry_factors, strict=True):
        if abs(factor - 1.0) > _GAIN_TOLERANCE:
            yield f"The cameras see {factor:.0%} of the {name} that its odometry gives."
    if best.driving.peak < 0.9 * TOP_SHARE * rover.max_speed:
        yield (
            f"There was room for only {best.driving.peak:.2f} m/s. To measure braking from "
            "higher speeds, give it more free floor and a larger --reach."
        )
    if _is_off(rover, best.marker):
        yield (
            f"Its poses were {abs(best.marker.arm) * 100:.0f} cm and "
            f"{abs(math.degrees(best.marker.yaw)):.0f}° off. Its firmware was fed those too, so "
            "calibrate again with the new offset."
        )


def as_yaml(rover: Rover, own: Keys, shared: Keys) -> str:
    """The lines as they stand in a fleet file."""
    lines = ["controller:", *(f"  {key}: {flow(value)}" for key, value in shared.items())]
    lines = [*(lines if shared else []), "rovers:", f"  - name: {rover.name}"]
    return "\n".join(lines + [f"    {key}: {flow(value)}" for key, value in own.items()])


def flow(value: Any) -> str:
    """A value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow(each)}" for key, each in value.items()) + "}"
    return str(value)


def _scales_commands(rover: Rover) -> bool:
    """Whether its encoder has keys for the gains, as the firmware closes no loop on them."""
    return rover.autopilot.firmware in ("px4-legacy", "px4-1.15")
