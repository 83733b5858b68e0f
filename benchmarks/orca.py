"""ORCA (pyrvo) on the fleet study's draws and plant, beside `guarded`.

ORCA steers discs that can move any way. The usual adapter for a unicycle has it steer a point
just ahead of the axle, inside a disc enlarged by that offset. To be fair to it, the adapter has
the same tracker as `guarded`, looks ahead by the rover's delay and lag, and leans slightly to the
right to break ties. Each rover solves alone, at several margins.
"""

import argparse
import math
from functools import partial
from typing import Any

from pyrvo import RVOSimulator

from benchmarks.harness import SEED, print_table
from ffcbf_core import Command, Fleet, Status, compiled
from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import Array
from ffcbf_core.geometry import clip, wrap
from ffcbf_core.sensing.tracking import NEVER, Track, Tracker
from ffcbf_sim.fleet_study.cases import CASES
from ffcbf_sim.fleet_study.table import summarize
from ffcbf_sim.fleet_study.trial import Trace, draw_trial, free_running_time, measure
from ffcbf_sim.runner import simulate
from ffcbf_sim.trials import run_trials

STUDIED = "lab", "swap2", "swap4", "swap8", "random20", "parked"
MARGINS = 0.0, 0.05, 0.1  # m on each radius, on top of the offset
OFFSET = 0.1  # m from the axle to the steered point
HORIZON = 2.0  # s
LEAN = 0.05  # rad


class Orca:
    """As much of `Controller` as the simulator needs."""

    def __init__(self, margin: float, fleet: Fleet, name: str) -> None:
        self._tracker, self._fleet, self._margin = Tracker(fleet, cell_size=10.0), fleet, margin
        self._index = self._tracker.indices[name]
        self._rover, self._turn_rate, self._home = fleet.rovers[self._index], 0.0, False

    def observe_frame(self, t: float, poses: Array) -> None:
        self._tracker.observe_frame(t, poses)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        self._turn_rate = turn_rate

    def step(self, t: float) -> Command:
        rover, tracks = self._rover, [Track(*row) for row in compiled.dump(self._tracker.tracks)]
        me, ahead = tracks[self._index], rover.command_delay + rover.speed_lag
        if me.time == NEVER:
            return Command(0.0, 0.0, Status.WAITING)
        to_goal = complex(*rover.goal) - complex(me.x + ahead * me.vx, me.y + ahead * me.vy)
        self._home = abs(to_goal) < (0.1 if self._home else 0.04)
        if self._home:  # it stays parked, as under `guarded`
            return Command(0.0, 0.0, Status.ARRIVED)
        orca = RVOSimulator(PERIOD, 6.0, 10, HORIZON, HORIZON, 0.0, rover.cruise_speed)
        for track, body in zip(tracks, self._fleet.rovers, strict=True):
            x = track.x + ahead * track.vx + OFFSET * math.cos(track.yaw)
            y = track.y + ahead * track.vy + OFFSET * math.sin(track.yaw)
            agent = orca.add_agent((x, y))
            orca.set_agent_radius(agent, body.radius + OFFSET + self._margin)
            orca.set_agent_velocity(agent, (track.vx, track.vy))
        wish = to_goal / abs(to_goal) * min(rover.cruise_speed, abs(to_goal)) * complex(1, -LEAN)
        orca.set_agent_pref_velocity(self._index, (wish.real, wish.imag))
        orca.do_step()
        vx, vy = orca.get_agent_velocity(self._index).to_tuple()
        yaw = me.yaw + self._turn_rate * (rover.command_delay + rover.turn_lag)
        speed, error = math.hypot(vx, vy), wrap(math.atan2(vy, vx) - yaw)
        # It cannot reverse, so it turns toward a velocity that lies behind it. The gain is
        # capped at what the lagging turn loop can follow.
        turn_rate = min(speed / OFFSET, 2.5) * math.sin(clip(error, -math.pi / 2, math.pi / 2))
        turn_rate = clip(turn_rate, -rover.max_turn_rate, rover.max_turn_rate)
        return Command(max(speed * math.cos(error), 0.0), turn_rate, Status.DRIVING)


def _trial(case: str, number: int) -> dict[str, Any]:
    fleet, _, seed = draw_trial(CASES[case], SEED, number)
    free_time, results = free_running_time(fleet, seed), {}
    brief = fleet.simulation.model_copy(update={"time_limit": 90.0})
    fleet = fleet.model_copy(update={"simulation": brief})
    contenders = {f"ORCA, margin {margin:g} m": partial(Orca, margin) for margin in MARGINS}
    for name, make in {"`guarded`": None, **contenders}.items():
        trace = Trace()
        run = simulate(fleet, seed, make_controller=make, listener=trace)
        results[name] = measure(run, trace, free_time)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    trials, rows = parser.parse_args().trials, []
    for case in STUDIED:
        results = run_trials(partial(_trial, case), trials)
        for name in results[0]:
            row = summarize(case, name, [result[name] for result in results])
            ratio = "-" if row["time_ratio"] is None else f"{row['time_ratio']:.2f}"
            rates = f"{row['arrival']:.0%}", f"{row['contact']:.0%}"
            rows.append([f"`{case}`", name, *rates, f"{row['min_distance']:.2f}", ratio])
    print_table(["Case", "Law", "Arrival", "Contact", "Closest, m", "Time ratio"], rows)


if __name__ == "__main__":
    main()
