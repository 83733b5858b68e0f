"""One rover's controller, fed the calls that its decisions carry."""

from dataclasses import dataclass
from typing import Any

from ffcbf_core import Controller, Fleet
from ffcbf_core.command import Command
from ffcbf_core.fleet import fleet_digest
from ffcbf_tools.recording.contents import Recording
from ffcbf_tools.recording.poses import PoseOrder
from ffcbf_tools.recording.records import Checkpoint, Decision
from ffcbf_tools.replay.result import Result
from ffcbf_tools.replay.tick import Tick, repeat_calls


@dataclass(frozen=True)
class _Setup:
    fleet: Fleet
    as_recorded: bool
    names: list[str]  # the rows of the recorded frames
    order: PoseOrder


class RoverReplay:
    """Follows a rover through gaps and restarts, and tells `result` about them.

    A checkpoint's state is used only after a gap. Everywhere else the controller runs on from
    its own state, so that a difference cannot be papered over.
    """

    def __init__(self, name: str, recording: Recording, fleet: Fleet | None, result: Result):
        self._name, self._recording, self._fleet, self._result = name, recording, fleet, result
        self._previous: Decision | None = None
        self._setup: _Setup | None = None
        self._controller: Controller | None = None
        self._exact = False
        self._waiting = ""  # why ticks are skipped until the next checkpoint

    def take(self, time: float, decision: Decision) -> Tick | None:
        """Replay one decision. None for one that came twice."""
        previous = self._previous
        if previous is None or decision.boot != previous.boot:
            self._boot(time, decision)
        elif decision.tick <= previous.tick:
            return None
        elif not decision.follows(previous):
            lost = decision.tick - previous.tick - 1
            self._result.lost_ticks += lost
            self._waiting = self._waiting or f"{lost} earlier decision(s) are missing from the bag"
        self._previous = decision
        command = self._step(decision)
        if skipped := self._waiting:
            command = None
            self._result.skip(self._name, time, decision.tick, skipped)
            if decision.checkpoint:
                self._resume(decision.checkpoint)
        return Tick(
            time,
            self._name,
            decision.tick,
            decision.command,
            command,
            self._controller,
            self._exact,
            decision.stamp,
            skipped,
            decision.nominal,
        )

    def _boot(self, time: float, decision: Decision) -> None:
        if self._previous is not None:
            self._result.restarts += 1
            self._result.note(f"{self._name}'s controller restarted at {time:.2f} s.")
        self._setup, self._controller, self._exact = self._choose_setup(decision), None, True
        if self._setup is None:
            self._waiting = "no fleet file for this rover is at hand"
            return
        self._controller = Controller(self._setup.fleet, self._name)
        self._waiting = "the bag begins after the controller did" if decision.tick else ""

    def _choose_setup(self, decision: Decision) -> _Setup | None:
        recorded = self._recording.fleets.get(decision.digest)
        fleet = self._fleet or recorded
        if fleet is None or all(rover.name != self._name for rover in fleet.rovers):
            return None
        order = PoseOrder([body.name for body in fleet.tracked])
        header = self._recording.headers.get(decision.digest)
        as_recorded = fleet == recorded or fleet_digest(fleet) == decision.digest
        self._result.other_fleet |= not as_recorded
        return _Setup(fleet, as_recorded, header.tracked if header else order.names, order)

    def _step(self, decision: Decision) -> Command | None:
        """Skipped ticks are run too: they warm up a controller whose state cannot be restored."""
        if self._setup is None or self._controller is None:
            return None
        if decision.calls is None:
            self._waiting = self._waiting or "the controller could not keep its inputs"
            return None
        try:
            self._repeat(self._controller, decision.calls, self._setup)
        except (ValueError, TypeError, OverflowError) as error:
            self._waiting = self._waiting or f"an input could not be repeated: {error}"
            return None
        if decision.nominal is not None:
            return self._controller.filter(decision.t, *decision.nominal)
        return self._controller.step(decision.t)

    def _repeat(self, controller: Controller, calls: list[list[Any]], setup: _Setup) -> None:
        for why in repeat_calls(controller, calls, setup.names, setup.order):
            self._result.note(f"{self._name} now refuses an order that it took then: {why}.")

    def _resume(self, checkpoint: Checkpoint) -> None:
        if self._setup is None or self._controller is None:
            return
        self._exact = self._setup.as_recorded and self._restore(self._setup, checkpoint)
        try:
            if not self._exact:
                self._repeat(self._controller, checkpoint.orders, self._setup)
        except (ValueError, TypeError, OverflowError):
            return
        self._waiting = ""

    def _restore(self, setup: _Setup, checkpoint: Checkpoint) -> bool:
        controller = Controller(setup.fleet, self._name)  # a failed restore may leave it half set
        try:
            controller.restore(checkpoint.state)
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
            self._result.note(
                "This release cannot restore the recorded controller state, so after a gap it "
                "carries on from the inputs alone: those ticks are approximate."
            )
            return False
        self._controller = controller
        return True
