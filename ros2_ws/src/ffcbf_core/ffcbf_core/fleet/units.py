"""Numbers that were most likely typed in another unit than the file's SI.

What cannot be right is refused. What only looks odd is a doubt, for `ffcbf check` to pass on.
"""

import math
from collections.abc import Iterator

from ffcbf_core.fleet.problem import KeyPath, Problem
from ffcbf_core.fleet.schema import Body, Fleet, Rover

_FULL_TURN = 6.3  # rad; 2 pi as people round it
_LONGEST_MAST = 2.0  # m by which the markers' origin may lie outside a body's outline


def check_units(fleet: Fleet) -> None:
    """Raise the first `Problem` found."""
    for index, rover in enumerate(fleet.rovers):
        _check_offset(rover, ("rovers", index, "marker_offset"))
        # No wheels carry a rover's rim round at twice its top speed, twice a second.
        if rover.max_turn_rate > max(2.0 * _FULL_TURN, 2.0 * rover.max_speed / rover.radius):
            shared = rover.max_turn_rate == fleet.rover.max_turn_rate
            raise Problem(
                f"{rover.name} cannot turn at {_as_degrees(rover.max_turn_rate, '/s')}",
                (*(("rover",) if shared else ("rovers", index)), "max_turn_rate"),
            )
    for index, body in enumerate(fleet.bodies):
        _check_offset(body, ("bodies", index, "marker_offset"))


def unit_doubts(fleet: Fleet) -> Iterator[str]:
    """A sentence for each value that is possible, and unlikely."""
    for body in fleet.tracked:
        if body.start and abs(body.start[2]) > _FULL_TURN:
            yield f"the yaw of {body.name}'s start is {_as_degrees(body.start[2])}"
        if (apart := math.hypot(*body.marker_offset[:2])) > body.radius:
            yield (
                f"{body.name}'s marker_offset puts the markers {apart:g} m from its centre, "
                "outside its radius. It is in metres"
            )
    for rover in fleet.rovers:
        if abs(rover.goal_yaw or 0.0) > _FULL_TURN:
            yield f"the heading at {rover.name}'s goal is {_as_degrees(rover.goal_yaw or 0.0)}"
        if rover.max_turn_rate > max(_FULL_TURN, rover.max_speed / rover.radius):
            yield f"{rover.name}'s max_turn_rate is {_as_degrees(rover.max_turn_rate, '/s')}"
        if (rate := rover.autopilot.full_turn_rate) > 4.0 * _FULL_TURN:
            yield f"{rover.name}'s autopilot.full_turn_rate is {_as_degrees(rate, '/s')}"
    if fleet.map is not None and abs(fleet.map.origin[2]) > _FULL_TURN:
        yield f"the yaw of the map's origin is {_as_degrees(fleet.map.origin[2])}"


def _check_offset(body: Rover | Body, path: KeyPath) -> None:
    x, y, yaw = body.marker_offset
    if math.hypot(x, y) > body.radius + _LONGEST_MAST:
        raise Problem(
            f"this puts the markers {math.hypot(x, y):g} m from the centre of {body.name}. If it "
            f"is in millimetres, write metres: [{x / 1000:g}, {y / 1000:g}, ...]",
            path,
        )
    if abs(yaw) > _FULL_TURN:
        raise Problem(f"the yaw is more than a full turn: {_as_degrees(yaw)}", path)


def _as_degrees(value: float, per: str = "") -> str:
    return f"{value:g} rad{per}. If that is degrees, write radians: {math.radians(value):.4g}"
