"""A simulation in this process, faster than real time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ffcbf_core.fleet import Fleet
from ffcbf_sim.firmware import make_drives
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.runner import Listener, simulate, world_summary
from ffcbf_sim.sitl.process import FirmwareError
from ffcbf_sim.world import Drive, World
from ffcbf_tools.interrupts import unwrapped
from ffcbf_tools.recording.listener import BagListener
from ffcbf_tools.simulation.progress import Display


def run_in_process(
    fleet: Fleet, seed: int, firmware: Firmware, bag: Path | None, display: Display, *, logs: Path
) -> dict[str, Any]:
    """Run to the end, or to Ctrl-C, and give the summary. Raises FirmwareError if none starts."""
    if not firmware.sitl:
        models = make_drives(fleet, firmware.name, firmware.chassis) if firmware.name else None
        return _run(fleet, seed, models, bag, display)
    from ffcbf_sim.sitl.lockstep import real_drives, troubles  # needs pymavlink

    logs.mkdir()
    display.busy("booting and arming the firmware")
    with real_drives(fleet, firmware, seed, logs) as drives:
        summary = _run(fleet, seed, drives, bag, display)
        if trouble := troubles(drives):
            return {"failure": trouble} | summary | {"success": False}
    return summary


def _run(
    fleet: Fleet, seed: int, drives: Sequence[Drive] | None, bag: Path | None, display: Display
) -> dict[str, Any]:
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
    except FirmwareError as error:
        return latest | {"success": False, "failure": str(error)}
    if recording.failure:
        display.say(recording.failure)
    return run.summary()
