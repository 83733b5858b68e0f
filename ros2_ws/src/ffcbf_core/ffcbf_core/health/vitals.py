"""What a controller notices about its own rover, and how it puts that into words."""

from dataclasses import dataclass

from ffcbf_core.command import STALE_AFTER, Status
from ffcbf_core.sensing.tracking import NEVER

FRESH = STALE_AFTER + 1e-9  # s; the rest is rounding
BLOCKED_AFTER = 6.0  # s of standing with somewhere to go
NO_WAY_AFTER = 2.0  # s, when the planner finds no way either
UNRESPONSIVE_AFTER = 2.0  # s of being told to move, and not moving
ASTRAY_AFTER = 0.4  # s of driving, and moving some other way than it faces
DITHERING = 10.0  # rad of turning on the spot, beyond which that counts as standing

UNRESPONSIVE = "commanded but not moving: check arming, mode, firmware and wheels"
ASTRAY = (
    "it moved against its heading: check the markers and marker_offset, then stop and start again"
)
PHRASES = {
    Status.DRIVING: "keeping its distance from ",
    Status.AVOIDING: "avoiding ",
    Status.YIELDING: "giving way to ",
    Status.GUARDED: "keeping room to stop short of ",
    Status.BLOCKED: "blocked by ",
}


@dataclass
class Vitals:
    """The last odometry, the operator's hold, and for how long [s] each symptom has lasted."""

    odometry_time: float = NEVER
    speed: float = 0.0
    turn_rate: float = 0.0
    hold: str | None = None
    step_time: float = NEVER
    idle: float = 0.0
    unresponsive: float = 0.0
    astray: float = 0.0
    spun: float = 0.0  # rad turned either way since it last drove

    def note(self, t: float, speed: float, turn_rate: float, off_heading: bool) -> None:
        """Take in the command of a rover that has somewhere to go."""
        dt = t - self.step_time
        dt, self.step_time = dt if 0.0 < dt < STALE_AFTER else 0.0, t
        self.spun = 0.0 if speed > 0.05 else self.spun + abs(turn_rate) * dt
        if speed > 0.05 or (abs(turn_rate) > 0.3 and self.spun < DITHERING):
            moving = abs(self.speed) > 0.03 or abs(self.turn_rate) > 0.1
            self.idle, self.unresponsive = 0.0, 0.0 if moving else self.unresponsive + dt
        else:
            self.idle, self.unresponsive = self.idle + dt, 0.0
        self.astray = self.astray + dt if off_heading else 0.0

    def rest(self, t: float) -> None:
        """The rover stands on purpose."""
        self.step_time, self.idle, self.unresponsive, self.spun = t, 0.0, 0.0, 0.0

    def why_not(
        self, unseen: list[str], pose_age: float, yaw_age: float
    ) -> tuple[Status, str, str | None]:
        """Why the rover may not drive, most pressing first, and whom it waits for."""
        if self.hold is not None:
            return Status.HELD, self.hold, None
        if unseen:
            names = ", ".join(unseen[:5]) + " and others" * (len(unseen) > 5)
            return Status.WAITING, f"no pose yet of {names}", unseen[0]
        if self.odometry_time == NEVER:
            return Status.WAITING, "no odometry yet", None
        if self.astray > ASTRAY_AFTER:
            return Status.FAILED, ASTRAY, None
        if not abs(pose_age) <= FRESH:
            return Status.STALE, "its own pose is stale", None
        if not abs(yaw_age) <= FRESH:
            return Status.STALE, "its own yaw has jumped and is not believed", None
        return Status.STALE, "its odometry is stale", None
