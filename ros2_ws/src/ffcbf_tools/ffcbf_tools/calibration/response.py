"""Fitting how a rover answers one of its two commands: a delay, a gain, a lag, and rate limits."""

import functools
import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ffcbf_core.compiled import Array

_STEP = 0.01  # s, of the model
_SPAN = 0.3  # s over which travel is compared, so that an error does not carry on
_NO_LIMIT = 1e3


class Series(NamedTuple):
    times: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Channel:
    """Driving in metres, or turning in radians, by its three witnesses."""

    commands: Series
    travel: Series  # by the cameras
    odometry: Series  # a rate, as the commands are

    @property
    def peak(self) -> float:
        return float(np.abs(self.commands.values).max())

    def rates(self, travel: Series, late: float) -> Array:
        """The mean rate of `travel` between the times of two poses, had it come `late`."""
        times = self.travel.times - late
        span = max(round(_SPAN / float(np.median(np.diff(times)))), 1)
        values = np.interp(times, *travel)
        return np.asarray((values[span:] - values[:-span]) / _SPAN)

    def misses(self, travel: Series, late: float) -> Array:
        """By how much `travel` differs from what the cameras saw, in shares of the peak."""
        return (self.rates(travel, late) - self.rates(self.travel, 0.0)) / self.peak


class Response(NamedTuple):
    """A first-order loop, whose rate limits act either on its setpoint or on the wheels."""

    delay: float  # s from a command to its first sign in the odometry
    gain: float
    lag: float  # s
    accel: float = _NO_LIMIT
    decel: float = _NO_LIMIT
    on_setpoint: bool = False

    def steepest(self, channel: Channel) -> float:
        """The highest rate limit that would have shown plainly in these commands."""
        step = self.gain * channel.peak
        return step / 0.2 if self.on_setpoint else 0.85 * step / max(self.lag, 0.1)

    def rate(self, channel: Channel) -> Series:
        """What it makes of the commands, on the odometry's time."""
        times, rates = _simulate(channel, *self[1:])
        return Series(times + self.delay, rates)


_LEAST = Response(delay=-0.3, gain=0.1, lag=0.005, accel=0.01, decel=0.01)
_MOST = Response(delay=2.0, gain=5.0, lag=3.0)


def integral(rate: Series) -> Series:
    steps = np.diff(rate.times) * 0.5 * (rate.values[1:] + rate.values[:-1])
    return Series(rate.times, np.concatenate(([0.0], np.cumsum(steps))))


def fit_witnesses(channels: tuple[Channel, Channel]) -> tuple[float, list[float]]:
    """By how much [s] poses come later than odometry, and the factors that make the two agree."""
    wheels = [integral(channel.odometry) for channel in channels]

    def misses(guess: Array) -> Array:
        late, *factors = guess
        return np.concatenate(
            [
                channel.misses(Series(own.times, factor * own.values), late)
                for channel, own, factor in zip(channels, wheels, factors, strict=True)
            ]
        )

    late, *factors = least_squares(misses, [0.05, 1.0, 1.0], loss="soft_l1", f_scale=0.05).x
    return float(late), [float(factor) for factor in factors]


def fit_response(channel: Channel, late: float, factor: float | None, *, limited: bool) -> Response:
    """To the poses, and to the odometry times `factor` if that is given."""

    def misses(guess: Array, on_setpoint: bool) -> Array:
        rate = Response(*guess)._replace(on_setpoint=on_setpoint).rate(channel)
        found = [channel.misses(integral(rate), late)]
        if factor is not None:
            times, values = channel.odometry
            found.append((np.interp(times, *rate) - factor * values) / channel.peak)
        return np.concatenate(found)

    def search(start: Response) -> tuple[float, Response]:
        size = 5 if limited else 3
        found = least_squares(
            misses,
            start[:size],
            args=(start.on_setpoint,),
            bounds=(_LEAST[:size], _MOST[:size]),
            x_scale=(0.1, 1.0, 0.1, channel.peak, channel.peak)[:size],
            loss="soft_l1",
            f_scale=0.05,
            ftol=1e-5,
        )
        return found.cost, Response(*found.x.tolist())._replace(on_setpoint=start.on_setpoint)

    best = search(Response(0.1, 1.0, 0.15, channel.peak, channel.peak))
    # A limit that is never reached has no slope to follow, so each search starts below them.
    for on_setpoint, share in product((False, True), (0.2, 0.6)) if limited else ():
        limit = max(share * channel.peak / max(best[1].lag, 0.1), 2.0 * _LEAST.accel)
        best = min(best, search(Response(*best[1][:3], limit, limit, on_setpoint)))
    return best[1]


@functools.lru_cache(maxsize=2)  # a step in the delay alone needs no new run
def _simulate(
    channel: Channel, gain: float, lag: float, accel: float, decel: float, on_setpoint: bool
) -> Series:
    sent, values = channel.commands
    times = np.arange(sent[0], sent[-1], _STEP)
    area = np.concatenate(([0.0], np.cumsum(np.diff(sent) * values[:-1])))
    targets = gain * np.diff(np.interp(times, sent, area)) / _STEP
    share, rise, fall = -math.expm1(-_STEP / lag), float(accel) * _STEP, float(decel) * _STEP
    rate = setpoint = 0.0
    rates = [rate]
    for target in targets.tolist():
        if on_setpoint:
            setpoint += min(max(target - setpoint, -fall), rise)
            rate += share * (setpoint - rate)
        else:
            rate += min(max(share * (target - rate), -fall), rise)
        rates.append(rate)
    return Series(times, np.array(rates))
