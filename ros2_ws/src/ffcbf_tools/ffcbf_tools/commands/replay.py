"""`ffcbf replay`: run the controllers again on a recording, and compare."""

import argparse
from collections.abc import Iterable, Iterator

from pydantic_core import to_json

from ffcbf_core import load_fleet
from ffcbf_core.errors import InputError
from ffcbf_tools.output import output_path, printable, write_csv
from ffcbf_tools.replay.explain import explain_tick
from ffcbf_tools.replay.session import Replay
from ffcbf_tools.replay.text import describe_result, describe_tick

_FIELDS = ("speed", "turn_rate", "status")
_COLUMNS = ["time", "rover", "tick", *_FIELDS, *(f"recorded_{field}" for field in _FIELDS)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", metavar="BAG", help="a bag's folder, a run's folder, or an .mcap or .db3 file")
    add("--fleet", metavar="FLEET", help="use these settings in place of the recorded ones")
    add("--rover", metavar="R", help="replay this rover alone")
    add("--at", metavar="T", type=float, help="explain its tick T seconds into the bag")
    add("--csv", metavar="FILE.csv", type=output_path(".csv"), help="write every replayed tick")
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    if args.at is not None and args.csv:
        raise InputError("--csv is for a whole replay, and does not go with --at")
    replay = Replay(args.bag, load_fleet(args.fleet) if args.fleet else None, args.rover)
    if args.at is not None:
        facts = explain_tick(replay, args.at)
        _show(facts if args.json else None, describe_tick(facts))
        return int(facts["differs"])
    if args.csv:
        write_csv(args.csv, _COLUMNS, _rows(replay))
    result = replay.result if args.csv else replay.finish()
    _show(result if args.json else None, describe_result(result))
    return int(result.differs)


def _rows(replay: Replay) -> Iterator[list[object]]:
    for tick in replay:
        commands = tick.replayed, tick.recorded
        values = (getattr(command, field, None) for command in commands for field in _FIELDS)
        yield [tick.time, tick.rover, tick.number, *values]


def _show(data: object, lines: Iterable[str]) -> None:
    if data is None:
        print(printable("\n".join(lines)))
    else:
        print(to_json(data, indent=2, inf_nan_mode="null").decode())
