"""`ffcbf params`: compare a flight controller's parameters with those needed, or set them."""

import argparse
import contextlib
import os
import sys
import time
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.firmware.parameters import (
    format_parameters,
    is_for_a_port,
    needed,
    read_parameters,
)
from ffcbf_core.firmware.ports import make_port
from ffcbf_core.firmware.wire import Wire
from ffcbf_core.fleet import Rover, find_rover, load_fleet
from ffcbf_core.fleet.autopilot import require_address, require_firmware
from ffcbf_tools.output import printable
from ffcbf_tools.parameter_session import MESSAGES, Parameter, ParameterSession, SessionError
from ffcbf_tools.signalling import seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    add("--rover", metavar="NAME", required=True, help="whose flight controller")
    add("--write", action="store_true", help="save the old values, then set those that differ")
    add("--backup", metavar="FILE", type=Path, help="a new file for them (default: in this folder)")
    add("--restore", metavar="FILE", type=Path, help="take a backup's values as the needed ones")
    add("--url", default="", help="reach it here, and not at autopilot.fcu_url")
    add("--system-id", metavar="N", type=int, default=0, help="its id, if not yet the fleet file's")
    add(
        "--timeout",
        type=seconds,
        default=5.0,
        help="seconds to wait for its heartbeat (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    rover = find_rover(load_fleet(args.fleet), args.rover)
    firmware = require_firmware(rover)
    make_encoder(rover)  # no use in setting up a firmware that cannot reach the rover's limits
    url, system_id = require_address(rover, args.url, args.system_id)
    restored = read_parameters(args.restore) if args.restore else None
    with contextlib.closing(Wire(make_port(url), system_id, firmware, MESSAGES)) as wire:
        try:
            session = ParameterSession(wire, args.timeout)
            wanted = _needed(session, rover, firmware) if restored is None else restored
            return _compare(session, wanted, rover, args)
        except SessionError as error:
            print(f"ffcbf: {rover.name}: {printable(str(error))}", file=sys.stderr)
            return 1


def _needed(session: ParameterSession, rover: Rover, firmware: str) -> dict[str, float]:
    newer = firmware == "px4-legacy" and session.read(["EKF2_EV_CTRL"])
    return needed(rover, firmware, old_estimator=not newer)


def _compare(
    session: ParameterSession, wanted: dict[str, float], rover: Rover, args: argparse.Namespace
) -> int:
    found = session.read(wanted)
    wrong = {name: wanted[name] for name, has in found.items() if not has.holds(wanted[name])}
    absent = [name for name in wanted if name not in found]
    print(f"{rover.name}: {len(found) - len(wrong)} of {len(wanted)} parameters are as needed")
    for name, value in wrong.items():
        print(f"  {name:<17}is {found[name].value:<10.7g} needs {value:.7g}")
    for name in absent:
        doubt = "its port may be absent too" if is_for_a_port(name) else "is the firmware right?"
        print(f"  {name:<17}is absent: {doubt}")
    lacking = not all(map(is_for_a_port, absent))
    if wrong and args.write:
        session.require_disarmed()
        backup = _save(found, rover, args.backup)
        print(f"The old values are in {backup}")
        return int(not _write(session, wrong) or lacking)
    if wrong:
        print("Add --write to set them.")
    return int(bool(wrong) or lacking)


def _save(old: dict[str, Parameter], rover: Rover, path: Path | None) -> Path:
    """On the disk before anything is changed, and never over an earlier backup."""
    firmware = require_firmware(rover)
    suffix = "param" if firmware == "ardurover" else "txt"
    path = path or Path(f"{rover.name}-params-{time.strftime('%Y%m%d-%H%M%S')}.{suffix}")
    text = format_parameters({name: has.value for name, has in old.items()}, firmware)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(f"# {rover.name}, before `ffcbf params --write`\n{text}")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"cannot save the old values in {path}: {error.strerror}. Nothing was changed"
        ) from None
    return path


def _write(session: ParameterSession, values: dict[str, float]) -> bool:
    taken = 0
    for name, took in session.write(values):
        print(f"  {name:<17}{'set to' if took else 'did NOT take the value'} {values[name]:.7g}")
        taken += took
    print(f"Set {taken} of {len(values)}. Reboot the flight controller, then compare again.")
    return taken == len(values)
