"""How samples reach the controllers: each rover's Wi-Fi loses and delays frames of its own."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from ffcbf_core import Controller
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_sim.faults import Fault, Late
from ffcbf_sim.world import Frame, Odometry

MakeController = Callable[[Fleet, str], Controller]


class Radio:
    """The controllers of a fleet, and the links to them."""

    def __init__(
        self, fleet: Fleet, seed: int, make: MakeController | None, faults: Sequence[Fault]
    ) -> None:
        self._loss, self._random = fleet.simulation.frame_loss, np.random.default_rng([seed, 2])
        self._lates = [fault for fault in faults if isinstance(fault, Late)]
        if make is None and not self._loss and not self._lates:
            # Every rover gets the same frames, so each would work out the same tracks. Doing that
            # once keeps time and memory linear in the number of rovers.
            shared = Surroundings(fleet)
            self.controllers = [Controller(fleet, r.name, shared=shared) for r in fleet.rovers]
            self._takers = [shared.tracker.observe_frame]
        else:
            self.controllers = [(make or Controller)(fleet, r.name) for r in fleet.rovers]
            self._takers = [controller.observe_frame for controller in self.controllers]
        self._queues: list[deque[tuple[float, Array]]] = [deque() for _ in self._takers]

    def send_frame(self, frame: Frame) -> None:
        for index, draw in enumerate(self._random.random(len(self._takers)).tolist()):
            if draw >= self._loss:
                due = frame.time
                for late in self._lates:
                    due += late.delay_of(index, frame.time)
                self._queues[index].append((due, frame.poses))

    def send_odometry(self, odometry: Odometry) -> None:
        for controller, row in zip(self.controllers, odometry.values.tolist(), strict=True):
            controller.observe_odometry(odometry.time, row[3], row[4])

    def deliver(self, t: float) -> None:
        """Hand over the frames that are due, in order. Nothing tells a rover that they are late."""
        for take, queue in zip(self._takers, self._queues, strict=True):
            while queue and queue[0][0] <= t + 1e-9:
                take(t, queue.popleft()[1])
