"""From a path, a shipped name, text or plain data to a `Fleet`, and back."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ffcbf_core.fleet.document import read_document
from ffcbf_core.fleet.layout import check_layout
from ffcbf_core.fleet.messages import first_problem
from ffcbf_core.fleet.problem import FleetError, KeyPath, Problem, key_text, quoted
from ffcbf_core.fleet.schema import FORMAT_VERSION, MAX_ROVERS, Fleet, Rover
from ffcbf_core.fleet.shipped import locate_fleet
from ffcbf_core.fleet.text import MAX_BYTES, decode, tidy
from ffcbf_core.fleet.units import check_units


def load_fleet(fleet: str | Path) -> Fleet:
    """Read and validate a fleet file, given by path or by shipped name."""
    path = locate_fleet(fleet)
    try:
        with path.open("rb") as file:
            text = decode(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise FleetError(f"{path}: {error.strerror}") from None
    except Problem as problem:
        raise problem.in_file(str(path)) from None
    return parse_fleet(text, str(path), folder=path.parent)


def parse_fleet(text: str, origin: str = "fleet", *, folder: Path | None = None) -> Fleet:
    """Validate the text of a fleet file. Messages call it `origin`; its paths start at `folder`."""
    lines = None
    try:
        data, lines = read_document(tidy(text))
        return _validate(data, folder)
    except Problem as problem:
        raise problem.in_file(origin, lines) from None


def build_fleet(data: Any, origin: str = "fleet", *, folder: Path | None = None) -> Fleet:
    """Validate plain data, laid out as the file is."""
    try:
        return _validate(data, folder)
    except Problem as problem:
        raise problem.in_file(origin) from None


def dump_fleet(fleet: Fleet) -> str:
    """Text that `parse_fleet` reads back as an equal fleet, with every default written out."""
    return yaml.dump(
        fleet.model_dump(mode="json"),
        Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
        default_flow_style=None,
        sort_keys=False,
    )


def find_rover(fleet: Fleet, name: str) -> Rover:
    """The rover called `name`."""
    for rover in fleet.rovers:
        if rover.name == name:
            return rover
    if any(rover.name == name for rover in fleet.disabled):
        raise FleetError(f"{name} is not on the floor today: the fleet file has `enabled: false`")
    names = [rover.name for rover in fleet.rovers]
    listed = ", ".join(names if len(names) <= 10 else [*names[:10], "..."])
    raise FleetError(f"no rover is called {name!r}; the fleet has {listed}")


def _validate(data: Any, folder: Path | None) -> Fleet:
    if data is None:
        raise Problem("the file is empty; it needs `version` and `rovers`")
    if not isinstance(data, dict):
        raise Problem(f"expected the keys `version` and `rovers`, got {quoted(data)}")
    # A section whose entries are all commented out is as good as absent.
    data = {k: v for k, v in data.items() if v is not None or k not in Fleet.model_fields}
    if "version" in data:
        data["version"] = _version(data["version"])
    if isinstance(rovers := data.get("rovers"), list) and len(rovers) > MAX_ROVERS:
        raise Problem(f"has {len(rovers)} entries; the limit is {MAX_ROVERS}", ("rovers",))
    if "disabled" in data:
        raise Problem("unknown key; write `enabled: false` in a rover's entry", ("disabled",))
    try:
        fleet = Fleet.model_validate(data, context={"folder": folder, "as_written": True})
    except ValidationError as error:
        raise first_problem(error, Fleet) from None
    if not any(rover.enabled for rover in fleet.rovers):
        raise Problem("every rover has `enabled: false`", ("rovers",))
    _check_identities(fleet)
    check_units(fleet)
    check_layout(fleet)
    return fleet.model_copy(update=fleet.split_rovers())


def _version(given: Any) -> int:
    """Checked before all else: a newer file's other keys may well be right."""
    try:
        number = float(str(given))
    except ValueError:
        number = 0.0
    if number > FORMAT_VERSION:
        raise Problem(
            f"the file has version {number:g}, which is newer than this ffcbf can read "
            f"({FORMAT_VERSION}); update ffcbf",
            ("version",),
        )
    if number != FORMAT_VERSION:
        raise Problem(f"expected {FORMAT_VERSION}, got {quoted(given)}", ("version",))
    return FORMAT_VERSION


def _check_identities(fleet: Fleet) -> None:
    rovers = [(("rovers", index), rover) for index, rover in enumerate(fleet.rovers)]
    bodies = [(("bodies", index), body) for index, body in enumerate(fleet.bodies)]
    obstacles = [(("obstacles", index), each.name) for index, each in enumerate(fleet.obstacles)]
    _check_unique(("name",), [(at, body.name) for at, body in [*rovers, *bodies]] + obstacles)
    # A spare may have taken over the markers and the flight controller of a disabled rover.
    rovers = [(at, rover) for at, rover in rovers if rover.enabled]
    _check_unique(("subject",), ((at, body.vicon_name) for at, body in [*rovers, *bodies]))
    _check_unique(("autopilot", "system_id"), ((at, r.autopilot.system_id) for at, r in rovers))
    prefixes = ((at, rover.autopilot.mavros_prefix) for at, rover in rovers)
    _check_unique(("autopilot", "mavros_prefix"), (p for p in prefixes if p[1].startswith("/")))


def _check_unique(key: KeyPath, values: Iterable[tuple[KeyPath, Hashable]]) -> None:
    owners: dict[Hashable, KeyPath] = {}
    for entry, value in values:
        if value is not None and owners.setdefault(value, entry) != entry:
            cause = f"duplicate {key[-1]} {value!r}, which {key_text(owners[value])} has too"
            raise Problem(cause, entry + key)
