"""Barriers by name: the paper's own, and those that installed packages register.

A plug-in is a function of `(x, y, vx, vy, distance, horizon)`, like those in `barriers`, under the
entry-point group `ffcbf.barriers`. It returns its value, or `(value, drift, gx, gy)`.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.compiled import kernel
from ffcbf_core.errors import InputError
from ffcbf_core.method.barriers import KINDS, BuiltIn, Terms, pair_condition

GROUP = "ffcbf.barriers"
NONE = "none"

_STEP = 1e-4  # of central differences, in s and m/s; large enough to be taken twice over
# Pairs that close in from far and near, and one that parts: x, y, vx, vy, distance, horizon.
_PROBES = (3.0, 0.4, -1.1, 0.1, 1.0, 4.0), (1.2, -0.3, -0.6, 0.3, 1.0, 2.0), (2, 1, 0.5, 0.2, 1, 3)


class BarrierError(Exception):
    """A plug-in raised, or returned something that is no finite number. The text names it."""


@dataclass
class Pair:
    """A question to a barrier, and its answer: the pair is safe if offset + g . alpha >= 0."""

    x: float = 0.0  # relative position, m
    y: float = 0.0
    vx: float = 0.0  # relative velocity, m/s
    vy: float = 0.0
    distance: float = 0.0  # m, the least allowed between the centres
    horizon: float = 0.0  # s
    value: float = math.inf
    offset: float = math.inf
    gx: float = 0.0
    gy: float = 0.0


# Answers the first `count` pairs, given the slope of the class-K function. May raise BarrierError.
Barrier = Callable[[list[Pair], int, float], None]


@kernel
def _answer(kind: BuiltIn, pairs: list[Pair], count: int, gain: float) -> None:
    for pair in pairs[:count]:
        pair.value, pair.offset, pair.gx, pair.gy = pair_condition(
            kind, pair.x, pair.y, pair.vx, pair.vy, pair.distance, pair.horizon, gain
        )


def _no_barrier(pairs: list[Pair], count: int, gain: float) -> None:
    for pair in pairs[:count]:
        pair.value, pair.offset, pair.gx, pair.gy = math.inf, math.inf, 0.0, 0.0


def _drift(
    value: Callable[..., float], x: float, y: float, vx: float, vy: float, *rest: float
) -> float:
    """The rate of `value` while both hold their velocities."""
    dx, dy = _STEP * vx, _STEP * vy
    return (value(x + dx, y + dy, vx, vy, *rest) - value(x - dx, y - dy, vx, vy, *rest)) / (
        2 * _STEP
    )


def _differentiate(
    value: Callable[..., float], x: float, y: float, vx: float, vy: float, *rest: float
) -> Terms:
    gx = value(x, y, vx + _STEP, vy, *rest) - value(x, y, vx - _STEP, vy, *rest)
    gy = value(x, y, vx, vy + _STEP, *rest) - value(x, y, vx, vy - _STEP, *rest)
    drift = _drift(value, x, y, vx, vy, *rest)
    return value(x, y, vx, vy, *rest), drift, gx / (2 * _STEP), gy / (2 * _STEP)


class _PlugIn:
    """A `Barrier` from a plain function, which is never compiled."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self._name, self._function = name, function
        try:
            self._second_order = all(self._terms(*map(float, at))[2:] == (0, 0) for at in _PROBES)
        except Exception:  # it is named if it does so in earnest
            self._second_order = False

    def __call__(self, pairs: list[Pair], count: int, gain: float) -> None:
        for pair in pairs[:count]:
            at = pair.x, pair.y, pair.vx, pair.vy, pair.distance, pair.horizon
            try:
                answer = self._condition(at, gain)
            except Exception as error:
                raise BarrierError(f"the barrier {self._name!r} raised {error!r}") from error
            if not all(map(math.isfinite, answer)):
                raise BarrierError(
                    f"the barrier {self._name!r} returned a number that is not finite"
                )
            pair.value, pair.offset, pair.gx, pair.gy = answer

    def _value(self, *at: float) -> float:
        answer = self._function(*at)
        return float(answer[0] if hasattr(answer, "__len__") else answer)

    def _terms(self, *at: float) -> Terms:
        answer = self._function(*at)
        if not hasattr(answer, "__len__"):
            return _differentiate(self._value, *at)
        value, drift, gx, gy = map(float, answer)
        return value, drift, gx, gy

    def _condition(self, at: tuple[float, ...], gain: float) -> Terms:
        """As `pair_condition`: one that ignores velocity gets the 0-CBF's second-order form."""
        if not self._second_order:
            value, drift, gx, gy = self._terms(*at)
            return value, drift + gain * value, gx, gy
        value = self._value(*at)
        rate, drift, gx, gy = _differentiate(functools.partial(_drift, self._value), *at)
        return value, drift + math.sqrt(6.0 * gain) * rate + gain * value, gx, gy


def barrier_names() -> list[str]:
    """Every name that `controller.barrier` may have here."""
    installed = sorted(metadata.entry_points(group=GROUP).names)
    return list(dict.fromkeys([*KINDS, NONE, *installed]))


def load_barrier(name: str) -> Barrier:
    """The barrier of that name. Raises InputError if there is none, or it cannot be loaded."""
    if name in KINDS:
        return functools.partial(compiled.entry(_answer), KINDS[name])
    return _no_barrier if name == NONE else _load_plug_in(name)


def _load_plug_in(name: str) -> Barrier:
    found = {each.value: each for each in metadata.entry_points(group=GROUP, name=name)}
    if not found:
        raise InputError(f"no barrier is called {name!r}; known here: {', '.join(barrier_names())}")
    if len(found) > 1:
        raise InputError(f"two packages register the barrier {name!r}: {', '.join(sorted(found))}")
    try:
        function = found.popitem()[1].load()
    except Exception as error:
        raise InputError(f"the barrier {name!r} cannot be loaded: {error!r}") from error
    if not callable(function):
        raise InputError(f"the barrier {name!r} is not a function")
    return _PlugIn(name, function)
