"""Stretches of simulated driving, kept so that every contender is timed on the same traffic."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ffcbf_core import Command, Controller, Fleet
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.runner import Listener, simulate
from ffcbf_sim.world import Frame, Odometry, World


class Tick(NamedTuple):
    time: float
    rover: int


@dataclass
class Scene(Listener):
    """All sensor samples of a run, each rover's ticks, and the true state once a period."""

    fleet: Fleet
    events: list[Frame | Odometry | Tick | np.ndarray] = field(default_factory=list)

    def on_frame(self, frame: Frame) -> None:
        self.events.append(frame)

    def on_odometry(self, odometry: Odometry) -> None:
        self.events.append(odometry)

    def on_tick(self, t: float, index: int, controller: Controller, command: Command) -> None:
        self.events.append(Tick(t, index))

    def on_progress(self, world: World) -> None:
        self.events.append(world.state.copy())


def crowd(count: int, seed: int, seconds: float, area: float = layouts.AREA_PER_ROVER) -> Fleet:
    """Random starts and goals, with `area` square metres for each rover."""
    data = layouts.scattered(np.random.default_rng(seed), count, area)
    return build_fleet(data | {"simulation": {"time_limit": seconds}})


def save(fleet: Fleet, path: Path) -> str:
    scene = Scene(fleet)
    simulate(fleet, listener=scene)
    path.write_bytes(pickle.dumps(scene))
    return str(path)


def load(path: str) -> Scene:
    return pickle.loads(Path(path).read_bytes())
