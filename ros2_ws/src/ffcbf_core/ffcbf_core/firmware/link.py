"""What passes between the autopilot and a firmware, whether through MAVROS or directly.

All of it is in ROS conventions: world ENU, body FLU, left turns positive.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple, Protocol

from ffcbf_core.firmware.encoders import Setpoint

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w

WARNING = 4  # MAV_SEVERITY; lower is graver
# ArduRover takes no velocity until it is told where on Earth it is. Indoors any place will do.
ORIGIN = (45.0, 10.0)  # degrees of latitude and longitude

_RESULTS = {1: "rejected for now", 2: "denied", 3: "unsupported", 4: "failed"}  # MAV_RESULT
_CRITICAL, _EMERGENCY, _TERMINATION = 5, 6, 8  # MAV_STATE
_GPS, _RC_RECEIVER, _PREARM_CHECK = 1 << 5, 1 << 16, 1 << 28  # MAV_SYS_STATUS_SENSOR


class Action(Enum):
    """A request to make of the firmware."""

    SET_MODE = auto()
    ARM = auto()
    DISARM = auto()


class Heartbeat(NamedTuple):
    time: float  # s, of its arrival
    armed: bool
    mode: str  # by MAVROS's name for it
    failsafe: bool = False
    motors_cut: bool = False  # though it is armed: by the kill switch, or by a lockdown


class Disconnected(NamedTuple):
    """The link is known to be down."""


class Refusal(NamedTuple):
    action: Action
    why: str


class Complaint(NamedTuple):
    """A warning or an error, in the firmware's own words."""

    text: str


class Checks(NamedTuple):
    """The firmware's verdicts on itself. None where it gives none."""

    passed: bool | None = None  # those that it makes before arming
    transmitter: bool | None = None
    awaits_gps: bool = False  # ArduRover minds that only once it is in GUIDED


class Battery(NamedTuple):
    """NaN where it is not known."""

    voltage: float  # V
    remaining: float  # 0 to 1


class Odometry(NamedTuple):
    """The EKF's estimate. Both velocities are in the body frame."""

    position: Vector
    orientation: Quaternion
    velocity: Vector
    rates: Vector

    @property
    def speed(self) -> float:
        return self.velocity[0]

    @property
    def turn_rate(self) -> float:
        return self.rates[2]


Event = Heartbeat | Disconnected | Refusal | Complaint | Checks | Battery | Odometry


class Link(Protocol):
    """A way to one flight controller. No call waits."""

    @property
    def trouble(self) -> str:
        """What to tell the operator while no heartbeat comes."""

    def receive(self, t: float) -> Iterable[Event]:
        """What has happened since the last call."""

    def send_setpoint(self, t: float, setpoint: Setpoint) -> None: ...

    def send_pose(self, t: float, position: Vector, orientation: Quaternion) -> None:
        """Give the EKF a pose from motion capture."""

    def request(self, action: Action) -> None: ...

    def ask_heartbeat(self) -> None:
        """Have the firmware tell its mode now, if the link can."""

    def ask_checks(self) -> None:
        """Have the firmware say which of its arming checks fail, if the link can."""

    def close(self) -> None: ...


def heartbeat_of(t: float, armed: bool, mode: str, state: int) -> Heartbeat:
    """From a MAV_STATE."""
    cut = state == _TERMINATION
    return Heartbeat(t, armed, mode, cut or state in (_CRITICAL, _EMERGENCY), cut)


def refusal(action: Action, result: int) -> Refusal:
    """From a MAV_RESULT."""
    what = {Action.SET_MODE: "change of mode", Action.ARM: "arming", Action.DISARM: "disarming"}
    return Refusal(action, f"{what[action]} refused ({_RESULTS.get(result, f'result {result}')})")


def checks_of(present: int, health: int, firmware: str, *, gps_on: bool = False) -> Checks:
    """From two masks of SYS_STATUS. Newer PX4 gives its verdict without listing it as present."""
    if not present | health:
        return Checks()
    has_verdict = (present | health) & _PREARM_CHECK or firmware in ("px4-1.16", "px4-1.17")
    passed = bool(health & _PREARM_CHECK) if has_verdict else None
    awaits_gps = firmware == "ardurover" and (gps_on or present & _GPS) and not health & _GPS
    return Checks(passed, bool(present & health & _RC_RECEIVER), bool(awaits_gps))
