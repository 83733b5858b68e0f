"""What the fleet file lets a controller assume of each body, itself included."""

from dataclasses import dataclass

from ffcbf_core.fleet import Body, Fleet, Rover

# Share of max_accel at which a guarded rover raises its speed command. Neighbours count on it:
# the gentler the ramp, the less a command that they cannot yet see can add to a stopping path.
RAMP_SHARE = 0.5


@dataclass
class Limits:
    """Size and worst-case response. Delay, lags and braking include `plant_margin`."""

    radius: float
    max_speed: float
    starts_at_origin: int
    controlled: int = 0  # 1 for a rover; the rest applies to rovers alone
    cruise: float = 0.0
    ramp: float = 0.0  # m/s^2
    braking: float = 0.0  # m/s^2
    max_turn_rate: float = 0.0
    delay: float = 0.0
    speed_lag: float = 0.0
    turn_lag: float = 0.0


def limits_of(fleet: Fleet, body: Rover | Body) -> Limits:
    """The limits of one of `fleet.tracked`."""
    start = body.start
    at_origin = start is not None and abs(start[0]) < 0.1 and abs(start[1]) < 0.1
    if isinstance(body, Body):
        return Limits(body.radius, body.max_speed, int(at_origin))
    margin = fleet.controller.plant_margin
    return Limits(
        radius=body.radius,
        max_speed=body.max_speed,
        starts_at_origin=int(at_origin),
        controlled=1,
        cruise=body.cruise_speed,
        ramp=RAMP_SHARE * body.max_accel,
        braking=body.max_decel * (1.0 - margin),
        max_turn_rate=body.max_turn_rate,
        delay=body.command_delay * (1.0 + margin),
        speed_lag=body.speed_lag * (1.0 + margin),
        turn_lag=body.turn_lag * (1.0 + margin),
    )
