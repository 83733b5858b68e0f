"""One trial, and what is measured of it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ffcbf_core.alarms import AlarmKind, Severity
from ffcbf_core.command import Status
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.geometry import wrap
from ffcbf_sim.faults import Fault
from ffcbf_sim.fleet_study.cases import Case, draw
from ffcbf_sim.runner import Listener, Run, simulate
from ffcbf_sim.trials import trial_rng
from ffcbf_sim.world import World

# Settings of `controller` for each law that the study can compare.
LAWS = {
    "guarded": {"preset": "guarded", "barrier": "rff"},
    "paper": {"preset": "paper", "barrier": "rff"},
    "0-cbf": {"preset": "paper", "barrier": "0"},
    "no-rows": {"preset": "guarded", "barrier": "none"},
}
_RESTING = (Status.ARRIVED, Status.WAITING, Status.STALE)
_HALTING = (AlarmKind.MOTION, AlarmKind.RUNAWAY)  # short of a failure, and not for want of data


class Trace(Listener):
    """Keeps the true state of every body, once a tick."""

    def __init__(self) -> None:
        self.states: list[Array] = []

    def on_progress(self, world: World) -> None:
        self.states.append(world.state.copy())


def settings_of(law: str) -> dict[str, str]:
    """Those of one of `LAWS`, which may be followed by a colon and another barrier."""
    name, _, barrier = law.partition(":")
    return LAWS[name] | ({"barrier": barrier} if barrier else {})


def with_law(fleet: Fleet, law: str) -> Fleet:
    controller = fleet.controller.model_copy(update=settings_of(law))
    return fleet.model_copy(update={"controller": controller})


def _legs(rover: Rover) -> list[tuple[complex, complex]]:
    return list(pairwise(complex(*point) for point in (rover.start[:2], *rover.waypoints)))


def free_running_time(fleet: Fleet, seed: int) -> float:
    """How long the slowest rover takes with the floor to itself, on the same plant.

    Only the two that look slowest are run. Missing the slowest would flatter no result.
    """

    def guess(rover: Rover) -> float:
        legs = _legs(rover)
        turn = abs(wrap(float(np.angle(legs[0][1] - legs[0][0])) - rover.start[2]))
        return sum(abs(b - a) for a, b in legs) / rover.cruise_speed + turn / rover.max_turn_rate

    first, *rest = sorted(fleet.rovers, key=guess, reverse=True)
    rovers = [first, *(rover for rover in rest[:1] if guess(rover) > guess(first) - 1.0)]
    alone = [fleet.model_copy(update={"rovers": (rover,), "bodies": ()}) for rover in rovers]
    return max(simulate(with_law(each, "guarded"), seed).arrival_times[0] for each in alone)


def lane_excess(fleet: Fleet, states: Array) -> float:
    """The most [m] by which any outline crossed its lane's edge; negative if none did."""
    worst = -math.inf
    for index, rover in enumerate(fleet.rovers):
        if rover.lane_half_width is not None:
            points = states[:, index, :1] + 1j * states[:, index, 1:2]
            a, b = np.array(_legs(rover)).T
            share = np.clip(((points - a) * (b - a).conj()).real / (abs(b - a) ** 2 + 1e-12), 0, 1)
            off_route = abs(points - a - share * (b - a)).min(axis=1).max()
            worst = max(worst, off_route + rover.radius - rover.lane_half_width)
    return float(worst)


def stood_in_crossing(fleet: Fleet, states: Array) -> bool:
    """Whether a rover in a lane ever came to rest with its centre inside a crossing."""
    lanes = states[:, [k for k, rover in enumerate(fleet.rovers) if rover.lane_half_width]]
    still = lanes[lanes[..., 3] < 0.02]
    return any(
        (np.hypot(*(still[:, :2] - crossing.centre).T) < crossing.radius).any()
        for crossing in fleet.crossings
    )


def measure(run: Run, trace: Trace, free_time: float) -> dict[str, Any]:
    """The figures of one run."""
    world, states = run.world, np.array(trace.states)
    arrived = bool(world.arrived().all())
    return {
        "arrived": arrived,
        "contact": world.contact,
        "min_distance": world.min_distance,
        "min_clearance": world.min_clearance,
        "time_ratio": max(run.arrival_times) / free_time if arrived and free_time > 0.1 else None,
        "ticks": sum(count for status, count in run.ticks.items() if status not in _RESTING),
        "overrides": run.ticks[Status.GUARDED],
        "left_lane": lane_excess(world.fleet, states) > 0.0,
        "stood_in_crossing": stood_in_crossing(world.fleet, states),
    }


def judge_alarms(case: Case, run: Run) -> dict[str, Any]:
    """Whether the alarm that was due came, or, if none was, whether one stopped a rover."""
    raised = [alarm for each in run.alarms for alarm in each]
    if case.alarms:
        return {"right_alarm": any(a.kind in case.alarms for a in raised), "false_stop": None}
    halts = [
        alarm
        for alarm in raised
        if alarm.kind is not AlarmKind.QP_FAILED
        and (alarm.severity is Severity.FAILURE or alarm.kind in _HALTING)
    ]
    return {"right_alarm": None, "false_stop": bool(halts)}


def draw_trial(case: Case, seed: int, number: int) -> tuple[Fleet, list[Fault], int]:
    """The fleet, the faults and the seed of the noise of trial `number`."""
    random = trial_rng(seed, number)
    return *draw(case, random), int(random.integers(2**31))


def run_trial(case: Case, laws: Sequence[str], seed: int, number: int) -> dict[str, Any]:
    """Trial `number` of `case`, under each of `laws` on the same draw."""
    fleet, faults, noise_seed = draw_trial(case, seed, number)
    free_time = 0.0 if case.alarms else free_running_time(fleet, noise_seed)
    results = {}
    for law in laws:
        trace = Trace()
        run = simulate(with_law(fleet, law), noise_seed, listener=trace, faults=faults)
        results[law] = measure(run, trace, free_time) | judge_alarms(case, run)
    return results
