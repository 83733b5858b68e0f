"""What each case of the study draws: a layout, starts, a plant, and what goes wrong."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ffcbf_core.alarms import AlarmKind
from ffcbf_core.fleet import Fleet, FleetError, build_fleet
from ffcbf_sim import faults
from ffcbf_sim.faults import Fault
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.layouts import Data

Random = np.random.Generator

START_SHIFT = 0.15  # m, each way
ROAD_SHIFT = 1.0  # m each way along a lane, shared by the rovers that come from one side
YAW_SHIFT = 0.3  # rad


class Case(NamedTuple):
    """A family of trials."""

    layout: Callable[[Random], Data]
    fault: Callable[[Random], Fault] | None = None
    slowdown: float | None = None  # of the plant; drawn at random if None
    shift: bool = True  # whether starts are moved about
    simulation: Data | None = None  # settings that are not drawn
    alarms: tuple[AlarmKind, ...] = ()  # if any: one of these is due, and arrival is not


def _shipped(name: str, random: Random) -> Data:
    return layouts.shipped(name)


def _given(data: Data, random: Random) -> Data:
    return dict(data)


def _swap(count: int, random: Random) -> Data:
    return layouts.swap(count)


def _mid_crossing(make: Callable[[int, float, float], Fault], random: Random) -> Fault:
    """A fault of one of the lab's rovers, of up to 4 s, while all are under way."""
    return make(int(random.integers(5)), random.uniform(1.0, 7.0), random.uniform(0.1, 4.0))


def _jump(random: Random) -> Fault:
    """For less than the second after which a rover is taken to have been carried."""
    offset = random.uniform(2.0, 5.0) * np.exp(1j * random.uniform(-math.pi, math.pi))
    start, duration = random.uniform(1.0, 7.0), random.uniform(0.02, 0.9)
    return faults.BadPose(
        int(random.integers(5)), start, duration, 1.0, (offset.real, offset.imag, 0.0)
    )


def _carried(random: Random) -> Fault:
    """To somewhere beyond the others' starts, for nobody can avoid what is put down on them."""
    spot = 5.5 * np.exp(1j * random.uniform(-math.pi, math.pi))
    pose = float(spot.real), float(spot.imag), random.uniform(-math.pi, math.pi)
    return faults.Carried(int(random.integers(5)), random.uniform(1.0, 7.0), 3.0, pose)


_LAB = partial(_shipped, "lab")
CASES = {
    "lab": Case(_LAB),
    "intersection": Case(partial(_shipped, "intersection")),
    "left_turn": Case(layouts.left_turn),
    "roads": Case(layouts.roads),
    **{f"swap{count}": Case(partial(_swap, count)) for count in (2, 3, 4, 8, 16)},
    "cross2": Case(layouts.crossing_pair),
    "random20": Case(partial(layouts.scattered, count=20), shift=False),
    "parked": Case(layouts.parked),
    "mixed": Case(layouts.mixed),
    "obstacles": Case(layouts.furnished),
    "person": Case(layouts.visited),
    "slow": Case(_LAB, slowdown=0.25),
    "hidden": Case(_LAB, partial(_mid_crossing, faults.hidden)),
    "origin": Case(_LAB, partial(_mid_crossing, faults.at_origin)),
    "flip": Case(_LAB, partial(_mid_crossing, faults.flipped)),
    "jump": Case(_LAB, _jump),
    "carried": Case(_LAB, _carried),
    "blackout": Case(_LAB, partial(_mid_crossing, faults.Blackout)),
    "odometry": Case(_LAB, partial(_mid_crossing, faults.LostOdometry)),
}


def case_of_file(path: str) -> Case:
    """Trials of a user's own fleet."""
    return Case(partial(_given, layouts.shipped(path)))


def _shifted(rover: Data, random: Random, roads: list[float], scale: float) -> Data:
    x, y, yaw = rover["start"]
    if math.dist((x, y), rover["waypoints"][-1]) < 0.1:  # parked
        return rover
    if rover.get("lane_half_width"):
        ahead = complex(*rover["waypoints"][0]) - complex(x, y)
        road = roads[round(np.angle(ahead) / (0.5 * math.pi)) % 4]
        shift = (road + random.uniform(-START_SHIFT, START_SHIFT)) * ahead / max(abs(ahead), 2.0)
    else:
        shift = complex(*random.uniform(-START_SHIFT, START_SHIFT, 2))
    yaw += random.uniform(-YAW_SHIFT, YAW_SHIFT)
    return rover | {"start": [x + scale * shift.real, y + scale * shift.imag, yaw]}


def draw(case: Case, random: Random) -> tuple[Fleet, list[Fault]]:
    """One trial of `case`. The plant is drawn from all that the fleet file's margins allow."""
    data = case.layout(random)
    slowdown = random.uniform(-0.25, 0.25)
    data["simulation"] = data.get("simulation", {}) | {
        "slowdown": slowdown if case.slowdown is None else case.slowdown,
        "limits_on": str(random.choice(["wheels", "setpoint"])),
        "pose_latency": random.uniform(0.0, 0.04),
        "pose_noise": random.uniform(0.0005, 0.003),
        "yaw_noise": random.uniform(0.002, 0.01),
        **(case.simulation or {}),
    }
    happenings = [case.fault(random)] if case.fault else []
    for scale in (1.0, 1.0, 0.5, 0.25) if case.shift else ():
        roads = random.uniform(-ROAD_SHIFT, ROAD_SHIFT, 4).tolist()
        rovers = [_shifted(rover, random, roads, scale) for rover in data["rovers"]]
        try:
            return build_fleet(data | {"rovers": rovers}), happenings
        except FleetError:  # the starts are close, and now overlap
            continue
    return build_fleet(data), happenings
