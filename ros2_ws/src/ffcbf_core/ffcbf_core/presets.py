"""A preset is a choice of stages."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ffcbf_core.avoidance.stage import Avoidance, SoftAvoidance
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.guard.stage import Guard, Unguarded
from ffcbf_core.health.stage import Health
from ffcbf_core.route import steering
from ffcbf_core.route.itinerary import Itinerary
from ffcbf_core.route.navigator import Navigator
from ffcbf_core.route.planning.pilot import Pilot
from ffcbf_core.route.stage import Route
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
    sensing = Sensing(fleet, rover, around, around.sight)
    itinerary = Itinerary(fleet, rover)
    pilot = Pilot(fleet, rover, itinerary, around, sensing.scene)
    navigator = Navigator(fleet, rover, itinerary, pilot)
    route = Route(navigator, steering.steer_among_others, around.names)
    avoidance = SoftAvoidance(fleet.controller, around, pilot.intents)
    return Stages(sensing, Health(fleet, around), route, avoidance, Guard())


def _paper(fleet: Fleet, rover: Rover, around: Surroundings) -> Stages:
    sensing = Sensing(fleet, rover, around, math.inf)
    navigator = Navigator(fleet, rover, Itinerary(fleet, rover), pilot=None)
    route = Route(navigator, steering.steer_directly, around.names)
    return Stages(
        sensing, Health(fleet, around), route, Avoidance(fleet.controller, around), Unguarded()
    )


PRESETS: dict[str, Callable[[Fleet, Rover, Surroundings], Stages]] = {
    "guarded": _guarded,
    "paper": _paper,
}
