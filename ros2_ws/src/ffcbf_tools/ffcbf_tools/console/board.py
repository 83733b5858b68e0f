"""What the page shows of a fleet, from its nodes' reports and its poses. No I/O."""

import math
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ffcbf_core.command import Status
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.graph.reports import Level, Report, level_of
from ffcbf_core.graph.roll import BRIDGE, ROVER_ROLES, Roll
from ffcbf_core.graph.signals import Permit, Task
from ffcbf_tools import scene
from ffcbf_tools.preflight.arming import LOW_BATTERY
from ffcbf_tools.preflight.judge import Finding

_MAX_APPROACHES = 6  # the narrowest; a crowd would be all outlines
_AT_REST = 0.03  # m/s; the noise of poses gives a standing rover nearly as much
_NO_REPORT = Report("", "", Level.OK, "")


class Tone(str, Enum):
    """A class of the page's style."""

    NEUTRAL = ""
    PLAIN = "plain"
    OK = "ok"
    WARNING = "warning"
    ALARM = "alarm"


class Remark(NamedTuple):
    text: str
    tone: Tone = Tone.NEUTRAL
    who: str = ""


class Board:
    """One moment. Nothing that a silent node last said counts as a figure."""

    def __init__(self, fleet: Fleet, roll: Roll, poses: Array, velocities: Array) -> None:
        self._fleet, self._roll, self._poses, self._velocities = fleet, roll, poses, velocities
        self._reports, self._gone = roll.current, roll.gone
        self._rovers = [rover for rover in fleet.rovers if rover.name not in self._gone]
        self._goals = {
            rover.name: scene.goal_in_force(rover, self._reports["controller", rover.name])
            for rover in self._rovers
            if ("controller", rover.name) in self._reports
        }
        self._alarms = {body.name: list(self._alarms_of(body.name)) for body in fleet.tracked}

    def as_json(self, findings: Mapping[str, Sequence[Finding]] | None) -> dict[str, Any]:
        """`findings` are those of preflight, or None while it has not listened for long enough."""
        preflight = [
            Remark(text, Tone.WARNING if blocking else Tone.PLAIN, who)
            for who, found in (findings or {}).items()
            for text, blocking in found
            if who not in self._gone
        ]
        ready = findings is not None and all(each.tone is Tone.PLAIN for each in preflight)
        alarms = [*self._fleet_alarms(), *(a for own in self._alarms.values() for a in own)]
        alarms.sort(key=lambda alarm: alarm.tone is not Tone.ALARM)
        ready &= not any(alarm.tone is Tone.ALARM for alarm in alarms)
        headline, next_order = self._headline(ready, alarms)
        return {
            "headline": headline._asdict(),
            "next": next_order,
            "bodies": [self._body(index) for index in range(len(self._poses))],
            "approaches": self._approaches(),
            "alarms": self._merged(alarms),
            "preflight": None if findings is None else self._merged(preflight),
        }

    def _merged(self, remarks: list[Remark]) -> list[dict[str, str]]:
        """What is said of several is said once."""
        whom: dict[tuple[str, Tone], list[str]] = {}
        for text, tone, who in remarks:
            whom.setdefault((text, tone), []).append(who)
        everybody = [rover.name for rover in self._rovers]
        return [
            Remark(
                *said, "Each rover" if who[1:] and who == everybody else ", ".join(who)
            )._asdict()
            for said, who in whom.items()
        ]

    def _headline(self, ready: bool, alarms: list[Remark]) -> tuple[Remark, str]:
        """The fleet in a few words, and the order that usually comes next."""
        keys = [("controller", rover.name) for rover in self._rovers]
        heard = [self._reports[key] for key in keys if key in self._reports]
        if not heard:
            return Remark("No rover is heard", Tone.ALARM), ""
        endless = {
            r.name for r in self._rovers if not (scene.filed_goal(r) or self._goals.get(r.name))
        }
        text, tone, next_order = _progress(heard, len(keys), len(keys) - len(endless), ready)
        troubled = [alarm.who for alarm in alarms if alarm.tone is Tone.ALARM]
        troubled = list(dict.fromkeys(troubled))
        if troubled:
            who = (
                troubled[0] if len(troubled) == 1 else f"{troubled[0]} and {len(troubled) - 1} more"
            )
            text, tone = f"{text} · alarm: {who}", Tone.ALARM
        return Remark(text, tone), next_order

    def _body(self, index: int) -> dict[str, Any]:
        body = self._fleet.tracked[index]
        controller, autopilot = (self._reports.get((r, body.name), _NO_REPORT) for r in ROVER_ROLES)
        pose, seen = self._poses[index].tolist(), math.isfinite(self._velocities[index, 0])
        gone, tones = (
            body.name in self._gone and not seen,
            {alarm.tone for alarm in self._alarms[body.name]},
        )
        trouble = next((tone for tone in (Tone.ALARM, Tone.WARNING) if tone in tones), None)
        state, reason = self._state(body.name, isinstance(body, Rover), seen)
        speed = math.hypot(*self._velocities[index])
        routed = isinstance(body, Rover) and body.driver == "route"
        return {
            "pose": pose if math.isfinite(pose[0]) and not gone else None,
            "seen": seen,
            "goal": self._goals.get(body.name),
            "state": state,
            "reason": reason,
            "armed": autopilot.values.get("armed") == "True",
            "trouble": trouble,
            "note": state if seen and trouble is Tone.ALARM else "",
            "speed": 0.0 if speed < _AT_REST else _known(speed),
            "latency": _known(controller.number("latency")),
            "voltage": _known(autopilot.number("battery_voltage")),
            "charge": _known(autopilot.number("battery_remaining")),
            "low_battery": autopilot.number("battery_remaining") < LOW_BATTERY,
            "takes_goals": routed and seen and controller is not _NO_REPORT,
            "can_be_gone": not (seen or gone),
        }

    def _state(self, name: str, is_rover: bool, seen: bool) -> tuple[str, str]:
        if name in self._gone:
            return "gone", "it counts again once it is seen"
        if not is_rover:
            return "tracked" if seen else "not seen", ""
        controller = self._reports.get(("controller", name))
        if controller is None:
            return "silent" if ("controller", name) in self._roll.reports else "not heard", ""
        return controller.state, controller.reason.removeprefix(f"{controller.state} ")

    def _alarms_of(self, name: str) -> Iterator[Remark]:
        if name in self._gone:
            return
        for role in ROVER_ROLES:
            report = self._reports.get((role, name))
            if report is None:
                yield from self._silence(role, name)
                continue
            for alarm in report.alarms:
                yield Remark(alarm.text, _tone(level_of([alarm])), name)
            refusal = report.values.get("refused_goal")
            if refusal:
                yield Remark(f"goal refused: {refusal}", Tone.WARNING, name)
            if report.level > max(level_of(report.alarms), Level.WARN if refusal else Level.OK):
                yield Remark(f"its {role} says {report.message}", _tone(report.level), name)

    def _silence(self, role: str, name: str) -> Iterator[Remark]:
        if (role, name) in self._roll.reports:
            age = self._roll.age((role, name))
            yield Remark(f"its {role} was last heard {age:.0f} s ago", Tone.ALARM, name)
        elif role == "controller" and any(rover.name == name for rover in self._rovers):
            yield Remark("its controller is not heard", Tone.ALARM, name)

    def _fleet_alarms(self) -> Iterator[Remark]:
        if np.isnan(self._velocities).all():
            why = self._reports.get(BRIDGE, _NO_REPORT).reason
            yield Remark("no poses come" + f": {why}" * bool(why), Tone.ALARM, "Motion capture")
        if self._reports.get(("simulator", ""), _NO_REPORT).values.get("contact") == "True":
            yield Remark("there has been contact", Tone.ALARM, "Simulator")

    def _approaches(self) -> list[dict[str, Any]]:
        radii = np.array([body.radius for body in self._fleet.tracked])
        found = scene.approaches(self._poses[:, :2], self._velocities, radii)
        return [
            {"first": first, "second": second, "gap": gap, "ahead": ahead}
            | {"here": here.tolist(), "there": there.tolist()}
            for first, second, here, there, gap, ahead in sorted(found, key=lambda near: near.gap)
        ][:_MAX_APPROACHES]


