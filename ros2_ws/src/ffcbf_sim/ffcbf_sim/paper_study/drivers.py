"""Each car's route, the reference point that runs along it, and the LQR law that follows it.

A driver works in its lane's frame: the origin is the middle of the intersection, and the car
comes in along +x, on the right-hand side. Progress is the distance along the route, and equals x
until a turn begins.

A route is a few legs, each ending in a waypoint. The reference sets out from the car, never falls
behind it, and waits at the waypoint until the car is near.
"""

import math
from dataclasses import dataclass

import numpy as np

from ffcbf_core.compiled import Array, kernel, series, table
from ffcbf_core.method.lqr import lqr_gains, lqr_inputs
from ffcbf_core.method.vehicles import bicycle
from ffcbf_sim.paper_study.constants import (
    CARS,
    CRUISE_WEIGHTS,
    LANE_WIDTH,
    STEERING_SPEED,
    STEP,
    STOPPED,
    TURN_WEIGHTS,
    WAYPOINT_REACH,
    WAYPOINT_TIME,
    Choices,
)

LANE = 0.5 * LANE_WIDTH  # m, from the road's centre line to a lane's
HEADINGS = tuple(0.5 * math.pi * (car + 1) for car in range(len(CARS)))
_LEGS = 4
_ARC = 2  # the leg of a turning route that is its arc
_CRUISE_GAINS, _TURN_GAINS = lqr_gains(*CRUISE_WEIGHTS), lqr_gains(*TURN_WEIGHTS)


@dataclass
class Driver:
    heading: float  # rad, of the lane's frame
    radius: float  # m, of the left turn; 0 for none
    waits: int
    ends: list[float] = series(_LEGS)  # m of progress
    speeds: list[float] = series(_LEGS)  # m/s
    leg: int = 0
    reference: float = -math.inf  # m of progress
    exited: int = 0
    stopped_steps: int = 0


def make_drivers(scenario: str, choices: Choices) -> list[Driver]:
    """Straight on, the waypoints are the intersection's edge and middle. A turn adds its arc."""
    cruise, waits = choices.cruise_speed, int(choices.waypoints)
    drivers = [
        Driver(heading, 0.0, waits, [-LANE_WIDTH, 0.0, math.inf, math.inf], [cruise] * _LEGS)
        for heading in HEADINGS
    ]
    if scenario == "left_turn":
        radius = choices.turn_radius
        arc = LANE - radius
        ends = [arc - LANE_WIDTH, arc, arc + 0.5 * math.pi * radius, math.inf]
        speeds = [choices.approach_speed, choices.turn_speed, choices.turn_speed, cruise]
        drivers[0] = Driver(HEADINGS[0], radius, waits, ends, speeds)
    return table(Driver, drivers)


def place_cars(distances: Array, speeds: Array) -> Array:
    """Rows of (x, y, yaw, slip, speed): each car in its lane, that far from the middle."""
    cos, sin = np.cos(HEADINGS), np.sin(HEADINGS)
    x, y = -distances * cos + LANE * sin, -distances * sin - LANE * cos
    return np.column_stack((x, y, HEADINGS, np.zeros(len(CARS)), speeds))


@kernel
def _progress(x: float, y: float, radius: float) -> float:
    """Progress of the route's point nearest (x, y). The arc's centre is (corner, -corner)."""
    corner = LANE - radius
    if radius == 0.0 or (x < corner and y < -corner):
        return x
    if y < -corner:
        return corner + radius * math.atan2(x - corner, -corner - y)
    return corner + 0.5 * math.pi * radius + y + corner


@kernel
def _route(progress: float, radius: float) -> tuple[float, float, float, float]:
    """The route's point (x, y) and unit tangent."""
    corner = LANE - radius
    if radius == 0.0 or progress < corner:
        return progress, -LANE, 1.0, 0.0
    beyond = progress - corner - 0.5 * math.pi * radius
    if beyond > 0.0:
        return LANE, beyond - corner, 0.0, 1.0
    angle = (progress - corner) / radius
    cos, sin = math.cos(angle), math.sin(angle)
    return corner + radius * sin, -corner - radius * cos, cos, sin


@kernel
def _lead(driver: Driver, progress: float) -> float:
    """Put the reference where it belongs for a car at `progress`, and give its speed."""
    if progress > driver.ends[driver.leg] - WAYPOINT_REACH:
        driver.leg += 1
        driver.reference = progress
    driver.reference = max(driver.reference, progress)
    end, speed = driver.ends[driver.leg], driver.speeds[driver.leg]
    if driver.waits and driver.reference >= end:
        driver.reference = end
        return min(speed, (end - progress) / WAYPOINT_TIME)
    return speed


@kernel
def drive(drivers: list[Driver], states: Array, rear_length: float) -> tuple[Array, int, int]:
    """One step of every driver.

    Gives the nominal inputs, how many cars have yet to exit, and for how many steps all of
    those have stood still.
    """
    nominal = np.empty((len(drivers), 2))
    inside, stopped_steps = 0, 0
    for car in range(len(drivers)):
        driver, state = drivers[car], states[car]
        cos, sin = math.cos(driver.heading), math.sin(driver.heading)
        east, north, speed = float(state[0]), float(state[1]), float(state[4])
        x, y = cos * east + sin * north, cos * north - sin * east
        wanted = _lead(driver, _progress(x, y, driver.radius))
        aim_x, aim_y, along_x, along_y = _route(driver.reference, driver.radius)
        driver.reference += wanted * STEP
        turns = driver.radius > 0.0
        slip_rate, nominal[car, 1] = lqr_inputs(
            bicycle(float(state[2]) - driver.heading, float(state[3]), speed, rear_length),
            (x - aim_x, y - aim_y),
            (wanted * along_x, wanted * along_y),
            _TURN_GAINS if turns and driver.leg >= _ARC else _CRUISE_GAINS,
        )
        nominal[car, 0] = slip_rate if speed > STEERING_SPEED else 0.0
        forward, right = (y, x) if turns else (x, -y)  # as seen along the road out
        if forward > LANE_WIDTH and 0.0 < right < LANE_WIDTH:
            driver.exited = 1
        driver.stopped_steps = driver.stopped_steps + 1 if abs(speed) < STOPPED else 0
        if not driver.exited:
            inside += 1
            if inside == 1 or driver.stopped_steps < stopped_steps:
                stopped_steps = driver.stopped_steps
    return nominal, inside, stopped_steps
