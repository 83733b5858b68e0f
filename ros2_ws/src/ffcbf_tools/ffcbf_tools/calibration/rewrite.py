"""Setting keys in a fleet file, and leaving every other byte of it as it was."""

import itertools
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, build_fleet, parse_fleet
from ffcbf_core.fleet.problem import KeyPath
from ffcbf_core.fleet.text import decode, wide_encoding
from ffcbf_tools.calibration.advice import Keys, flow
from ffcbf_tools.output import replacing

_SPACES = re.compile("^\ufeff|^\xef\xbb\xbf|\xc2\xa0|[\xa0\u2009\u202f\t\x1a]")


@dataclass
class _Node:
    """Where a value is in the text."""

    start: int
    end: int
    text: str = ""  # of a scalar
    children: dict[str | int, "_Node"] = field(default_factory=dict)
    indent: int | None = None  # of a block's keys


def write_keys(path: Path, rover: str, own: Keys, shared: Keys) -> Path:
    """Set `own` in the rover's entry and `shared` under `controller`. Gives the backup's path."""
    raw = path.read_bytes()
    before = parse_fleet(decode(raw), str(path), folder=path.parent)
    expected = _with_keys(before, rover, own, shared, f"{path}, with the measured values")
    encoding = wide_encoding(raw) or "latin-1"  # which gives back any bytes unchanged
    text = raw.decode(encoding)
    try:
        entries = _parse(text).children["rovers"].children
        [index] = (i for i, each in entries.items() if each.children["name"].text == rover)
        for key, value in [*_leaves(("rovers", index), own), *_leaves(("controller",), shared)]:
            text = _set(text, key, value)
        right = parse_fleet(decode(text.encode(encoding)), folder=path.parent) == expected
    except (yaml.YAMLError, ValueError, KeyError):
        right = False
    if not right:
        raise InputError(
            f"{path} is unchanged: {rover}'s entry cannot be edited alone, as when others share "
            "it through an anchor. Put the lines in by hand"
        )
    backups = (path.with_name(f"{path.name}.bak{number or ''}") for number in itertools.count())
    backup = next(each for each in backups if not each.exists())
    shutil.copy2(path, backup)
    with replacing(path.resolve()) as draft:
        draft.write_bytes(text.encode(encoding))
        shutil.copymode(path, draft)
    return backup


def _with_keys(fleet: Fleet, rover: str, own: Keys, shared: Keys, origin: str) -> Fleet:
    data = fleet.model_dump()
    entry = next(entry for entry in data["rovers"] if entry["name"] == rover)
    entry |= own | {"autopilot": entry["autopilot"] | own.get("autopilot", {})}
    data["controller"] |= shared
    return build_fleet(data, origin)


def _leaves(path: KeyPath, value: Any) -> Iterator[tuple[KeyPath, Any]]:
    if not isinstance(value, dict):
        yield path, value
        return
    for key, each in value.items():
        yield from _leaves((*path, key), each)


def _set(text: str, path: KeyPath, value: Any) -> str:
    node, rest = _parse(text), list(path)
    while rest and rest[0] in node.children:
        node = node.children[rest.pop(0)]
    for key in reversed(rest):
        value = {key: value}
    if not rest or not node.children:  # a value, or a section with nothing in it
        on_its_own = (
            text[: node.start].rstrip(" ").endswith(("\r", "\n"))
        )  # a list may be outdented
        space = " " * (node.start == node.end or on_its_own)
        return text[: node.start] + space + flow(value) + text[node.end :]
    entry, last = flow(value)[1:-1], list(node.children.values())[-1].end
    if node.indent is None:
        return f"{text[:last]}, {entry}{text[last:]}"
    newline = re.search(r"\r\n?|\n", text)
    end = last + len(re.split(r"[\r\n]", text[last:], maxsplit=1)[0])
    return f"{text[:end]}{newline[0] if newline else chr(10)}{' ' * node.indent}{entry}{text[end:]}"


def _parse(text: str) -> _Node:
    """Only the places count here, so all that is not ASCII is masked, character by character."""
    masked = _SPACES.sub(lambda found: (" " if found.start() else "\n") * len(found[0]), text)
    events = yaml.parse(re.sub(r"[^\x00-\x7f]", "x", masked), Loader=yaml.SafeLoader)
    return _node(next(event for event in events if isinstance(event, yaml.NodeEvent)), events)


def _node(event: Any, events: Iterator[Any]) -> _Node:
    node = _Node(event.start_mark.index, event.end_mark.index, getattr(event, "value", ""))
    if not isinstance(event, yaml.CollectionStartEvent):
        return node
    while not isinstance(child := next(events), yaml.CollectionEndEvent):
        key: str | int = len(node.children)
        if isinstance(event, yaml.MappingStartEvent):
            node.indent = None if event.flow_style else child.start_mark.column
            key, child = child.value, next(events)
        node.children[key] = _node(child, events)
        node.end = node.children[key].end
    if event.flow_style and child.end_mark:
        node.end = child.end_mark.index
    return node
