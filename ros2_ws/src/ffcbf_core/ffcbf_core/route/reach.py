"""Which waypoints of a fleet file cannot be reached, even with the floor to oneself."""

from itertools import pairwise

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route.planning.atlas import atlas_of
from ffcbf_core.route.planning.company import Member
from ffcbf_core.route.planning.planner import Kernels, Planner, Way, finish
from ffcbf_core.sensing.surroundings import floor_of


def lone_route(fleet: Fleet, rover: Rover, start: complex, goal: complex) -> Way:
    """The way that a rover alone on the fleet's floor would plan."""
    atlas = atlas_of(fleet, floor_of(fleet))
    start = atlas.onto_walled_sheet(start)
    member = Member(
        0, start.real, start.imag, 0.0, rover.radius, goal.real, goal.imag, rover.tolerance
    )
    members = compiled.table(Member, [member])
    planner = Planner(atlas, Kernels(), members, 0, 1)
    way = finish(planner.route(0))
    planner.close()
    return way


def unreachable(fleet: Fleet) -> list[tuple[int, int]]:
    """The index of each rover that walls keep from a waypoint, and that of the first such."""
    found = []
    for index, rover in enumerate(fleet.rovers if len(floor_of(fleet).table) else ()):
        if rover.driver == "route" and rover.lane_half_width is None:
            stops = [complex(*point) for point in (rover.start[:2], *rover.waypoints)]
            for number, (start, goal) in enumerate(pairwise(stops)):
                way = lone_route(fleet, rover, start, goal)
                if abs(way.corners[-1] - goal) > rover.tolerance:
                    found.append((index, number))
                    break
    return found
