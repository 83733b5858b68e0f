"""Which firmware a simulation's rovers run."""

from pathlib import Path
from typing import NamedTuple

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.fleet import Fleet
from ffcbf_sim.firmware.executable import check_executable

_CHASSIS = 0.25, 2.0
_MOST_REAL = 30  # rovers; a PX4 takes 25 of the 1024 files that a process can watch


class Firmware(NamedTuple):
    name: str = ""  # a profile; with none, commands go straight to the plant
    sitl: Path | None = None  # its real executable; with none, it is modelled
    chassis: float = 1.0  # how fast the chassis is, over what the parameters say


def choose_firmware(fleet: Fleet, name: str, sitl: str = "", chassis: float = 1.0) -> Firmware:
    """Raises InputError unless this fleet can be simulated so."""
    if not name:
        if sitl or chassis != 1.0:
            raise InputError(f"{'sitl' if sitl else 'chassis'} needs an autopilot to be named")
        return Firmware()
    if not _CHASSIS[0] <= chassis <= _CHASSIS[1]:
        raise InputError(
            f"chassis must be from {_CHASSIS[0]:g} to {_CHASSIS[1]:g}, not {chassis:g}"
        )
    if sitl and len(fleet.rovers) > _MOST_REAL:
        raise InputError(
            f"real firmware runs for up to {_MOST_REAL} rovers, not {len(fleet.rovers)}"
        )
    for rover in fleet.rovers:
        make_encoder(rover, name)  # refuses limits that this firmware cannot give
    return Firmware(name, check_executable(name, sitl) if sitl else None, chassis)
