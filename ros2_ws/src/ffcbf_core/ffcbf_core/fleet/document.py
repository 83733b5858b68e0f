"""From YAML text to plain data, with the line of every key.

Scalars stay text, for the schema to interpret. YAML's own guesses would read `35e-2` as text,
`010` as 8, `1:30` as 90 and a rover called `no` as false.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from ffcbf_core.fleet.problem import KeyPath, Problem, quoted

MAX_DEPTH = 20
MAX_KEYS = 100  # in one mapping
MAX_VALUES = 500_000  # an alias counts for all that it repeats
MAX_ALIASES = 50_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)")
_TAB_INDENT = re.compile(r"^ *\t[ \t]*[^#\s]", re.MULTILINE)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TAB = "YAML does not allow a tab here; use spaces"
_COMMA_OR_YAW = "write decimals with a point, not a comma; for [x, y, yaw], space the commas alike"
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"


def read_document(text: str) -> tuple[Any, dict[KeyPath, int]]:
    """The data, and the line on which each key and list item starts."""
    if found := _TAB_INDENT.search(text):
        raise Problem(_TAB, line=_line_at(text, found.start()))
    if found := _UNPRINTABLE.search(text):
        raise Problem(
            f"the control character {found.group()!a} has no place in a text file",
            line=_line_at(text, found.start()),
        )
    reader = _Reader(yaml.parse(text, Loader=_LOADER))
    try:
        return reader.document(), reader.lines
    except yaml.MarkedYAMLError as error:
        raise _syntax_problem(error, text) from None


def _line_of(event: Any) -> int:
    return int(event.start_mark.line + 1)


def _has_a_decimal_comma(items: list[Any]) -> bool:
    """Whether a list is spaced like `[2, 1,5]`, which would pass for a point and a heading."""
    if len(items) != 3 or any("." in getattr(item, "value", ".") for item in items):
        return False
    tight = [b.start_mark.index - a.end_mark.index == 1 for a, b in pairwise(items)]
    return sum(tight) == 1 and items[tight.index(True) + 1].value.isdigit()


def _line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> Problem:
    lines = text.split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    if "\t" in lines[line - 1]:
        return Problem(_TAB, line=line)
    if "nesting depth" in str(error.problem):  # libyaml reads ahead, and has a limit of its own
        return Problem(_TOO_DEEP, line=line)
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    return Problem(cause, line=line)


class _Reader:
    """Builds data straight from the parser's events, so that it can stop at a limit."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}  # the data, and how many values it holds
        self._values = self._aliases = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                another = self._value(event, ())
                if data is not None and another is not None:
                    raise Problem("a second YAML document; remove the `---`", (), _line_of(event))
                data = data if another is None else another
        return data

    def _value(self, event: Any, path: KeyPath) -> Any:
        before = self._values
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        self._count(1, event)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise Problem(f"the YAML tag {quoted(event.tag)} is not allowed", path, _line_of(event))
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif len(path) >= MAX_DEPTH:
            raise Problem(_TOO_DEEP, (), _line_of(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(path)
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            raise Problem(f"*{event.anchor} refers to no finished anchor", path, _line_of(event))
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise Problem(f"more aliases than the limit of {MAX_ALIASES}", (), _line_of(event))
        value, size = self._anchors[event.anchor]
        self._count(size, event)
        return value

    def _list(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        events = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            item_path = (*path, len(items))
            self.lines[item_path] = _line_of(event)
            items.append(self._value(event, item_path))
            events.append(event)
        if path[-2:-1] == ("waypoints",) and _has_a_decimal_comma(events):
            raise Problem(_COMMA_OR_YAW, path, self.lines[path])
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise Problem("a key must be a word", path, _line_of(event))
            key_path = (*path, event.value)
            if event.value in entries:
                cause = f"duplicate key, first given on line {self.lines[key_path]}"
                raise Problem(cause, key_path, _line_of(event))
            self.lines[key_path] = _line_of(event)
            entries[event.value] = self._value(next(self._events), key_path)
        merged = entries.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                merge_key = (*path, "<<")
                raise Problem("`<<` can only merge mappings", path, self.lines[merge_key])
            entries |= {key: value for key, value in inherited.items() if key not in entries}
        if len(entries) > MAX_KEYS:
            raise Problem(f"more keys than the limit of {MAX_KEYS}", path, self.lines.get(path))
        return entries

    def _count(self, values: int, event: Any) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            cause = f"more values than the limit of {MAX_VALUES}, with aliases written out"
            raise Problem(cause, (), _line_of(event))
