"""From a log to a rover's values, moved to the safe side."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ffcbf_tools.calibration.log import CalibrationError, Log, Move
from ffcbf_tools.calibration.marker import Marker, fit_marker
from ffcbf_tools.calibration.response import (
    Channel,
    Response,
    Series,
    fit_response,
    fit_witnesses,
    integral,
)

_SHARE, _SECONDS = 0.04, 0.006  # added to each value, for what a fit may be off
_CAMERA_LATENCY = 0.01  # s, the least that is assumed where late odometry hides it
_NOISE = 0.005  # m or rad, of a stop as the cameras measure it
_WORST_FIT = 0.15  # of the peak, as the root of the mean square


@dataclass(frozen=True)
class Fit:
    """The model that fits a log best, and the data that it was fitted to."""

    marker: Marker
    late: float  # s by which poses come later than odometry
    driving: Channel
    turning: Channel
    speed: Response
    turn: Response
    odometry_factors: list[float]  # the cameras' speed and turn rate over the odometry's


def fit(log: Log) -> Fit:
    """Raises CalibrationError if no model fits."""
    marker, began = fit_marker(log), log.commands[0][0]
    poses, commands = log.poses_between(began), np.array(log.commands)
    odometry = np.array([sample for sample in log.odometry if sample[0] >= began])
    if len(odometry) < 5.0 * (log.now - began):
        raise CalibrationError("its odometry came at under 5 Hz; it should come at about 30")
    centres, headings = marker.correct(poses)
    forward = np.diff(centres) * np.exp(-0.5j * (headings[1:] + headings[:-1]))
    driving, turning = (
        Channel(
            Series(commands[:, 0], commands[:, column]),
            Series(poses[:, 0], travel),
            Series(odometry[:, 0], odometry[:, column]),
        )
        for column, travel in ((1, np.append(0.0, np.cumsum(forward.real))), (2, headings))
    )
    late, factors = fit_witnesses((driving, turning))
    trusted = [factor if 0.6 < factor < 1.6 else None for factor in factors]
    speed = fit_response(driving, late, trusted[0], limited=True)
    turn = fit_response(turning, late, trusted[1], limited=False)
    for channel, response, name in ((driving, speed, "speed"), (turning, turn, "turn rate")):
        misses = channel.misses(integral(response.rate(channel)), late)
        if np.sqrt(np.mean(misses**2)) > _WORST_FIT:
            raise CalibrationError(
                f"its {name} follows no delay and lag. Tune the firmware's loop, "
                "and check that the profile is the right one"
            )
    return Fit(marker, late, driving, turning, speed, turn, factors)


def safe_values(log: Log, best: Fit, link_latency: float = 0.0) -> dict[str, float]:
    """By the fleet file's keys. With them, every stop in the log is within what the guard assumes.

    The odometry's own delay counts as `command_delay`, and is missing from `pose_latency`; the
    guard uses their sum. `link_latency` [s] is a part of the latter that is already known.
    """
    speed, turn = best.speed, best.turn
    latency = _longer(max(best.late, link_latency, _CAMERA_LATENCY))
    delay = _longer(max(speed.delay, turn.delay, 0.0))
    steepest = speed.steepest(best.driving)
    decel = (1.0 - _SHARE) * min(speed.decel, steepest)
    moves = log.moves()
    runs = _stops(best.driving, speed, [move for move in moves if move.speed])
    turns = _stops(best.turning, turn, [move for move in moves if move.turn_rate])
    # What is left of each stop, after the delay and the braking, is for the lag to cover.
    speed_lags = [way / rate - rate / (2.0 * decel) - latency - delay for rate, way in runs]
    turn_lags = [way / rate - latency - delay for rate, way in turns]
    return {
        "command_delay": delay,
        "speed_lag": max([_longer(speed.lag), *speed_lags]),
        "turn_lag": max([_longer(turn.lag), *turn_lags]),
        "max_accel": min(speed.accel, steepest, log.rover.max_accel),  # also a choice of the lab's
        "max_decel": decel,
        "pose_latency": latency,
    }


def _longer(seconds: float) -> float:
    return (1.0 + _SHARE) * seconds + _SECONDS


def _stops(
    channel: Channel, response: Response, moves: list[Move]
) -> Iterator[tuple[float, float]]:
    """For each brisk move: its top rate, and the travel from its pose at the stop until rest."""
    model = response.rate(channel)
    for move in moves:
        during = (model.times > move.start) & (model.times < move.end)
        rate = float(np.abs(model.values[during]).max(initial=0.0))
        if rate > 0.4 * response.gain * channel.peak:
            moments = np.array([[move.stop], [move.end - 0.1]]) + np.linspace(-0.06, 0.06, 7)
            seen, rest = np.interp(moments, *channel.travel).mean(axis=1)
            yield rate, float(abs(rest - seen)) - _NOISE
