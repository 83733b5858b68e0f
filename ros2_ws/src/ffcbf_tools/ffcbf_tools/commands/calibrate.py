"""`ffcbf calibrate`: drive a short pattern, and measure a rover."""

import argparse
import math
import sys
import time
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import find_rover, load_fleet, locate_fleet
from ffcbf_tools.calibration import advice
from ffcbf_tools.calibration.log import CalibrationError, Log
from ffcbf_tools.calibration.measure import fit, safe_values
from ffcbf_tools.calibration.pattern import REACH, TOP_SHARE
from ffcbf_tools.calibration.picture import draw_fit
from ffcbf_tools.calibration.rewrite import write_keys
from ffcbf_tools.output import output_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    add("--rover", metavar="NAME", required=True, help="the rover to drive")
    add("--write", action="store_true", help="put the values in the fleet file, and keep a backup")
    add("--yes", "-y", action="store_true", help="do not ask before it moves")
    add(
        "--reach",
        metavar="M",
        type=float,
        default=REACH,
        help="how far from where it stands it may drive (default: %(default)s)",
    )
    add(
        "--plot",
        metavar="PNG",
        type=output_path(".png"),
        help="where to draw the fit (default: a file under runs/)",
    )


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    log = Log(fleet, find_rover(fleet, args.rover))
    if not 0.3 <= args.reach <= 20.0:
        raise InputError(f"--reach must be from 0.3 to 20 m, not {args.reach:g}")
    if args.write and locate_fleet(args.fleet) != Path(args.fleet).expanduser():
        raise InputError(f"{args.fleet} is a shipped fleet: copy it, and calibrate with the copy")
    return _calibrate(args, log)


def _calibrate(args: argparse.Namespace, log: Log) -> int:
    from ffcbf_tools.borrowing import Interrupted
    from ffcbf_tools.calibration.live import LiveRover
    from ffcbf_tools.operator import console

    with console() as operator:
        live = LiveRover(operator, log)
        try:
            live.find()
            if not _agreed(log, args.reach, asks=not args.yes):
                print("Nothing moved. Answer y, or give --yes.")
                return 1
            live.drive(args.reach)
            best = fit(log)
        except (CalibrationError, Interrupted) as error:
            print(f"FAILED: {args.rover} was not calibrated: {error}")
            if isinstance(error, CalibrationError) and (marker := advice.turned_marker(log)):
                print(
                    f"Its body is defined {abs(math.degrees(marker.yaw)):.0f}° off, which "
                    "misleads its firmware. Set this, restart the rover, and calibrate again:"
                )
                _offer(args, log, advice.marker_keys(log, marker, live.removed_offset()), {})
            return 1
    values = safe_values(log, best, live.link_latency())
    print(
        f"Speed gain {best.speed.gain:.2f}, turn gain {best.turn.gain:.2f}, "
        f"poses {values['pose_latency'] * 1000:.0f} ms late.",
        *advice.remarks(log.rover, best),
        sep="\n",
    )
    plot = args.plot or Path("runs", time.strftime(f"calibrate-{args.rover}-%Y%m%d-%H%M%S.png"))
    try:
        draw_fit(log, best, plot)
        print(f"The fit is drawn in {plot}")
    except InputError as error:  # the values are worth more than their picture
        print(f"ffcbf: warning: {error}", file=sys.stderr)
    own = advice.rover_keys(log, best, values, live.removed_offset())
    _offer(args, log, own, advice.controller_keys(log.fleet, values))
    return 0


def _offer(args: argparse.Namespace, log: Log, own: advice.Keys, shared: advice.Keys) -> None:
    print(f"\n{advice.as_yaml(log.rover, own, shared)}\n")
    if args.write:
        backup = write_keys(locate_fleet(args.fleet), args.rover, own, shared)
        print(f"Wrote {args.fleet}, and kept the old one as {backup}.")
        print("Copy it to every computer, and restart the nodes before the next start.")


def _agreed(log: Log, reach: float, *, asks: bool) -> bool:
    rover = log.rover
    print(
        f"{rover.name} will turn on the spot and drive at up to {TOP_SHARE * rover.max_speed:.2g} "
        f"m/s, for about a minute. It needs the floor within {reach + rover.radius:.2g} m of it, "
        "and avoids only what the fleet file names. `ffcbf stop` or Ctrl-C stops it."
    )
    names = [body.name for body in log.fleet.tracked if body is not rover]
    if unseen := [name for name in names if name not in log.others]:
        print(f"Not seen, and so not avoided: {', '.join(unseen)}.")
    if not asks:
        sys.stdout.flush()
        return True
    try:
        return input("Is the floor clear? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
