"""The skid-steer chassis that every firmware drives, modelled or real."""

import math
from typing import NamedTuple

from ffcbf_core.fleet import Rover
from ffcbf_sim.firmware.airframes import full_effort
from ffcbf_sim.plant import STEP

GRAVITY = 9.80665  # m/s^2
WHEEL_LAG = 0.08  # s


class Wheels(NamedTuple):
    """The effort of each side's motors, from -1 to 1."""

    left: float = 0.0
    right: float = 0.0

    @classmethod
    def mixed(cls, throttle: float, steering: float) -> "Wheels":
        """Steering is positive to the right. It comes first when a motor would saturate."""
        steering = max(-1.0, min(1.0, steering))
        room = 1.0 - abs(steering)
        throttle = max(-room, min(room, throttle))
        return cls(throttle + steering, throttle - steering)


class Chassis:
    """Each side's speed follows its effort with a lag. Nothing slips, and nothing coasts."""

    def __init__(
        self, firmware: str, rover: Rover, ratio: float = 1.0, slowdown: float = 0.0
    ) -> None:
        """One that is `ratio` times as fast as this firmware's parameters say."""
        speed, turn_rate = full_effort(rover, firmware)
        self._top_speed, self._top_turn_rate = ratio * speed, ratio * turn_rate
        self._share = -math.expm1(-STEP / (WHEEL_LAG * (1.0 + slowdown)))

    def respond(self, wheels: Wheels, speed: float, turn_rate: float) -> tuple[float, float]:
        """The speed and turn rate one step later. Left turns are positive."""
        speed_target = 0.5 * (wheels.right + wheels.left) * self._top_speed
        turn_target = 0.5 * (wheels.right - wheels.left) * self._top_turn_rate
        return (
            speed + self._share * (speed_target - speed),
            turn_rate + self._share * (turn_target - turn_rate),
        )
