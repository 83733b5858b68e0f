"""How simulated rovers and bodies really move: delay, lag and acceleration limits."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import Matrix, kernel
from ffcbf_core.fleet import Body, Rover
from ffcbf_core.fleet.schema import SimulationSettings
from ffcbf_core.floor.index import FloorIndex, clearance_at
from ffcbf_core.geometry import clip, norm, wrap

STEP = 0.01  # s


@dataclass
class Vehicle:
    """A unicycle with first-order speed and turn loops."""

    x: float
    y: float
    yaw: float
    radius: float
    max_speed: float
    max_turn_rate: float
    max_accel: float
    max_decel: float
    speed_share: float = 1.0  # of the error that each loop removes in a step
    turn_share: float = 1.0
    limits_on_setpoint: bool = False
    gain: float = 1.0  # its steady speed and turn rate over the command
    lifted: bool = False  # then it moves at the carried velocity, whatever its wheels do
    carried_vx: float = 0.0
    carried_vy: float = 0.0
    speed: float = 0.0
    turn_rate: float = 0.0
    setpoint: float = 0.0  # the speed target after the acceleration limits
    speed_target: float = 0.0
    turn_target: float = 0.0


def vehicle_of(body: Rover | Body, settings: SimulationSettings) -> Vehicle:
    """The plant behind one entry of the fleet file. A body without a controller has no lag."""
    if isinstance(body, Body):
        start = body.start or (0.0, 0.0, 0.0)
        return Vehicle(*start, body.radius, body.speed, 3.0, 2.0, 4.0)
    limits = body.max_speed, body.max_turn_rate, body.max_accel, body.max_decel
    vehicle = Vehicle(*body.start, body.radius, *limits, gain=settings.speed_gain)
    vehicle.limits_on_setpoint = settings.limits_on == "setpoint"
    respond(vehicle, body, settings, 1.0, 1.0)
    return vehicle


def respond(
    vehicle: Vehicle, rover: Rover, settings: SimulationSettings, slower: float, braking: float
) -> None:
    """Set its lags and acceleration limits: the simulation's, times `slower` and `braking`."""
    slower, weaker = slower * (1.0 + settings.slowdown), 1.0 - settings.slowdown
    vehicle.max_accel = rover.max_accel * weaker
    vehicle.max_decel = rover.max_decel * weaker * braking
    vehicle.speed_share = -math.expm1(-STEP / max(rover.speed_lag * slower, 1e-6))
    vehicle.turn_share = -math.expm1(-STEP / max(rover.turn_lag * slower, 1e-6))


def chassis_of(body: Rover | Body) -> Vehicle:
    """A vehicle that moves exactly as told, for a drive that models the chassis itself."""
    start, unlimited = body.start or (0.0, 0.0, 0.0), math.inf
    return Vehicle(*start, body.radius, unlimited, unlimited, unlimited, unlimited)


@kernel
def set_targets(vehicles: list[Vehicle], index: int, speed: float, turn_rate: float) -> None:
    """Give the on-board loops new targets. They ignore what is not a number."""
    vehicle = vehicles[index]
    if math.isfinite(speed) and math.isfinite(turn_rate):
        speed, turn_rate = vehicle.gain * speed, vehicle.gain * turn_rate
        vehicle.speed_target = clip(speed, -vehicle.max_speed, vehicle.max_speed)
        vehicle.turn_target = clip(turn_rate, -vehicle.max_turn_rate, vehicle.max_turn_rate)


@kernel
def place(vehicles: list[Vehicle], index: int, x: float, y: float, yaw: float) -> None:
    vehicle = vehicles[index]
    vehicle.x, vehicle.y, vehicle.yaw = x, y, yaw
    vehicle.speed = vehicle.turn_rate = vehicle.setpoint = 0.0


@kernel
def _limited(vehicle: Vehicle, speed: float, change: float) -> float:
    most = (vehicle.max_accel if speed * change >= 0.0 else vehicle.max_decel) * STEP
    return speed + clip(change, -most, most)


@kernel
def move(vehicles: list[Vehicle], state: Matrix) -> None:
    """Advance one step, and write x, y, yaw, speed and turn rate into `state`."""
    for index in range(len(vehicles)):
        vehicle = vehicles[index]
        speed, target = vehicle.speed, vehicle.speed_target
        if vehicle.limits_on_setpoint:
            vehicle.setpoint = _limited(vehicle, vehicle.setpoint, target - vehicle.setpoint)
            vehicle.speed += vehicle.speed_share * (vehicle.setpoint - speed)
        else:
            vehicle.speed = _limited(vehicle, speed, vehicle.speed_share * (target - speed))
        vehicle.turn_rate += vehicle.turn_share * (vehicle.turn_target - vehicle.turn_rate)
        if vehicle.lifted:
            vehicle.x += STEP * vehicle.carried_vx
            vehicle.y += STEP * vehicle.carried_vy
        else:
            heading = vehicle.yaw + 0.5 * STEP * vehicle.turn_rate
            distance = 0.5 * STEP * (speed + vehicle.speed)
            vehicle.x += distance * math.cos(heading)
            vehicle.y += distance * math.sin(heading)
            vehicle.yaw = wrap(vehicle.yaw + STEP * vehicle.turn_rate)
        state[index, 0], state[index, 1], state[index, 2] = vehicle.x, vehicle.y, vehicle.yaw
        state[index, 3], state[index, 4] = vehicle.speed, vehicle.turn_rate


@kernel
def _sort_by_x(vehicles: list[Vehicle], order: list[int]) -> None:
    """Insertion sort, which is linear as the order hardly changes between steps."""
    for slot in range(1, len(order)):
        index = order[slot]
        while slot > 0 and vehicles[order[slot - 1]].x > vehicles[index].x:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = index


@kernel
def closest(
    vehicles: list[Vehicle],
    rovers: int,
    floor: FloorIndex,
    order: list[int],
    widest: float,
    distance: float,
    clearance: float,
) -> tuple[float, float]:
    """Lower the records of `distance` between centres and `clearance` between outlines.

    Only pairs with a rover count. `widest` is the largest radius.
    """
    _sort_by_x(vehicles, order)
    for slot in range(len(order)):
        one = vehicles[order[slot]]
        for later in range(slot + 1, len(order)):
            other = vehicles[order[later]]
            if other.x - one.x > max(distance, clearance + 2.0 * widest):
                break
            if min(order[slot], order[later]) < rovers:
                apart = norm(other.x - one.x, other.y - one.y)
                distance = min(distance, apart)
                clearance = min(clearance, apart - one.radius - other.radius)
    for index in range(rovers):
        one = vehicles[index]
        clearance = min(clearance, clearance_at(floor, one.x, one.y) - one.radius)
    return distance, clearance
