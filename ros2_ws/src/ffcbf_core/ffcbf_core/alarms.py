"""What a rover tells the operator when something is not as the safety argument assumes."""

from enum import Enum
from typing import NamedTuple


class _Text(str, Enum):
    """Members compare equal to their text, and print and serialize as it."""

    def __str__(self) -> str:
        return str(self.value)


class Severity(_Text):
    """What an alarm does to the rover."""

    WARNING = "warning"  # it drives on, perhaps slowed
    STOP = "stop"  # it stands, and drives on by itself once the cause is gone
    FAILURE = "failure"  # it stands as `failed` until the operator acts


class AlarmKind(_Text):
    """What is wrong. docs/safety.md has the check behind each."""

    # Data that is missing.
    UNSEEN = "unseen"  # a body of the fleet file has never been seen
    POSE_STALE = "pose_stale"
    POSE_REJECTED = "pose_rejected"  # poses come, but from where the rover cannot be
    YAW_REJECTED = "yaw_rejected"
    ODOMETRY_STALE = "odometry_stale"
    # The cameras' motion is not the wheels'.
    MARKERS_LOST = "markers_lost"  # the wheels drive, and the body stays where it is
    IDENTITY = "identity"  # the body of that name is another rover's
    HEADING = "heading"  # the body travels at an angle to its heading
    WORLD_FRAME = "world_frame"  # the cameras' world is mirrored, on its side, or not in metres
    MOVED = "moved"  # the body moves, and the wheels do not: it is carried or pushed
    MOTION = "motion"  # they differ in some other way
    # The motion is not what the commands ask for.
    UNRESPONSIVE = "unresponsive"
    SLUGGISH = "sluggish"  # it answers later, or brakes worse, than the fleet file says
    POSE_LATE = "pose_late"
    RUNAWAY = "runaway"  # it drives or turns without having been told to
    # Its surroundings.
    NEIGHBOUR = "neighbour"  # another rover breaks its promises, and is given more room
    CONTACT = "contact"
    OUTSIDE_ARENA = "outside_arena"
    # The later stages.
    QP_FAILED = "qp_failed"
    BARRIER_FAILED = "barrier_failed"  # a plug-in raised, or gave what is not a number
    COMMAND_INVALID = "command_invalid"  # these three of an external driver
    COMMAND_SILENT = "command_silent"
    REVERSE_REFUSED = "reverse_refused"
    # The graph around the controller.
    CONFLICTING_PUBLISHERS = "conflicting_publishers"
    OLD_COMMANDS = "old_commands"  # stamped long ago, as a recording's are
    PILOT = "pilot"  # a rover is driven by its transmitter
    NOT_READY = "not_ready"  # its autopilot is not active, or the bridge has not answered yet
    FLEET_DIFFERS = "fleet_differs"  # the digest is not the bridge's


class Alarm(NamedTuple):
    """One thing that is wrong. `json.dumps` writes it, and `Alarm.of` reads it back."""

    kind: AlarmKind
    severity: Severity
    text: str  # what was measured, the likely cause, and what to do
    about: str | None = None  # the other body or obstacle, if there is one

    @classmethod
    def of(cls, kind: str, severity: str, text: str, about: str | None = None) -> "Alarm":
        """From plain values. Raises ValueError for an unknown kind or severity."""
        return cls(AlarmKind(kind), Severity(severity), text, about)
