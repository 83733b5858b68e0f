"""One rover on an empty floor, for trying a firmware, modelled or real, with no controller."""

import contextlib
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.command import PERIOD
from ffcbf_core.fleet import Fleet, build_fleet
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.firmware.drives import make_drives
from ffcbf_sim.firmware.executable import check_executable
from ffcbf_sim.world import Frame, World


class Bench:
    def __init__(self, fleet: Fleet, drive: Any, seed: int = 0) -> None:
        self.drive = drive
        self.hidden = False  # from motion capture
        self.world = World(fleet, seed, [drive])

    def run(self, seconds: float, command: tuple[float, float] | None) -> NDArray[np.float64]:
        """Send this speed and turn rate at every tick, or nothing.

        Gives the true x, y, yaw, speed and turn rate: at the start, and after each tick.
        """
        states = [self.world.state[0].copy()]
        for _ in range(round(seconds / PERIOD)):
            if command is not None:
                self.world.command(0, *command)
            for sample in self.world.advance(self.world.time + PERIOD):
                if isinstance(sample, Frame) and not self.hidden:
                    self.world.relay(sample)
            states.append(self.world.state[0].copy())
        return np.array(states)


@contextlib.contextmanager
def on_bench(
    firmware: Firmware,
    changes: Mapping[str, float] | None = None,
    *,
    seed: int = 0,
    yaw: float = 0.3,
    **settings: Any,
) -> Iterator[Bench]:
    """An armed rover. `changes` are to its firmware's parameters, `settings` to its entry."""
    entry = {"name": "rover", "start": [1.0, 1.0, yaw], "waypoints": [[2.0, 1.0]], **settings}
    fleet = build_fleet({"version": 1, "rovers": [entry]})
    if firmware.sitl:
        from ffcbf_sim.sitl.lockstep import real_drives  # needs pymavlink

        with real_drives(fleet, firmware, seed, changes=changes) as (real,):
            yield Bench(fleet, real, seed)
    else:
        (model,) = make_drives(fleet, firmware.name, firmware.chassis, changes)
        yield Bench(fleet, model, seed)


def travel(states: NDArray[np.float64]) -> tuple[float, float]:
    """The metres driven and the radians turned, whichever way."""
    steps = np.diff(states[:, :3], axis=0)
    turned = sum(abs(math.remainder(turn, math.tau)) for turn in steps[:, 2])
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum()), turned


def executable_variable(name: str) -> str:
    """The environment variable in which tests and benchmarks look for a firmware's SITL build."""
    return "FFCBF_SITL_" + re.sub(r"\W", "_", name).upper()


def real_firmware(name: str, chassis: float = 1.0) -> Firmware | None:
    """The build that the environment names, if it names one."""
    given = os.environ.get(executable_variable(name))
    return Firmware(name, check_executable(name, given), chassis) if given else None
