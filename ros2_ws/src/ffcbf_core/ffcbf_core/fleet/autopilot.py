"""Fleet-file keys for a rover's flight controller."""

from ffcbf_core.fleet.fields import Section


class AutopilotSettings(Section):
    """How to reach one rover's firmware."""

    firmware: str | None = None
    system_id: int | None = None
    mavros_prefix: str = "mavros"  # below the rover's namespace, unless it starts with /
