"""The fleet file: its schema, and reading it."""

from ffcbf_core.fleet.loading import (
    FleetError,
    build_fleet,
    dump_fleet,
    find_rover,
    load_fleet,
    locate_fleet,
    parse_fleet,
)
from ffcbf_core.fleet.schema import Body, Fleet, Rover

__all__ = [
    "Body",
    "Fleet",
    "FleetError",
    "Rover",
    "build_fleet",
    "dump_fleet",
    "find_rover",
    "load_fleet",
    "locate_fleet",
    "parse_fleet",
]
