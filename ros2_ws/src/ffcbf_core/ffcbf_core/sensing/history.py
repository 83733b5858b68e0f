"""The commands that a rover has sent lately. Some of them are still on their way."""

from dataclasses import dataclass

from ffcbf_core.compiled import kernel, series
from ffcbf_core.sensing.limits import Limits

MEMORY = 40  # commands; 2 s covers the longest latency, data age and delay that a file may give


@dataclass
class CommandHistory:
    """The last command, and rings of the ones before."""

    speed: float = 0.0
    turn_rate: float = 0.0
    newest: int = 0  # its slot in the four rings
    times: list[float] = series(MEMORY)
    speeds: list[float] = series(MEMORY)
    turn_rates: list[float] = series(MEMORY)
    setpoints: list[float] = series(MEMORY)  # each speed, had it fallen no faster than `braking`
    count: int = 0  # of filled slots


@kernel
def setpoint_at(sent: CommandHistory, limits: Limits, t: float) -> float:
    """The most [m/s] that the speed loop may still be aiming for."""
    slowed = sent.setpoints[sent.newest] - limits.braking * max(t - sent.times[sent.newest], 0.0)
    return max(sent.speed, slowed)


@kernel
def remember(
    sent: CommandHistory, limits: Limits, t: float, speed: float, turn_rate: float
) -> None:
    """Note the command sent at `t`."""
    setpoint = max(speed, setpoint_at(sent, limits, t))
    slot = sent.newest = (sent.newest + 1) % MEMORY
    sent.count = min(sent.count + 1, MEMORY)
    sent.times[slot], sent.setpoints[slot] = t, setpoint
    sent.speeds[slot], sent.turn_rates[slot] = speed, turn_rate
    sent.speed, sent.turn_rate = speed, turn_rate


@kernel
def in_flight(sent: CommandHistory, since: float, t: float) -> tuple[float, float, float, float]:
    """Integrals from `since` to `t` of speed, setpoint, and left and right turn rate."""
    distance = farthest = left = right = 0.0
    for age in range(sent.count):
        slot = (sent.newest - age) % MEMORY
        held = max(t - max(sent.times[slot], since), 0.0)
        distance += held * sent.speeds[slot]
        farthest += held * sent.setpoints[slot]
        left += held * max(sent.turn_rates[slot], 0.0)
        right += held * max(-sent.turn_rates[slot], 0.0)
        t = min(t, sent.times[slot])
        if t <= since:
            break
    return distance, farthest, left, right
