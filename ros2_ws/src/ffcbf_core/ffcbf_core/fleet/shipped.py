"""Finding a fleet file by its path, or by the name of a shipped one."""

import os
import sys
from pathlib import Path

from ffcbf_core.fleet.problem import FleetError


def shipped_fleets() -> dict[str, Path]:
    """By name, from a checkout, or from where colcon or pip installed them."""
    here = Path(__file__).absolute()
    checkouts = [up.parent for up in here.resolve().parents if up.name == "ros2_ws"]
    ament = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    prefixes = [*here.parents, *map(Path, filter(None, ament)), Path(sys.prefix)]
    folders = [checkout / "config" for checkout in checkouts[:1]]
    folders += [prefix / "share" / "ffcbf_core" / "config" for prefix in prefixes]
    for folder in folders:
        if os.path.isfile(folder / "lab.yaml"):
            return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    return {}


def locate_fleet(fleet: str | Path) -> Path:
    """The file meant by a path, or by the name of a shipped fleet. A file wins over a name."""
    path = Path(os.path.expanduser(fleet))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    shipped = shipped_fleets()
    if str(fleet) in shipped:
        return shipped[str(fleet)]
    if not str(fleet):
        cause = "no fleet file was given"
    elif os.path.isdir(path):
        cause = f"{fleet}: this is a folder, not a fleet file"
    else:
        cause = f"{fleet}: no such file"
    raise FleetError(f"{cause} (the shipped fleets are: {', '.join(shipped) or 'not installed'})")
