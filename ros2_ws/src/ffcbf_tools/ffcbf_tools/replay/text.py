"""A replay's findings, for a terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ffcbf_tools.recording.records import RecordedCommand
from ffcbf_tools.replay.result import Difference, Result
from ffcbf_tools.replay.tick import TOLERANCE

_MAX_SKIPS = 10
_OTHER_CONTROLLER = (
    "That is to be expected, and nothing is wrong with the bag: it was recorded by another "
    "release's controller. The replay shows what this one would have commanded in its place."
)
_BODY_COLUMNS = {
    "x": "x m",
    "y": "y m",
    "yaw": "yaw",
    "speed": "m/s",
    "age": "age s",
    "distance": "dist m",
    "h0": "h0 m2",
    "barrier": "H m2",
    "closest_time": "closest s",
    "miss_distance": "miss m",
}


def describe_result(result: Result) -> Iterator[str]:
    """The verdict comes first."""
    scope = f"{result.ticks} ticks of {len(result.rovers)} rover(s) over {result.duration:.1f} s"
    first, largest = result.first_difference, f"{result.max_difference or 0:.3g}"
    if result.approximate:
        yield f"Approximate replay of {scope}."
        yield (
            "The bag holds no decisions, so it does not say which messages reached a controller, "
            "when it was started, or whether its goal changed."
        )
        if result.max_difference is None:
            yield "Nor does it hold commands to compare with; --csv writes the replayed ones."
        else:
            yield f"The largest difference from cmd_vel is {largest}; --csv lists every tick."
    elif first is None:
        yield f"Reproduced {scope}; the largest difference is {largest}."
    else:
        yield f"DIFFERS in {result.differing_ticks} of {scope}, by up to {largest}."
        if result.other_controller:
            yield _OTHER_CONTROLLER
        yield from _describe_difference(first, result)
    if result.other_fleet:
        yield (
            "The settings are not the recorded ones. The rovers still move as recorded, so each "
            "command is an answer to the recorded situation, not the run that would have followed."
        )
    if result.approximate_ticks and not result.approximate:
        yield f"{result.approximate_ticks} of the ticks are approximate."
    yield from _describe_skips(result)
    yield from result.notes


def _describe_difference(first: Difference, result: Result) -> Iterator[str]:
    if result.differing_cmd_vel:
        yield f"{result.differing_cmd_vel} message(s) on cmd_vel differ from their decision."
    yield f"The first to differ by over {TOLERANCE:g} is tick {first.tick} of {first.rover}:"
    for label, (speed, turn_rate) in ((first.source, first.recorded), ("replayed", first.replayed)):
        yield f"  {label:<8}  {speed:.10f} m/s  {turn_rate:+.10f} rad/s"
    yield f"To have it explained, add --at {first.time:.2f} --rover {first.rover}"


def _describe_skips(result: Result) -> Iterator[str]:
    if result.skipped_ticks:
        yield f"Skipped {result.skipped_ticks} recorded tick(s), each time until a checkpoint:"
    for span in result.skipped[:_MAX_SKIPS]:
        ticks = f"ticks {span.first_tick} to {span.last_tick}"
        yield f"  {span.rover}, {ticks} ({span.start:.2f} to {span.end:.2f} s): {span.why}"
    if len(result.skipped) > _MAX_SKIPS:
        yield "  and more"


def describe_tick(facts: dict[str, Any]) -> Iterator[str]:
    """What `explain_tick` found."""
    command = facts["replayed"] or facts["recorded"]
    state = RecordedCommand(**command).state
    yield f"{facts['rover']} at {facts['time']:.2f} s, tick {facts['tick']}, {state}"
    if facts["skipped"]:
        yield f"This tick cannot be replayed, since {facts['skipped']}. What follows was recorded."
    elif not facts["exact"]:
        yield "This tick is approximate."
    if "own" in facts:
        yield "It is at ({}, {}), yaw {}, doing {} m/s and {} rad/s.".format(
            *map(_number, facts["own"])
        )
    ages = (_number(command[key]) for key in ("pose_age", "odometry_age"))
    yield "Its pose is {} s old, and its odometry {} s.".format(*ages)
    yield from _alarms(facts)
    yield ""
    yield from _table(["command", "m/s", "rad/s"], list(_commands(facts, command)))
    if facts["differs"]:
        yield "The replayed command DIFFERS from the recorded one."
        if facts["other_controller"]:
            yield _OTHER_CONTROLLER
    if facts.get("bodies"):
        rows = [
            [body["name"], *(body[key] for key in _BODY_COLUMNS), "binds" * bool(body["binding"])]
            for body in facts["bodies"]
        ]
        yield ""
        yield f"H is the value of the barrier {facts['barrier']}."
        yield from _table(["in sight", *_BODY_COLUMNS.values(), "QP row"], rows)


def _alarms(facts: dict[str, Any]) -> Iterator[str]:
    """The node records some alarms that no replay raises, such as the measured age of poses."""
    replayed, recorded = ((facts[key] or {}).get("alarms", ()) for key in ("replayed", "recorded"))
    for alarm in dict.fromkeys(map(tuple, (*replayed, *recorded))):
        kind, severity, text, _ = alarm
        yield f"{'Alarm' if alarm in replayed else 'Recorded alarm'} ({kind}, {severity}): {text}"


def _commands(facts: dict[str, Any], command: dict[str, Any]) -> Iterator[list[Any]]:
    if facts["asked"]:
        yield ["its driver's", *facts["asked"]]
    yield ["nominal", command["nominal_speed"], command["nominal_turn_rate"]]
    if "qp_speed" in facts:
        yield ["after the QP", facts["qp_speed"], facts["qp_turn_rate"]]
    for label, key in (("replayed", "replayed"), ("sent", "recorded")):
        if facts[key]:
            yield [label, facts[key]["speed"], facts[key]["turn_rate"]]


def _number(value: float) -> str:
    return f"{value:.3f}" if math.isfinite(value) else "-"


def _table(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """Plain columns, which no terminal's width cuts short."""
    cells = [[c if isinstance(c, str) else _number(c) for c in row] for row in (titles, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for name, *values in cells:
        padded = (value.rjust(width) for value, width in zip(values, widths[1:], strict=True))
        yield "  ".join([name.ljust(widths[0]), *padded]).rstrip()
