"""A simulation in this process, faster than real time."""

from pathlib import Path
from typing import Any

from ffcbf_core.fleet import Fleet
from ffcbf_sim.firmware import make_drives
from ffcbf_sim.runner import Listener, simulate, world_summary
from ffcbf_sim.world import World
from ffcbf_tools.interrupts import unwrapped
from ffcbf_tools.recording.listener import BagListener
from ffcbf_tools.simulation.progress import Display


def run_in_process(
    fleet: Fleet, seed: int, firmware: str, bag: Path | None, display: Display
) -> dict[str, Any]:
    """Run to the end, or to Ctrl-C, and give the summary."""
    drives = make_drives(fleet, firmware) if firmware else None
    latest: dict[str, Any] = {}

    class Showing(Listener):
        def on_progress(self, world: World) -> None:
            latest.update(world_summary(world))
            display.show(latest)

    class Recording(Showing, BagListener):
        pass

    try:
        if bag is None:
            with unwrapped():
                return simulate(fleet, seed, drives=drives, listener=Showing()).summary()
        with Recording(fleet, bag) as recording, unwrapped():
            make = recording.make_controller
            run = simulate(fleet, seed, drives=drives, make_controller=make, listener=recording)
    except KeyboardInterrupt:
        return latest | {"success": False, "failure": "interrupted"}
    if recording.failure:
        display.say(recording.failure)
    return run.summary()
