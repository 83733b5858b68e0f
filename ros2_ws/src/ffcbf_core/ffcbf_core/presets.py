"""A preset is a choice of stages."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ffcbf_core.avoidance import rows
from ffcbf_core.avoidance.stage import Avoidance
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.guard.stage import Guard, Unguarded
from ffcbf_core.health.stage import Health
from ffcbf_core.method.barriers import KINDS
from ffcbf_core.route import steering
from ffcbf_core.route.navigator import Navigator
from ffcbf_core.route.stage import Route
from ffcbf_core.sensing.sight import HORIZON
from ffcbf_core.sensing.stage import Sensing
from ffcbf_core.sensing.surroundings import Surroundings


class Stages(NamedTuple):
    """In the order of a tick."""

    sensing: Sensing
    health: Health
    route: Route
    avoidance: Avoidance
    guard: Unguarded


def _guarded(fleet: Fleet, rover: Rover, around: Surroundings) -> Stages:
    settings, free = fleet.controller, rover.lane_half_width is None
    sensing = Sensing(fleet, rover, around, around.sight)
    navigator = Navigator(fleet, rover, around, sensing.scene, plans=free)
    steer = steering.steer_in_the_open if free else steering.steer_in_a_lane
    barrier = KINDS.get(settings.barrier, rows.NO_BARRIER)
    problem = rows.Problem(barrier, HORIZON, 1.0, rows.TURN_SCALE, rows.SOFTNESS, steers=free)
    avoidance = Avoidance(problem, rows.pose_soft, settings.solver, around)
    route = Route(navigator, steer, around.names)
    return Stages(sensing, Health(around.tracker), route, avoidance, Guard())


def _paper(fleet: Fleet, rover: Rover, around: Surroundings) -> Stages:
    """Every body has a row, with the horizon and gain of the authors' rovers."""
    settings, sensing = fleet.controller, Sensing(fleet, rover, around, math.inf)
    navigator = Navigator(fleet, rover, around, sensing.scene, plans=False)
    barrier = KINDS.get(settings.barrier, rows.NO_BARRIER)
    problem = rows.Problem(barrier, 10.0, 1.0, turn_scale=1.0, softness=0.0, steers=True)
    avoidance = Avoidance(problem, rows.pose_printed, settings.solver, around)
    route = Route(navigator, steering.steer_directly, around.names)
    return Stages(sensing, Health(around.tracker), route, avoidance, Unguarded())


PRESETS: dict[str, Callable[[Fleet, Rover, Surroundings], Stages]] = {
    "guarded": _guarded,
    "paper": _paper,
}
