"""The wheels against the commands: how late do they answer, and how well do they brake?"""

from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip
from ffcbf_core.sensing.covers import stopping_length
from ffcbf_core.sensing.history import MEMORY, CommandHistory
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.own_state import OwnState

SMOOTHING = 0.2  # s, of each of two filters in a row
REMEMBERS = 2.5  # s of changing speed
WEAKEST = 0.1  # of the assumed braking; a rover that has less is not braking at all


@dataclass
class Response:
    """A least-squares fit of gain * command = y + time * y', for speed or for turn rate.

    To first order, `time` is the sum of a delay and a lag, which is all that a stopping path
    needs. Command and answer pass through the same filters, so nothing noisy is differentiated.
    """

    time: float = 0.0  # s, on top of the fleet file's `command_delay`
    gain: float = 1.0
    rough_command: float = 0.0
    command: float = 0.0
    rough_answer: float = 0.0
    answer: float = 0.0
    yy: float = 0.0  # sums of products of the answer y, its slope s and the command u
    ys: float = 0.0
    ss: float = 0.0
    yu: float = 0.0
    su: float = 0.0
    steady_yy: float = 0.0  # those of steady stretches, which tell of the gain alone
    steady_yu: float = 0.0


@dataclass
class Brakes:
    """The speed that a rover would have at worst by its limits, and how it slowed in fact."""

    share: float = 1.0  # of the assumed braking, as measured
    envelope: float = 0.0  # m/s
    slowing_for: float = 0.0  # s since it was told to
    from_speed: float = 0.0
    scale: float = 1.0  # speed over envelope when that began
    over_for: float = 0.0  # s of this in which it was faster than the envelope


@kernel
def settle(response: Response, answer: float) -> None:
    """Forget the commands so far: the answer owes them nothing."""
    response.rough_command = response.command = response.rough_answer = response.answer = answer


@kernel
def smooth(response: Response, dt: float, command: float, answer: float) -> None:
    share = dt / (SMOOTHING + 0.5 * dt)
    response.rough_command += share * (command - response.rough_command)
    response.command += share * (response.rough_command - response.command)
    response.rough_answer += share * (answer - response.rough_answer)
    response.answer += share * (response.rough_answer - response.answer)


@kernel
def fit(
    response: Response, dt: float, shift: float, rated: float, top: float, slope: float
) -> None:
    """Learn from this tick. `top` and `slope` are the usual size and rate of change of a command.

    The commands have been delayed by `shift` more than the fleet file says, which keeps the fit
    to first order. With little to go by, the fit keeps to a gain of one and the `rated` time.
    """
    y = response.answer
    s = (response.rough_answer - y) / (SMOOTHING - 0.5 * dt)
    u = response.command + shift * s / response.gain
    weight = dt * min(10.0 * s * s / (slope * slope), 1.0)
    steady = (dt - weight) * min(abs(y) / (0.2 * top), 1.0)
    kept = 1.0 / (1.0 + steady / REMEMBERS)
    response.steady_yy = kept * response.steady_yy + steady * y * y
    response.steady_yu = kept * response.steady_yu + steady * y * (
        u - response.time * s / response.gain
    )
    kept = 1.0 / (1.0 + weight / REMEMBERS)
    response.yy = kept * response.yy + weight * y * y
    response.ys = kept * response.ys + weight * y * s
    response.ss = kept * response.ss + weight * s * s
    response.yu = kept * response.yu + weight * y * u
    response.su = kept * response.su + weight * s * u
    prior_y, prior_s = 0.02 * top * top, 0.015 * slope * slope
    yy, ys, ss = response.yy + response.steady_yy + prior_y, response.ys, response.ss + prior_s
    yu, su = response.yu + response.steady_yu + prior_y, response.su + prior_s * rated
    per_speed = clip((yu * ss - su * ys) / (yy * ss - ys * ys), 0.6, 2.0)
    response.gain, response.time = 1.0 / per_speed, (su - per_speed * ys) / (ss * per_speed)


@kernel
def _setpoint_ago(sent: CommandHistory, t: float, ago: float) -> float:
    for age in range(sent.count):
        slot = (sent.newest - age) % MEMORY
        if sent.times[slot] <= t - ago:
            return sent.setpoints[slot]
    return 0.0


@kernel
def watch_brakes(
    brakes: Brakes, own: OwnState, sent: CommandHistory, limits: Limits, rated: Limits, gain: float
) -> None:
    """Lower `share` if it slows later than `limits` allow, and raise it if it does better."""
    share = own.dt / (limits.speed_lag + own.dt)
    brakes.envelope += share * (_setpoint_ago(sent, own.t, limits.delay) - brakes.envelope)
    brakes.envelope = max(brakes.envelope, sent.speed)
    if brakes.envelope - sent.speed < 0.05 * limits.cruise:
        brakes.slowing_for = brakes.over_for = 0.0
        brakes.from_speed, brakes.scale = own.speed, own.speed / max(brakes.envelope, 0.1)
        return
    brakes.slowing_for += own.dt
    brakes.from_speed = max(brakes.from_speed, own.speed)
    allowed = max(gain + 0.1, brakes.scale) * brakes.envelope + 0.05
    if own.speed > allowed:
        brakes.over_for += own.dt
    shed = (brakes.from_speed - own.speed) / rated.braking  # s that this should have taken
    braking_for = brakes.slowing_for - limits.delay - 0.5 * limits.speed_lag
    if brakes.over_for > 2.5 * PERIOD:
        if braking_for > 0.2 and own.speed > 0.2 * brakes.from_speed + 0.02:
            brakes.share = clip(shed / braking_for, WEAKEST, 1.0)
    elif braking_for > 0.0:
        brakes.share = clip(shed / brakes.slowing_for, brakes.share, 1.0)


@kernel
def derate(limits: Limits, rated: Limits, speed: Response, turn: Response, braking: float) -> None:
    """Make a rover's own limits those that were measured, wherever they are worse than `rated`."""
    allowed = rated.delay + rated.speed_lag
    # The fit cannot tell a delay from a lag, and may be a little short.
    half = 0.6 * max(rated.rated_delay + speed.time - allowed, 0.0)
    limits.delay, limits.speed_lag = rated.delay + half, rated.speed_lag + half
    limits.rated_delay = rated.rated_delay + half
    limits.rated_speed_lag = rated.rated_speed_lag + half
    more = max(rated.rated_delay + turn.time - limits.delay - rated.turn_lag, 0.0)
    limits.turn_lag, limits.rated_turn_lag = rated.turn_lag + more, rated.rated_turn_lag + more
    limits.braking, limits.gain = braking * rated.braking, max(speed.gain, 1.0)
    limits.latency = rated.latency + limits.lateness
    # Its command then leads its speed by no more than the others reckon with.
    limits.ramp = rated.ramp * (allowed + PERIOD) / (allowed + PERIOD + 2.0 * half)


@kernel
def fitting_speed(limits: Limits, rated: Limits, ramp_share: float) -> float:
    """The top speed at which its real stopping path is no longer than its neighbours assume."""
    reaction = limits.latency + PERIOD + limits.delay + limits.speed_lag
    low, high = 0.0, rated.cruise
    for _ in range(7):
        speed = 0.5 * (low + high)
        real = speed * (reaction + 0.5 * speed / limits.braking)
        seen = speed + rated.speed_error
        if real <= stopping_length(rated, ramp_share * rated.ramp, seen, rated.latency):
            low = speed
        else:
            high = speed
    return low / limits.gain
