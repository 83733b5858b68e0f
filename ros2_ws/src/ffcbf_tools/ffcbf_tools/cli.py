"""The `ffcbf` command. Only the chosen command's module is imported."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from ffcbf_core import __version__
from ffcbf_core.errors import InputError
from ffcbf_tools.interrupts import unwrapped

COMMANDS = {
    "sim": "simulate a fleet, in process or as ROS nodes",
    "check": "validate a fleet file",
    "study paper": "reproduce the paper's intersection study",
    "study fleet": "run randomized decentralized trials",
    "init": "write a fleet file from what motion capture sees",
    "params": "compare or set a flight controller's parameters",
    "calibrate": "drive a short pattern, and measure a rover",
    "preflight": "list what is wrong with a live fleet",
    "start": "let a live fleet drive",
    "stop": "stop a live fleet until it is reset",
    "home": "send a live fleet back to its starts",
    "gone": "declare a rover gone from the floor",
    "console": "watch and operate a live fleet in the browser",
    "status": "show a live table of the fleet",
    "record": "record a live fleet to a bag",
    "replay": "run the controllers again on a recording",
    "report": "write the HTML report of a recording",
}
_EPILOG = "exit status: 0 done, 1 the run failed, 2 bad input"
_NEEDS_ROS = "this needs ROS 2: source an installation, or install ffcbf with its `ros` extra"


def build_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """A parser that knows the options of the command that `words` begin with."""
    parser = argparse.ArgumentParser(
        prog="ffcbf", description="Collision-free rover fleets.", epilog=_EPILOG
    )
    parser.add_argument("--version", action="version", version=f"ffcbf {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    study = commands.add_parser("study", help="run many trials: paper or fleet")
    studies = study.add_subparsers(metavar="STUDY", required=True)
    for name, summary in COMMANDS.items():
        path = name.split()
        group = studies if len(path) > 1 else commands
        command = group.add_parser(path[-1], help=summary, description=summary, epilog=_EPILOG)
        if list(words[: len(path)]) == path:
            module = importlib.import_module(f"ffcbf_tools.commands.{'_'.join(path)}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    try:
        args = build_parser(words).parse_args(words)
        with unwrapped():
            status = int(args.run(args))
        sys.stdout.flush()
    except InputError as error:
        return _refuse(str(error))
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if not (package == "rclpy" or package.endswith(("_msgs", "_interfaces"))):
            raise
        return _refuse(f"{package} is missing, and {_NEEDS_ROS}")
    except KeyboardInterrupt:
        print("ffcbf: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader left, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return status


def _refuse(message: str) -> int:
    print(f"ffcbf: error: {message}", file=sys.stderr)
    return 2
