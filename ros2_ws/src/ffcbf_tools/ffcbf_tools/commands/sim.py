"""`ffcbf sim`: run a fleet in the simulator, and leave its summary, bag, report and picture."""

import argparse
import contextlib
import itertools
import json
import signal
import time
from pathlib import Path
from typing import Any

from ffcbf_core import __version__
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, load_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_core.graph.isolation import Sandbox
from ffcbf_sim.firmware.choice import Firmware, choose_firmware
from ffcbf_tools.output import replacing
from ffcbf_tools.simulation.in_process import run_in_process
from ffcbf_tools.simulation.live import check_live, run_live
from ffcbf_tools.simulation.progress import Display, describe

_RESULTS = ("summary.json", "bag", "report.html", "trajectories.png", "logs")
_RECORDED = 30  # rovers; a bag grows with the square of their number
_LISTED = 10  # rovers that did not arrive; summary.json has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fleet", metavar="FLEET", help="a fleet file, or the name of a shipped one, such as lab")
    add("--out", metavar="DIR", type=Path, help="for the results (default: a new one in runs/)")
    add("--ros", action="store_true", help="run real nodes over DDS, in real time")
    add("--seed", metavar="N", type=int, default=0, help="of the sensors' noise (default: 0)")
    add(
        "--autopilot",
        metavar="NAME",
        choices=FIRMWARES,
        help=f"pass commands through a simulated firmware: {', '.join(FIRMWARES)}",
    )
    add("--sitl", metavar="EXECUTABLE", help="with --autopilot: run this real build of it")
    add(
        "--chassis",
        metavar="RATIO",
        type=float,
        default=1.0,
        help="with --autopilot: the chassis's speed over what the firmware believes (default: 1)",
    )
    add("--domain", metavar="N", type=int, help="with --ros: the ROS domain (default: a spare one)")
    add(
        "--bag",
        action=argparse.BooleanOptionalAction,
        help=f"write the bag, report and picture (default: for up to {_RECORDED} rovers)",
    )


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    firmware = _check(args, fleet)
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGHUP):  # end as tidily as on Ctrl-C
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        sandbox = (
            stack.enter_context(contextlib.closing(Sandbox(args.domain))) if args.ros else None
        )
        out = _claim(args.out) if args.out else _new_folder(Path(args.fleet).stem)
        display = stack.enter_context(Display())
        bag = out / "bag" if _wants_bag(args.bag, len(fleet.rovers), display) else None
        display.busy("preparing; the first run also compiles")
        case = fleet, args.seed, firmware, bag, display
        logs = out.resolve() / "logs"
        if sandbox is None:
            summary = run_in_process(*case, logs=logs)
        else:
            summary = run_live(*case, logs=logs, sandbox=sandbox)
        settings = {"seed": args.seed, "ros": args.ros, "autopilot": args.autopilot}
        settings |= {"sitl": firmware.sitl and str(firmware.sitl), "chassis": firmware.chassis}
        summary |= {"rovers": len(fleet.rovers), **settings, "software": __version__}
        saved = _save(summary, bag, out, display)
    return _conclude(summary, out) or int(not saved)


def _check(args: argparse.Namespace, fleet: Fleet) -> Firmware:
    if not 0 <= args.seed < 2**63:
        raise InputError(f"--seed must be from 0 to 2^63 - 1, not {args.seed}")
    if args.domain is not None and not args.ros:
        raise InputError("--domain needs --ros")
    if not args.autopilot and (args.sitl is not None or args.chassis != 1.0):
        raise InputError(f"{'--chassis' if args.sitl is None else '--sitl'} needs --autopilot")
    if args.sitl == "":
        raise InputError("--sitl is empty: give the firmware's executable")
    firmware = choose_firmware(fleet, args.autopilot or "", args.sitl or "", args.chassis)
    if args.ros:
        check_live(fleet, firmware)
    return firmware


def _wants_bag(choice: bool | None, rovers: int, display: Display) -> bool:
    if choice is None and rovers > _RECORDED:
        display.say(f"No bag or report for more than {_RECORDED} rovers, unless you add --bag.")
        return False
    return choice is not False


def _claim(out: Path) -> Path:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file, not a folder")
    for name in _RESULTS:
        if (out / name).exists():
            raise InputError(f"{out / name} exists, and a run is never overwritten: change --out")
    out.mkdir(parents=True, exist_ok=True)
    return out


def _new_folder(name: str) -> Path:
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("runs").mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        out = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        with contextlib.suppress(FileExistsError):
            out.mkdir()
            break
    return out


def _save(summary: dict[str, Any], bag: Path | None, out: Path, display: Display) -> bool:
    """Write the results. What cannot be written is said, and does not hide the verdict."""
    try:
        with replacing(out / "summary.json") as draft:
            draft.write_text(json.dumps(summary, indent=2) + "\n")
        if bag is not None:
            from ffcbf_tools.report import read_run, write_picture, write_report

            display.busy("writing the report")
            recording = read_run(bag)
            write_report(recording, out / "report.html")
            write_picture(recording, out / "trajectories.png")
    except (InputError, OSError) as error:
        display.say(f"Not all results were written: {error}")
        return False
    return True


def _conclude(summary: dict[str, Any], out: Path) -> int:
    failure = summary.get("failure")
    facts = [failure, describe(summary) if "duration" in summary else None]
    print(f"{'Done' if summary['success'] else 'FAILED'}: {'; '.join(filter(None, facts))}")
    if not failure:
        for name, why in itertools.islice(summary["not_arrived"].items(), _LISTED):
            print(f"  {name}: {why}")
    print(f"In {out}: {', '.join(name for name in _RESULTS if (out / name).exists())}")
    return 130 if failure == "interrupted" else int(not summary["success"])
