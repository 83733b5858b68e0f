"""The operator's knowledge of a live fleet: who has reported what, and who ought to."""

import math
from collections.abc import Callable, Iterator

from ffcbf_core.command import Status
from ffcbf_core.fleet import Fleet, fleet_digest
from ffcbf_core.graph.reports import SILENT_AFTER, Level, Report
from ffcbf_core.graph.signals import Permit, Signal, Task

Key = tuple[str, str]  # a report's role and subject

BRIDGE: Key = ("bridge", "")
ROVER_ROLES = ("controller", "autopilot")
_DISCOVERY = 1.0  # s allowed for finding nodes that nothing told us to expect
_NOBODY = "No rover answered. Check ROS_DOMAIN_ID and the network, or run `ffcbf preflight`."


class Roll:
    """The latest report of every node. `now` gives the time in seconds."""

    def __init__(self, now: Callable[[], float]) -> None:
        self.now = now
        self.reports: dict[Key, Report] = {}
        self._arrivals: dict[Key, float] = {}
        self._first_arrival = math.inf

    def hear(self, report: Report) -> None:
        key = report.role, report.subject
        self._arrivals[key] = self.now()
        self._first_arrival = min(self._first_arrival, self.now())
        self.reports = self.reports | {key: report}  # another thread may be reading the old one

    def age(self, key: Key) -> float:
        """Seconds since that report arrived."""
        return self.now() - self._arrivals.get(key, -math.inf)

    @property
    def current(self) -> dict[Key, Report]:
        """Without the last words of nodes that have fallen silent."""
        return {key: r for key, r in self.reports.items() if self.age(key) <= SILENT_AFTER}

    @property
    def settled(self) -> bool:
        """Whether every node that is there has had time to report."""
        return self.now() > self._first_arrival + _DISCOVERY

    @property
    def gone(self) -> set[str]:
        """The bodies that were declared gone, and have not been seen since."""
        return {name for r in self.current.values() for name in r.values.get("gone", "").split()}

    def rover_nodes(self, fleet: Fleet | None) -> list[Key]:
        """The nodes that were heard, and those that `fleet` or a controller's own leads us to."""
        keys = {key for key in self.reports if key[0] in ROVER_ROLES}
        for report in self.reports.values():
            if report.role == "controller":
                keys |= {("controller", name) for name in report.values.get("rovers", "").split()}
                if report.values.get("autopilot") == "True":
                    keys.add(("autopilot", report.subject))
        simulated = ("simulator", "") in self.reports  # it needs no autopilot nodes
        for rover in fleet.rovers if fleet else ():
            keys.add(("controller", rover.name))
            if rover.autopilot.firmware and not simulated:
                keys.add(("autopilot", rover.name))
        gone = self.gone
        return in_order({key for key in keys if key[1] not in gone})

    def away(self, fleet: Fleet | None) -> dict[str, str]:
        """The rovers that have not come home, with what each says."""
        current = self.current
        reports = {
            key[1]: current.get(key) for key in self.rover_nodes(fleet) if key[0] == "controller"
        }
        return {
            name: report.message if report else "silent"
            for name, report in reports.items()
            if not report
            or (report.values.get("task"), report.state) != (Task.HOME, Status.ARRIVED)
        }

    def objections(self, signal: Signal, fleet: Fleet | None, body: str = "") -> list[str]:
        """Why `signal` should not be given now. Nothing speaks against one that moves no rover."""
        if signal is Signal.GONE:
            return list(self._against_gone(body))
        if signal is Signal.LEND:  # it uses no margins, so the files may differ
            return list(self._stops(self.rover_nodes(fleet)))
        if signal in (Signal.START, Signal.HOME):
            return list(self._against_driving(fleet))
        return []

    def _stops(self, nodes: list[Key]) -> Iterator[str]:
        current = self.current
        reports = [current[key] for key in [*nodes, BRIDGE] if key in current]
        if stopped := {r.subject for r in reports if r.values.get("permit") == Permit.STOPPED}:
            who = ", ".join(sorted(stopped - {""})) or "the bridge"
            yield f"Stopped until `ffcbf stop --reset`: {who}."

    def _against_driving(self, fleet: Fleet | None) -> Iterator[str]:
        current, nodes = self.current, self.rover_nodes(fleet)
        if current.keys().isdisjoint(nodes):
            yield _NOBODY
        yield from self._stops(nodes)
        # Each rover's safety margins rest on what its fleet file says of the others.
        users = {fleet_digest(fleet): ["the file given here"]} if fleet else {}
        for report in (current[key] for key in [*nodes, BRIDGE] if key in current):
            digest = report.values.get("fleet", "")
            users.setdefault(digest, []).append(f"{report.subject or 'the'} {report.role}")
        if len(users) > 1:
            yield f"The fleet files differ: {' / '.join(map(', '.join, users.values()))}."

    def _against_gone(self, body: str) -> Iterator[str]:
        current = self.current
        lists = (r.values.get(key, "") for r in current.values() for key in ("rovers", "bodies"))
        known = {name for names in lists for name in names.split()}
        tracking = current.get(("bridge", body))
        if not known:
            yield _NOBODY
        elif body not in known:
            yield f"Nothing in the running fleet is called {body!r}: {', '.join(sorted(known))}."
        elif tracking and tracking.level is Level.OK:
            yield f"Motion capture still sees {body}. Take it off the floor first."


def in_order(keys: set[Key]) -> list[Key]:
    """By rover, with its controller first."""
    return sorted(keys, key=lambda key: (key[1], ROVER_ROLES.index(key[0])))
