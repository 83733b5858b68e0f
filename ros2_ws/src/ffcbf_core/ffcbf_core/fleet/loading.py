"""From a path, a shipped name, text or plain data to a `Fleet`."""

from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ffcbf_core.errors import InputError
from ffcbf_core.fleet.schema import Fleet, Rover


class FleetError(InputError):
    """A fleet file cannot be used. The message names the file, the key and the cause."""


def locate_fleet(fleet: str | Path) -> Path:
    """The file meant by a path, or by the name of a shipped fleet."""
    shipped = Path(__file__).parents[5] / "config" / f"{fleet}.yaml"
    return Path(fleet) if Path(fleet).is_file() or not shipped.is_file() else shipped


def build_fleet(data: Any, origin: str = "fleet") -> Fleet:
    """Validate plain data."""
    try:
        return Fleet.model_validate(data)
    except ValidationError as error:
        raise FleetError(f"{origin}: {error}") from None


def parse_fleet(text: str, origin: str = "fleet") -> Fleet:
    """Validate the text of a fleet file."""
    return build_fleet(yaml.safe_load(text), origin)


def load_fleet(fleet: str | Path) -> Fleet:
    """Read and validate a fleet file, given by path or by shipped name."""
    path = locate_fleet(fleet)
    return parse_fleet(path.read_text(), str(path))


def dump_fleet(fleet: Fleet) -> str:
    """Text that `parse_fleet` reads back as an equal fleet, with every default written out."""
    return yaml.safe_dump(fleet.model_dump(mode="json"), default_flow_style=None, sort_keys=False)


def find_rover(fleet: Fleet, name: str) -> Rover:
    """The rover called `name`."""
    for rover in fleet.rovers:
        if rover.name == name:
            return rover
    raise FleetError(f"no rover is called {name!r}")
