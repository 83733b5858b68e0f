"""The fleet file: its schema, and reading it."""

from ffcbf_core.fleet.digest import fleet_digest
from ffcbf_core.fleet.loading import (
    build_fleet,
    dump_fleet,
    find_rover,
    load_fleet,
    parse_fleet,
)
from ffcbf_core.fleet.problem import FleetError
from ffcbf_core.fleet.schema import Body, Fleet, Rover
from ffcbf_core.fleet.shipped import locate_fleet

__all__ = [
    "Body",
    "Fleet",
    "FleetError",
    "Rover",
    "build_fleet",
    "dump_fleet",
    "find_rover",
    "fleet_digest",
    "load_fleet",
    "locate_fleet",
    "parse_fleet",
]
