"""Fleet-file keys for motion capture."""

from ffcbf_core.fleet.fields import Label, Name, Pose, Section


class ViconSettings(Section):
    """Where the bridge gets its poses."""


class Tracked(Section):
    """Anything that motion capture follows."""

    name: Name
    subject: Label | None = None  # its name in Tracker, if that differs
    marker_offset: Pose = (0.0, 0.0, 0.0)  # the Vicon object's pose in the body's own frame
