"""How far the wheels had driven and turned at any moment of the last two seconds."""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel, series

READINGS = 48  # one for each PERIOD


@dataclass
class Odometer:
    """Running totals, and rings of their past values. It keeps a clock that never steps."""

    clock: float = READINGS * PERIOD
    distance: float = 0.0
    angle: float = 0.0
    distances: list[float] = series(READINGS)
    angles: list[float] = series(READINGS)


@kernel
def roll(odometer: Odometer, dt: float, speed: float, turn_rate: float) -> None:
    """Let `dt` pass. The reading after the present one is filled in as a forecast."""
    first = math.floor(odometer.clock / PERIOD) + 1
    for step in range(first, math.floor((odometer.clock + dt) / PERIOD) + 2):
        ahead = step * PERIOD - odometer.clock
        odometer.distances[step % READINGS] = odometer.distance + speed * ahead
        odometer.angles[step % READINGS] = odometer.angle + turn_rate * ahead
    odometer.clock += dt
    odometer.distance += speed * dt
    odometer.angle += turn_rate * dt


@kernel
def reading(odometer: Odometer, ago: float) -> tuple[float, float]:
    """The distance [m] and the angle [rad], that many seconds ago."""
    steps = (odometer.clock - min(max(ago, 0.0), (READINGS - 3) * PERIOD)) / PERIOD
    before = math.floor(steps)
    share, a, b = steps - before, before % READINGS, (before + 1) % READINGS
    distances, angles = odometer.distances, odometer.angles
    return (
        distances[a] + share * (distances[b] - distances[a]),
        angles[a] + share * (angles[b] - angles[a]),
    )
