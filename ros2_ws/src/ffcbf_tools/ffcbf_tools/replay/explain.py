"""One tick of one rover, laid open."""

from typing import Any

from ffcbf_core.command import PERIOD
from ffcbf_core.errors import InputError
from ffcbf_tools.replay.session import Replay
from ffcbf_tools.replay.tick import TOLERANCE, Tick, difference


def explain_tick(replay: Replay, at: float) -> dict[str, Any]:
    """Replay up to the tick nearest `at`. The keys are those of `ffcbf replay --at --json`."""
    result = replay.result
    if len(result.rovers) > 1:
        raise InputError(f"--at needs --rover, one of {', '.join(result.rovers)}")
    if not 0 <= at <= result.duration + PERIOD:
        raise InputError(f"--at must be from 0 to {result.duration:.2f} s in this bag, not {at:g}")
    tick = _nearest(replay, at)
    recorded, replayed = tick.recorded, tick.replayed
    facts: dict[str, Any] = {
        "rover": tick.rover,
        "time": tick.time,
        "tick": tick.number,
        "exact": tick.exact,
        "skipped": tick.skipped or None,
        "differs": False,
        "other_controller": result.other_controller,
        "barrier": replay.fleet.controller.barrier,
        "asked": tick.asked,
        "recorded": recorded and recorded.model_dump(),
        "replayed": replayed and replayed._asdict(),
    }
    if replayed is None or tick.controller is None:
        return facts
    if recorded is not None and not result.approximate:
        facts["differs"] = difference(recorded, replayed) > TOLERANCE
    workings = tick.controller.explain()
    return facts | workings._asdict() | {"bodies": [body._asdict() for body in workings.bodies]}


def _nearest(replay: Replay, at: float) -> Tick:
    """Stops there, so that the controller is left as that tick left it."""
    tick = None
    for tick in replay:
        if tick.time >= at - PERIOD / 2:
            break
    assert tick is not None  # a replay without ticks raises
    return tick
