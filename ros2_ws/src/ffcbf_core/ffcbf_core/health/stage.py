"""The health stage: may the rover drive at all?"""

import math
from dataclasses import dataclass
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm
from ffcbf_core.command import STALE_AFTER, Status, Why
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.tracking import NEVER, Tracker

FRESH = STALE_AFTER + 1e-9  # s; the rest is rounding
UNRESPONSIVE_AFTER = 2.0  # s of being told to move, and not moving
ASTRAY_AFTER = 0.4  # s of driving, and moving some other way than it faces

UNRESPONSIVE = "commanded but not moving: check arming, mode, firmware and wheels"
ASTRAY = (
    "it moved against its heading: check the markers and marker_offset, then stop and start again"
)


@dataclass
class Vitals:
    """For how long [s] each symptom has lasted."""

    unresponsive: float = 0.0
    astray: float = 0.0


@kernel
def _is_well(vitals: Vitals, scene: Scene) -> bool:
    own, sent, track = scene.own, scene.sent, scene.tracks[scene.own.index]
    if vitals.astray > ASTRAY_AFTER:
        return False
    if not (abs(own.yaw_age) <= FRESH and abs(own.odometry_age) <= FRESH):
        return False
    told = sent.speed > 0.05 or abs(sent.turn_rate) > 0.3
    moving = abs(own.speed) > 0.03 or abs(own.turn_rate) > 0.1
    vitals.unresponsive = vitals.unresponsive + own.dt if told and not moving else 0.0
    # The wheels say forward while the cameras say more than 60 degrees off that.
    speed = norm(track.vx, track.vy)
    along = track.vx * math.cos(track.yaw) + track.vy * math.sin(track.yaw)
    astray = own.speed > 0.1 and speed > 0.1 and along < 0.5 * speed
    vitals.astray = vitals.astray + own.dt if astray else 0.0
    return True


class Health:
    """Stands a rover whose data is missing or wrong, or which the operator holds."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._vitals = tracker, compiled.record(Vitals())
        self.alarms: tuple[Alarm, ...] = ()  # after `check`, the most severe first
        self._hold: str | None = None
        self._is_well = compiled.entry(_is_well)

    def hold(self, reason: str) -> None:
        self._hold, self._vitals.astray = reason, 0.0

    def release(self) -> None:
        self._hold = None

    def suspend(self, alarm: Alarm | None) -> None:
        """Stand for a reason of the node's own, or with None no longer. It clears no failure."""
        self.alarms = (alarm,) if alarm else ()

    @property
    def warning(self) -> str:
        return UNRESPONSIVE if self._vitals.unresponsive > UNRESPONSIVE_AFTER else ""

    def check(self, scene: Scene) -> Why | None:
        """The most pressing reason to stand, if there is any."""
        if self._hold is not None:
            return Why(Status.HELD, self._hold)
        if self.alarms:
            return Why(Status.HELD, self.alarms[0].text, self.alarms[0].about)
        if unseen := self._tracker.unseen(6):
            names = ", ".join(unseen[:5]) + " and others" * (len(unseen) > 5)
            return Why(Status.WAITING, f"no pose yet of {names}", unseen[0])
        if self._is_well(self._vitals, scene):
            return None
        if scene.own.odometry_time == NEVER:
            return Why(Status.WAITING, "no odometry yet")
        if self._vitals.astray > ASTRAY_AFTER:
            return Why(Status.FAILED, ASTRAY)
        if not abs(scene.own.pose_age) <= FRESH:
            return Why(Status.STALE, "its own pose is stale")
        if not abs(scene.own.yaw_age) <= FRESH:
            return Why(Status.STALE, "its own yaw has jumped and is not believed")
        return Why(Status.STALE, "its odometry is stale")

    def snapshot(self) -> dict[str, Any]:
        return {"hold": self._hold, "alarms": self.alarms, "vitals": compiled.dump([self._vitals])}

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._hold = snapshot["hold"]
        self.alarms = tuple(Alarm.of(*each) for each in snapshot["alarms"])
        compiled.load([self._vitals], snapshot["vitals"])
