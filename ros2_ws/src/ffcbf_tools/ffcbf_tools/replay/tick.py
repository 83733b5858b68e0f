"""One replayed tick, and the calls that lead to it."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ffcbf_core import Controller
from ffcbf_core.alarms import Alarm
from ffcbf_core.command import Command
from ffcbf_core.journal import unpack_poses
from ffcbf_tools.recording.cdr import CmdVel
from ffcbf_tools.recording.poses import PoseOrder
from ffcbf_tools.recording.records import RecordedCommand

TOLERANCE = 1e-9  # m/s and rad/s

Motion = Command | RecordedCommand | CmdVel


class Tick(NamedTuple):
    """What a rover commanded at one tick, then and now."""

    time: float  # s from the start of the bag
    rover: str
    number: int
    recorded: RecordedCommand | None
    replayed: Command | None  # None if the tick had to be skipped
    controller: Controller | None  # in its state after this tick, until the next is drawn
    exact: bool  # whether the controller had the recorded inputs and began in the recorded state
    stamp: int | None = None  # of the cmd_vel message, ns
    skipped: str = ""  # why
    asked: tuple[float, float] | None = None  # the speed and turn rate of an external driver


def difference(a: Motion, b: Motion) -> float:
    """The larger of the differences in speed and turn rate. A NaN is as wrong as can be."""
    speed, turn_rate = abs(a.speed - b.speed), abs(a.turn_rate - b.turn_rate)
    return max(speed, turn_rate) if math.isfinite(speed + turn_rate) else sys.float_info.max


def repeat_calls(
    controller: Controller, calls: Iterable[Sequence[Any]], names: list[str], order: PoseOrder
) -> list[str]:
    """Make a journal's calls again. `names` are the rows of its frames.

    Gives the reasons for the orders that the controller refuses, as one of another release or
    with other settings may. Raises ValueError or TypeError for a call that cannot be made at all.
    """
    refusals = []
    for kind, *values in calls:
        if kind == "frame":
            t, poses = values
            controller.observe_frame(float(t), order.arrange(names, unpack_poses(poses)))
        elif kind == "odometry":
            controller.observe_odometry(*map(float, values))
        elif kind == "pose":
            name, *sample = values
            if name in order.names:
                controller.observe_pose(name, *map(float, sample))
        else:
            give = _order(controller, kind, values)
            try:
                give()
            except ValueError as error:
                refusals.append(str(error))
    return refusals


def _order(controller: Controller, kind: str, values: list[Any]) -> Callable[[], None]:
    match kind, values:
        case "goal", [_, _] | [_, _, _]:
            return partial(controller.set_goal, *map(float, values))
        case "other_goal", [str(name), x, y]:
            return partial(controller.observe_goal, name, float(x), float(y))
        case "home", []:
            return controller.go_home
        case "rewind", []:
            return controller.rewind
        case "gone", [str(name)]:
            return partial(controller.declare_gone, name)
        case "hold", [reason]:
            return partial(controller.hold, str(reason))
        case "release", []:
            return controller.release
        case "suspend", [alarm]:
            return partial(controller.suspend, None if alarm is None else Alarm.of(*alarm))
    raise ValueError(f"the call {kind!r} is unknown")
