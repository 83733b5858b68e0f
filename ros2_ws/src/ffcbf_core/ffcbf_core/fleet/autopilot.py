"""Fleet-file keys for a rover's flight controller. docs/autopilot.md explains each."""

import math
import re
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from ffcbf_core.errors import InputError
from ffcbf_core.fleet.fcu_url import parse_fcu_url
from ffcbf_core.fleet.fields import AnyCase, Number, Section, Whole

if TYPE_CHECKING:
    from ffcbf_core.fleet.schema import Rover

FIRMWARES = ("px4-1.16", "px4-1.17", "px4-legacy", "px4-dasc", "ardurover")

# PX4 v1.15 is no profile of its own: its airframe decides which module drives the wheels.
_R1_AIRFRAME = 50003
_LEGACY_AIRFRAMES = (50000, 59000)  # the generic ground vehicle, before and after it was renumbered


def _namespace(prefix: str) -> str:
    if not re.fullmatch(r"/?[A-Za-z]\w*(/[A-Za-z]\w*)*", prefix, re.ASCII) or "__" in prefix:
        raise ValueError(f"{prefix!r} is no ROS namespace; write it like mavros or /r1/mavros")
    return prefix


Firmware = Annotated[
    Literal["px4-1.16", "px4-1.17", "px4-legacy", "px4-dasc", "ardurover", "px4-1.15"], AnyCase
]
LinkName = Annotated[Literal["mavros", "mavlink"], AnyCase]
Angle = Annotated[Number, Field(ge=0.01, le=math.pi)]
ParameterName = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9_]{0,15}$")]
ParameterValue = Annotated[Number, Field(ge=-(2**31), le=2**31 - 1)]
Prefix = Annotated[str, Field(max_length=128), AfterValidator(_namespace)]


class AutopilotSettings(Section):
    """How to reach one rover's firmware, and the copies of its parameters that encoders need."""

    firmware: Firmware | None = None
    airframe: Annotated[Whole, Field(ge=1)] | None = None  # PX4's SYS_AUTOSTART
    system_id: Annotated[Whole, Field(ge=1, le=255)] | None = None
    link: LinkName = "mavros"  # who opens fcu_url: MAVROS, or the autopilot node
    fcu_url: Annotated[str, Field(min_length=1)] | None = None
    mavros_prefix: Prefix = "mavros"  # below the rover's namespace, unless it starts with /
    parameters: dict[ParameterName, ParameterValue] = Field(default={})  # over config/firmware's

    # px4-1.16 and px4-1.17
    yaw_gain: Annotated[Number, Field(ge=0.1, le=20)] = 2.5  # 1/s, RO_YAW_P
    spot_turn_angle: Angle = 0.785  # rad, RD_TRANS_DRV_TRN (v1.16 only)

    # px4-legacy
    max_steering_angle: Angle = 3.1415  # rad, GND_MAX_ANG
    full_turn_rate: Annotated[Number, Field(ge=0.1, le=100)] = 3.9  # rad/s at full steering
    speed_ratio: Annotated[Number, Field(ge=0.3, le=1)] | None = None  # reached over asked for

    def __hash__(self) -> int:
        return hash((self.firmware, self.system_id))  # pydantic's own fails on `parameters`

    @field_validator("fcu_url")
    @classmethod
    def _can_be_opened(cls, url: str | None, info: ValidationInfo) -> str | None:
        if url is not None and info.data.get("link") == "mavlink":  # MAVROS reads its own
            parse_fcu_url(url)
        return url


def require_address(rover: "Rover", url: str = "", system_id: int = 0) -> tuple[str, int]:
    """The `fcu_url` and `system_id` to use: those given, or else the fleet file's."""
    url, system_id = (
        url or rover.autopilot.fcu_url or "",
        system_id or rover.autopilot.system_id or 0,
    )
    for key, value in (("fcu_url", url), ("system_id", system_id)):
        if not value:
            raise InputError(
                f"{rover.name}: autopilot.{key} is not set, and its flight controller cannot be "
                "reached without it"
            )
    if not 1 <= system_id <= 255:
        raise InputError(f"{rover.name}: system_id must be from 1 to 255, not {system_id}")
    return url, system_id


def require_firmware(rover: "Rover") -> str:
    """Which of `FIRMWARES` drives this rover. Raises InputError where that would be a guess."""
    settings, key = rover.autopilot, f"{rover.name}: autopilot"
    if settings.firmware is None:
        raise InputError(
            f"{key}.firmware is not set. Each firmware reads the same setpoint differently, so "
            f"a guess could drive the rover the wrong way. Name one of: {', '.join(FIRMWARES)}"
        )
    if settings.firmware != "px4-1.15":
        return settings.firmware
    if settings.airframe in _LEGACY_AIRFRAMES:
        return "px4-legacy"
    if settings.airframe == _R1_AIRFRAME:
        raise InputError(
            f"{key}: PX4 v1.15 with airframe {_R1_AIRFRAME} has no offboard input. It would ignore "
            "every command, stops too, and keep its last manual or mission setpoint. Flash v1.16 "
            "or later, or go back to v1.14 (px4-legacy)"
        )
    raise InputError(
        f"{key}.airframe must be 50000 or 59000 with px4-1.15: that release takes offboard "
        f"commands only on the generic ground vehicle, and none on the R1's airframe {_R1_AIRFRAME}"
    )
