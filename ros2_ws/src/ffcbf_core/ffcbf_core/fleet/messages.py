"""The schema's complaints, cut down to one and put in plain words."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ffcbf_core.fleet.fields import DERIVED
from ffcbf_core.fleet.problem import KeyPath, Problem, key_text, quoted

_DECIMAL_COMMA = "write decimals with a point, not a comma"
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)", re.IGNORECASE)
# The unit of a key, and the likely one of a value that is too large, by the end of its name.
_UNITS = {
    ("turn_rate",): "radians a second, not degrees",
    ("_angle", "yaw_error", "heading_error"): "radians, not degrees",
    ("_delay", "_lag", "_latency"): "seconds, not milliseconds",
    ("radius", "pose_error", "cell_size", "resolution"): "metres, not millimetres",
    ("_margin", "_loss", "slowdown", "_thresh"): "shares of 1, not percent",
}
_WORDING = {
    "float_parsing": "expected a number",
    "float_type": "expected a number",
    "finite_number": "expected a finite number",
    "int_parsing": "expected a whole number",
    "int_from_float": "expected a whole number",
    "int_type": "expected a whole number",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
    "string_type": "expected text",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length} characters",
    "tuple_type": "expected a list in [brackets]",
    "model_type": "expected keys and values",
    "literal_error": "expected {expected}",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
}


def first_problem(error: ValidationError, schema: type[BaseModel]) -> Problem:
    """An unknown key goes first, since a misspelt key is also a missing one."""
    errors = error.errors(include_url=False)
    chosen = next((each for each in errors if each["type"] == "extra_forbidden"), errors[0])
    path = tuple(chosen["loc"])
    if chosen["type"] == "missing" and isinstance(path[-1], int):
        path = path[:-1]
    if chosen["type"] == "extra_forbidden":
        return Problem(_unknown_key(schema, path, chosen["input"]), path)
    return Problem(_cause(chosen, path), path)


def _cause(error: Mapping[str, Any], path: KeyPath) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        if isinstance(given, dict):
            return "this key is required"
        return f"too few numbers: expected {_shape(path)}, got {len(given)}"
    if kind == "too_short":
        return "must not be empty"
    if kind == "too_long":
        if context["max_length"] > 3:
            return f"has {len(given)} entries; the limit is {context['max_length']}"
        heading = "only the last waypoint takes a yaw; " if "waypoints" in path else ""
        hint = heading + _DECIMAL_COMMA
        return f"too many numbers: expected {_shape(path)}, got {len(given)} ({hint})"
    if kind == "float_parsing" and re.search(r"\d,\d", str(given)):
        return f"{_DECIMAL_COMMA}: got {quoted(given)}"
    if kind == "float_parsing" and _NOT_FINITE.fullmatch(str(given)):
        kind = "finite_number"
    if kind == "tuple_type" and path[-2:-1] in (("waypoints",), ("points",)):
        return f"expected a point [x, y], as in {path[-2]}: [[1, 2]], got {quoted(given)}"
    wording = _WORDING[kind].format(**context) if kind in _WORDING else error["msg"]
    unit = _unit(str(path[-1])) if kind == "less_than_equal" else ""
    return f"{wording}, got {quoted(given)}{unit}"


def _unit(key: str) -> str:
    return next((f" (it is in {unit})" for ends, unit in _UNITS.items() if key.endswith(ends)), "")


def _shape(path: KeyPath) -> str:
    if path[-1] in ("start", "marker_offset", "origin"):
        return "[x, y, yaw]"
    return "[least, greatest]" if path[0] == "arena" else "[x, y]"


def _unknown_key(schema: type[BaseModel], path: KeyPath, value: Any) -> str:
    key = str(path[-1])
    if key.isdigit() and value is None:  # what {radius: 0,35} comes to
        return f"unknown key; {_DECIMAL_COMMA}"
    section = tuple(part for part in path[:-1] if isinstance(part, str))
    everything = list(schema_keys(schema))
    allowed = [each[-1] for each in everything if each[:-1] == section]
    homes = [each[:-1] for each in everything if each[-1] == key]
    close = difflib.get_close_matches(key[:80].lower(), allowed, n=1)
    places = " or ".join(key_text(home) or "the top level" for home in homes)
    if close:
        elsewhere = f" ({key} belongs in {places})" if homes else ""
        return f"unknown key; did you mean {close[0]}?{elsewhere}"
    if homes:
        return f"unknown key here; it belongs in {places}"
    return f"unknown key; the keys here are {', '.join(allowed)}"


def schema_keys(kind: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Every key that a fleet file may hold, with the keys that lead to it."""
    for part in get_args(kind):
        yield from schema_keys(part, above)
    if not get_args(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            if DERIVED not in field.metadata:
                yield (*above, key)
                yield from schema_keys(field.annotation, (*above, key))