def _progress(
    controllers: list[Report], rovers: int, due: int, ready: bool
) -> tuple[str, Tone, str]:
    """`due` is how many of the rovers have a goal."""
    permits = [report.values.get("permit") for report in controllers]
    started = [r for r in controllers if r.values.get("permit") == Permit.STARTED]
    tasks = {report.values.get("task") for report in started}
    arrived = sum(report.state == Status.ARRIVED for report in started)
    if Permit.STOPPED in permits:
        if started:
            return f"Partly stopped: {len(started)} may drive", Tone.ALARM, ""
        unheard = rovers - len(controllers)
        return "Stopped" + f", but {unheard} not heard" * bool(unheard), Tone.WARNING, "reset"
    if not started:
        return ("Ready to start", Tone.OK, "start") if ready else ("Standing by", Tone.NEUTRAL, "")
    if Task.LENT in tasks:
        return f"Calibrating {started[0].subject}", Tone.NEUTRAL, ""
    if Task.HOME in tasks:
        return f"Going home: {arrived} of {due} there", Tone.NEUTRAL, ""
    if arrived == rovers:
        return "All arrived", Tone.OK, "home"
    return f"Driving: {arrived} of {due} arrived" if due else "Driving", Tone.NEUTRAL, ""


def _tone(level: Level) -> Tone:
    return Tone.WARNING if level is Level.WARN else Tone.ALARM


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
