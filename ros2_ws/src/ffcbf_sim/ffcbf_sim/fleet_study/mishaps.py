"""Cases in which one assumption of the safety argument fails, on an open floor or in lanes.

A trial passes if nothing touches and the right alarm is raised. The fleet need not arrive.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ffcbf_core.alarms import AlarmKind
from ffcbf_sim import faults
from ffcbf_sim.faults import EVERYONE, FOR_GOOD, Fault
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import Case, Random
from ffcbf_sim.fleet_study.layouts import Data

ROVERS = 5  # in each of the layouts
LASTS = 22.0  # s; time enough for the others to get past, or to arrive


def _anywhere(random: Random) -> Data:
    """The lab, the intersection, or a convoy in one lane."""
    name = str(random.choice(["lab", "intersection", "convoy"]))
    return layouts.convoy(random) if name == "convoy" else layouts.shipped(name)


def _onset(random: Random) -> float:
    """From the start in half of the trials, and else while all are under way."""
    return float(random.choice([0.0, random.uniform(1.5, 5.0)]))


def _one(make: Callable[[int, float, float], Fault], random: Random) -> Fault:
    return make(int(random.integers(ROVERS)), _onset(random), FOR_GOOD)


def _of_the_stream(make: Callable[[int, float, float], Fault], random: Random) -> Fault:
    return make(EVERYONE, 0.0, FOR_GOOD)


def _one_or_all(random: Random) -> int:
    return int(random.choice([EVERYONE, int(random.integers(ROVERS))]))


def _exchanged(count: int, random: Random) -> Fault:
    first, *others = random.permutation(ROVERS)[:count].tolist()
    return faults.Exchanged(first, _onset(random), FOR_GOOD, tuple(others))


def _turned(random: Random) -> Fault:
    """By 20 to 180 degrees, as many of them below 60 as above."""
    angle = math.radians(20.0 * 9.0 ** random.uniform()) * random.choice([-1.0, 1.0])
    return _one(partial(faults.turned, angle=float(angle)), random)


def _lifted(random: Random) -> Fault:
    """Moved by up to 0.15 m, and held there. If it stands, that shows only once it would drive."""
    velocity = random.uniform(0.0, 0.1) * np.exp(1j * random.uniform(-math.pi, math.pi))
    index, start = int(random.integers(ROVERS)), random.uniform(1.5, 4.0)
    return faults.Lifted(index, start, FOR_GOOD, (float(velocity.real), float(velocity.imag)), 1.5)


def _late(random: Random) -> Fault:
    return faults.Late(_one_or_all(random), _onset(random), FOR_GOOD, random.uniform(0.25, 0.8))


def _sluggish(random: Random) -> Fault:
    return faults.Sluggish(_one_or_all(random), 0.0, FOR_GOOD, random.uniform(1.8, 3.0))


def _weak_brakes(random: Random) -> Fault:
    return faults.Sluggish(_one_or_all(random), 0.0, FOR_GOOD, 1.0, random.uniform(0.2, 0.3))


def _wrong_odometry(random: Random) -> Fault:
    return _one(partial(faults.WrongOdometry, scale=random.choice([-1.0, 0.0, 0.4, 2.0])), random)


def _case(fault: Callable[[Random], Fault], *alarms: AlarmKind, rated: bool = False) -> Case:
    slowdown = 0.0 if rated else None
    return Case(_anywhere, fault, slowdown, simulation={"time_limit": LASTS}, alarms=alarms)


MISHAPS = {
    "lost_plate": _case(partial(_one, faults.LostPlate), AlarmKind.MARKERS_LOST),
    "exchanged": _case(partial(_exchanged, 2), AlarmKind.IDENTITY),
    "rotated": _case(partial(_exchanged, 3), AlarmKind.IDENTITY),
    "turned": _case(_turned, AlarmKind.HEADING, AlarmKind.YAW_REJECTED),
    "mirrored": _case(partial(_of_the_stream, faults.Mirrored), AlarmKind.WORLD_FRAME),
    "y_up": _case(partial(_of_the_stream, faults.YUp), AlarmKind.WORLD_FRAME),
    "millimetres": _case(partial(_of_the_stream, faults.Millimetres), AlarmKind.WORLD_FRAME),
    "lifted": _case(_lifted, AlarmKind.MARKERS_LOST, AlarmKind.MOVED, AlarmKind.MOTION),
    "wrong_odometry": _case(_wrong_odometry, AlarmKind.MOVED, AlarmKind.MOTION),
    "late": _case(_late, AlarmKind.POSE_LATE),
    "sluggish": _case(_sluggish, AlarmKind.SLUGGISH, rated=True),
    "weak_brakes": _case(_weak_brakes, AlarmKind.SLUGGISH, rated=True),
}

# All that is still within the assumptions, at once. These must arrive, and no alarm may stop them.
_ROUGH = {"frame_loss": 0.5, "heading_error": math.radians(3.0)}
ROUGH = {
    f"rough_{name}": Case(_anywhere, slowdown=0.25, simulation=_ROUGH | {"odometry_scale": scale})
    for name, scale in (("low", 0.9), ("high", 1.1))
}
