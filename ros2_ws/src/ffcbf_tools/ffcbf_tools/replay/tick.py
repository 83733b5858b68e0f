"""One replayed tick, and the calls that lead to it."""

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ffcbf_core import Controller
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


def difference(a: Motion, b: Motion) -> float:
    """The larger of the differences in speed and turn rate. A NaN is as wrong as can be."""
    speed, turn_rate = abs(a.speed - b.speed), abs(a.turn_rate - b.turn_rate)
    return max(speed, turn_rate) if math.isfinite(speed + turn_rate) else sys.float_info.max


def repeat_calls(
    controller: Controller, calls: Iterable[Sequence[Any]], names: list[str], order: PoseOrder
) -> None:
    """Make a journal's calls again. `names` are the rows of its frames.

    Raises ValueError or TypeError for a call that this release cannot make.
    """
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
        elif kind == "goal":
            controller.set_goal(*map(float, values))
        elif kind == "hold":
            controller.hold(*map(str, values))
        elif kind == "release":
            controller.release()
        else:
            raise ValueError(f"the call {kind!r} is unknown")
