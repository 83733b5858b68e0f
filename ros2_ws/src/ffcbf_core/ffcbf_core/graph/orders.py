"""One signal of the operator's, from when it is given until all have confirmed it."""

from ffcbf_core.alarms import Severity
from ffcbf_core.command import Status
from ffcbf_core.fleet import Fleet
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.roll import BRIDGE, ROVER_ROLES, Key, Roll, in_order
from ffcbf_core.graph.signals import Permit, Request, Signal, Task

# The bridge keeps a stop, so these wait for one to be found. That there is none is no fault.
_KEPT = (Signal.STOP, Signal.RESET)
_FOR_THE_BRIDGE = (*_KEPT, Signal.HOME, Signal.GONE)


class Order:
    """Send `copy` and call `review` again and again, until it is `done`."""

    def __init__(self, request: Request, fleet: Fleet | None, deadline: float) -> None:
        self.request, self.signal, self.fleet = request, request.signal, fleet
        self.answers: dict[Key, str] = {}  # why each node has not confirmed; "" if it has
        self.done = self.confirmed = False
        self.over = request.signal is not Signal.HOME  # the journey home, which outlasts `done`
        self.away: dict[str, str] = {}  # what each rover says that it has not brought home
        self._deadline = deadline

    def copy(self, roll: Roll) -> Request:
        """The request as it should be sent now."""
        if self.signal is Signal.STOP:  # it waits for nothing
            return self.request
        current = roll.current
        return self.request.addressed(current.get(key) for key in [*self._nodes(roll), BRIDGE])

    def review(self, roll: Roll, *, bridge_exists: bool) -> None:
        """`bridge_exists` is what discovery says, which may know of one before it reports."""
        current, rovers = roll.current, self._nodes(roll)
        has_bridge = self.signal in _FOR_THE_BRIDGE and (bridge_exists or BRIDGE in current)
        keys = [*rovers, BRIDGE] if has_bridge else rovers
        self.answers = {key: self.request.doubt(current.get(key)) for key in keys}
        found = self.signal is Signal.LEND or (roll.settled and bool(rovers))
        self.confirmed = found and not any(self.answers.values())
        awaits_bridge = self.signal in _KEPT and BRIDGE not in roll.reports
        self.done = (self.confirmed and not awaits_bridge) or roll.now() > self._deadline

    def ends_journey(self, roll: Roll) -> bool:
        """Call it once `done`. True, once, when no rover is on its way home and they should pause.

        Another's signal ends the journey too, and is left to stand.
        """
        if self.over:
            return False
        self.away = roll.away(self.fleet)
        reports = [report for report in roll.current.values() if report.role == "controller"]
        started = [r for r in reports if r.values.get("permit") == Permit.STARTED]
        homeward = [r for r in started if r.values.get("task") == Task.HOME]
        absent = {name for (_, name), why in self.answers.items() if why}  # as when it did not arm
        self.over = all(report.subject in absent or _has_ended(report) for report in homeward)
        return self.over and bool(homeward)

    def _nodes(self, roll: Roll) -> list[Key]:
        expected, body = set(roll.rover_nodes(self.fleet)), self.request.body
        running = {key for key in roll.current if key[0] in ROVER_ROLES}
        if self.signal is Signal.LEND:  # it needs no controller, and no other rover
            needed = {("autopilot", body)} & set(roll.rover_nodes(None))
            return in_order(running | needed)
        if self.signal in (Signal.START, Signal.HOME):  # a rover on the bench is left alone
            return in_order(expected)
        return in_order(running | {key for key in expected if key[1] != body})


def _has_ended(report: Report) -> bool:
    """Whether a controller has arrived, or cannot until the operator acts."""
    failed = any(alarm.severity is Severity.FAILURE for alarm in report.alarms)
    return failed or report.state == Status.ARRIVED
