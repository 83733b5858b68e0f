"""The nodes of a live replay, with every topic moved to where no rover listens."""

import dataclasses
import re
from pathlib import Path

from ffcbf_core import Controller, Fleet
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Rover, dump_fleet
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.nodes import NodeSpec
from ffcbf_tools.recording.cdr import Frame, Odometry
from ffcbf_tools.recording.contents import Recording

CLOCK = "/clock"
_MAX_RATE = 2  # any faster, and the clock would move in steps of most of a tick
_SHARED = (CLOCK, topics.POSES, topics.DIAGNOSTICS, topics.STOPPED, topics.PING)


def replayed(topic: str) -> str:
    """Inputs move too: old poses would mislead a real rover as surely as old commands."""
    return f"/replay{topic}"


def operator_topic(rover: str) -> str:
    """Each controller has its own, since they were not all held at the same times."""
    return replayed(f"/{rover}{topics.OPERATOR}")


def playable_rovers(recording: Recording) -> list[Rover]:
    sensed = recording.rovers(Odometry) if recording.rovers(Frame) else []
    rovers = [r for r in recording.fleet.rovers if r.name in sensed] if recording.fleet else []
    if not rovers:
        raise recording.lacking("played", "a fleet file, and its rovers' poses and odometry")
    return rovers


def replay_nodes(bag: str, fleet: Fleet | None, rate: str, folder: Path) -> list[NodeSpec]:
    """The player, the display and the controllers. Their fleet file is written to `folder`."""
    if not (re.fullmatch(r"\d*\.?\d+", rate) and 0 < float(rate) <= _MAX_RATE):
        raise InputError(f"rate must be a number above 0 and at most {_MAX_RATE}, not {rate!r}")
    recording = Recording(bag, fleet)
    rovers, path = playable_rovers(recording), folder / "fleet.yaml"
    assert recording.fleet is not None
    path.write_text(dump_fleet(_without_marker_offsets(recording.fleet)), encoding="utf-8")
    Controller(recording.fleet, rovers[0].name)  # compile once, here, rather than in every node
    return [
        _moved(
            _tool("player", fleet=str(path), bag=str(recording.path.resolve()), rate=float(rate))
        ),
        _moved(_tool("display", fleet=str(path), use_sim_time=True)),
        *(_moved(nodes.controller(path, rover.name, use_sim_time=True), rover) for rover in rovers),
    ]


def _without_marker_offsets(fleet: Fleet) -> Fleet:
    """The recorded poses have had theirs removed, and a node would refuse a mistaken one."""
    return fleet.model_copy(
        update={
            key: tuple(
                body.model_copy(update={"marker_offset": (0.0, 0.0, 0.0)}) for body in bodies
            )
            for key, bodies in (("rovers", fleet.rovers), ("bodies", fleet.bodies))
        }
    )


def _tool(name: str, **parameters: nodes.Parameter) -> NodeSpec:
    return NodeSpec("ffcbf_tools", f"ffcbf_{name}_node", name, parameters=parameters)


def _moved(node: NodeSpec, rover: Rover | None = None) -> NodeSpec:
    remappings = {topic: replayed(topic) for topic in _SHARED}
    if rover is not None:
        own = [topics.odometry(rover), *(topic(rover.name) for topic in topics.OF_A_ROVER)]
        remappings |= {topic: replayed(topic) for topic in own}
        remappings[topics.OPERATOR] = operator_topic(rover.name)
    namespace = f"replay/{node.namespace}".rstrip("/")
    return dataclasses.replace(node, namespace=namespace, remappings=tuple(remappings.items()))
