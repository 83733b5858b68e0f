"""Faults that the simulator node acts out on request."""

from typing import Annotated

from pydantic import Field, ValidationError

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet
from ffcbf_core.fleet.fields import Section


class Injection(Section):
    """The faults in force. Each request replaces the one before, so `{}` ends them all."""

    occlude: tuple[str, ...] = ()  # bodies that motion capture does not see
    mute_odometry: tuple[str, ...] = ()  # rovers whose EKF falls silent
    refuse_arming: tuple[str, ...] = ()  # rovers whose simulated firmware will not arm
    clock_offset: Annotated[float, Field(ge=-1e8, le=1e8)] = 0.0  # s, added to odometry's stamps

    @classmethod
    def parse(cls, text: str, fleet: Fleet) -> "Injection":
        """Read a request, which is a JSON object."""
        try:
            faults = cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(": ".join([*map(str, first["loc"]), first["msg"]])) from None
        unknown = set(faults.occlude) - {body.name for body in fleet.tracked}
        unknown |= {*faults.mute_odometry, *faults.refuse_arming} - {
            rover.name for rover in fleet.rovers
        }
        if unknown:
            raise InputError(f"the fleet has no {', '.join(sorted(unknown))}")
        return faults
