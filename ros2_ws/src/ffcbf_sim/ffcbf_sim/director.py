"""Stands in for the operator of a live simulation: gives the start, and calls the end."""

import math
from collections.abc import Callable
from typing import Any

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_sim.runner import Referee, world_summary
from ffcbf_sim.world import World

START_TIMEOUT = 90.0  # s for all nodes to come up; the first ever start also compiles
CONFIRM_TIMEOUT = 15.0  # s for them to obey a signal


class Director:
    """Call `hear` with each report, and `update` regularly until it is `finished`."""

    def __init__(self, world: World, send: Callable[[Request], None], *, autopilots: bool) -> None:
        self.phase = "waiting"  # then starting, running, stopping (autopilots only), finished
        self._world, self._send, self._autopilots = world, send, autopilots
        self._rows = {rover.name: row for row, rover in enumerate(world.fleet.rovers)}
        roles = ["controller", "autopilot"] if autopilots else ["controller"]
        self._reports: dict[tuple[str, str], Report | None] = {
            (role, name): None for name in self._rows for role in roles
        }
        self._request = Request.fresh(Signal.START)
        self._deadline = START_TIMEOUT
        self._started = math.inf
        self._referee = Referee(world, 0.0)
        self._verdict: dict[str, Any] | None = None

    def hear(self, report: Report) -> None:
        if (report.role, report.subject) in self._reports:
            self._reports[report.role, report.subject] = report
            if "goal" in report.values:  # the operator may have moved it
                x, y = map(float, report.values["goal"].split())
                self._world.goals[self._rows[report.subject]] = x, y

    def update(self) -> None:
        now = self._world.time
        if self.phase == "running":
            out_of_time = now - self._started > self._world.fleet.simulation.time_limit
            if self._referee.finished() or out_of_time:
                self._end()
            return
        doubts = self._doubts()
        if self.phase == "stopping" and (not doubts or now > self._deadline):
            self.phase = "finished"
        elif self.phase == "waiting" and not doubts:
            self.phase, self._started, self._deadline = "starting", now, now + CONFIRM_TIMEOUT
        elif self.phase == "starting" and not doubts:
            self.phase, self._referee = "running", Referee(self._world, now + 1.0)
        elif now > self._deadline and self._verdict is None:
            self._end(f"the fleet did not start: {'; '.join(doubts)}")
        if self.phase in ("starting", "stopping"):
            self._send(self._request.addressed(self._reports.values()))

    def summary(self) -> dict[str, Any]:
        """The run so far, timed from the start signal; once it has ended, the verdict."""
        if self._verdict is not None:
            return self._verdict
        away = zip(self._rows, self._world.arrived(), strict=True)
        reports = {name: self._reports["controller", name] for name, there in away if not there}
        return world_summary(self._world) | {
            "duration": round(max(0.0, self._world.time - self._started), 6),
            "not_arrived": {name: r.message if r else "silent" for name, r in reports.items()},
        }

    def _end(self, failure: str = "") -> None:
        self._verdict = self.summary() | ({"success": False, "failure": failure} if failure else {})
        # An autopilot can disarm only while its simulated firmware is still there.
        self.phase = "stopping" if self._autopilots else "finished"
        self._request = Request.fresh(Signal.STOP)
        self._deadline = self._world.time + CONFIRM_TIMEOUT

    def _doubts(self) -> list[str]:
        judge = _unready if self.phase == "waiting" else self._request.doubt
        doubts = {key: judge(report) for key, report in self._reports.items()}
        if self.phase == "stopping":
            doubts |= {
                key: "is still armed"
                for key, report in self._reports.items()
                if report and report.state == "stopping"
            }
        return [f"{name}/{role} {why}" for (role, name), why in doubts.items() if why]


def _unready(report: Report | None) -> str:
    if report is None:
        return "is silent"
    if report.role == "autopilot":
        idle = report.state == "idle"
        return report.values.get("hindrance", "") if idle else f"says {report.message}"
    stale = [
        key for key in ("pose", "odometry") if float(report.values[f"{key}_age"]) > STALE_AFTER
    ]
    return f"has no {' or '.join(stale)}" if stale else ""
