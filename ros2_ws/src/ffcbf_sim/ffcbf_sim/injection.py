"""Faults that the simulator node acts out on request."""

from collections import deque
from typing import Annotated

from pydantic import Field, ValidationError

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet
from ffcbf_core.fleet.fields import Section
from ffcbf_sim import faults
from ffcbf_sim.faults import EVERYONE, FOR_GOOD, Fault
from ffcbf_sim.world import Frame, World

Factor = Annotated[float, Field(ge=0.05, le=20)]


class Injection(Section):
    """The faults in force. Each request replaces the one before, so `{}` ends them all."""

    occlude: tuple[str, ...] = ()  # bodies that motion capture does not see
    mute_odometry: tuple[str, ...] = ()  # rovers whose EKF falls silent
    refuse_arming: tuple[str, ...] = ()  # rovers whose simulated firmware will not arm
    clock_offset: Annotated[float, Field(ge=-1e8, le=1e8)] = 0.0  # s, added to odometry's stamps
    lose_plate: tuple[str, ...] = ()  # rovers whose markers stay where they are
    exchange: tuple[str, ...] = ()  # each gets the next one's pose, and the last the first's
    turn: dict[str, Annotated[float, Field(ge=-7, le=7)]] = Field(default={})  # rad of yaw
    mirror: bool = False
    late: Annotated[float, Field(ge=0, le=5)] = 0.0  # s, before the frames reach the bridge
    lift: tuple[str, ...] = ()  # rovers whose wheels spin in the air
    sluggish: dict[str, Factor] = Field(default={})  # times its delay and lags
    brakes: dict[str, Factor] = Field(default={})  # times its braking

    @classmethod
    def parse(cls, text: str, fleet: Fleet) -> "Injection":
        """Read a request, which is a JSON object."""
        try:
            asked = cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(": ".join([*map(str, first["loc"]), first["msg"]])) from None
        bodies = {*asked.occlude, *asked.lose_plate, *asked.exchange, *asked.turn}
        rovers = {*asked.mute_odometry, *asked.refuse_arming, *asked.of_the_plant}
        unknown = bodies - {body.name for body in fleet.tracked}
        unknown |= rovers - {rover.name for rover in fleet.rovers}
        if unknown:
            raise InputError(f"the fleet has no {', '.join(sorted(unknown))}")
        if len(set(asked.exchange)) != len(asked.exchange) or len(asked.exchange) == 1:
            raise InputError("exchange: give two or more different names")
        return asked

    @property
    def of_the_plant(self) -> set[str]:
        """The rovers that themselves move otherwise."""
        return {*self.lift, *self.sluggish, *self.brakes}


class Injector:
    """Has the faults of a request befall a world and its frames."""

    def __init__(self, world: World) -> None:
        self._world, self._asked = world, Injection()
        self._rows = {body.name: row for row, body in enumerate(world.fleet.tracked)}
        self._plates: dict[str, Fault] = {}  # each remembers where it fell
        self._faults: list[Fault] = []
        self._queue: deque[Frame] = deque()

    def ask(self, asked: Injection) -> None:
        """Replace the faults in force."""
        rows, world, always = self._rows, self._world, (0.0, FOR_GOOD)
        for name in self._asked.of_the_plant | asked.of_the_plant:
            world.mend(rows[name])
            world.weaken(rows[name], asked.sluggish.get(name, 1.0), asked.brakes.get(name, 1.0))
        for name in asked.lift:
            world.lift(rows[name], 0.0, 0.0)
        self._plates = {
            name: self._plates.get(name) or faults.LostPlate(rows[name], *always)
            for name in asked.lose_plate
        }
        self._asked, self._faults = asked, list(self._plates.values())
        self._faults += [faults.turned(rows[name], *always, by) for name, by in asked.turn.items()]
        self._faults += [faults.hidden(rows[name], *always) for name in asked.occlude]
        if asked.exchange:
            first, *others = (rows[name] for name in asked.exchange)
            self._faults.append(faults.Exchanged(first, *always, tuple(others)))
        if asked.mirror:
            self._faults.append(faults.Mirrored(EVERYONE, *always))

    def pass_on(self, frame: Frame) -> list[Frame]:
        """Spoil a frame, and return those that are due by its time."""
        for fault in self._faults:
            fault.apply(self._world, frame)
        self._queue.append(frame)
        due = []
        while self._queue and self._queue[0].time + self._asked.late <= frame.time + 1e-9:
            due.append(self._queue.popleft())
        return due
