"""The sensing stage: samples in, a `Scene` out."""

import math
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.floor.index import FloorIndex
from ffcbf_core.geometry import norm
from ffcbf_core.sensing.covers import ramp_share
from ffcbf_core.sensing.history import MEMORY, CommandHistory, remember
from ffcbf_core.sensing.limits import limits_of
from ffcbf_core.sensing.neighbours import Kind, Neighbour, gather
from ffcbf_core.sensing.own_state import OwnState, locate, top_speed
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.surroundings import Surroundings


@kernel
def _take_stock(scene: Scene, rovers: int) -> None:
    """Find the nearest neighbour, the nearest that is not trusted, and the ramp that they allow."""
    own, limits, share, suspect_at = scene.own, scene.limits, 1.0, math.inf
    nose_x, nose_y = limits.nose * math.cos(own.yaw), limits.nose * math.sin(own.yaw)
    for other in neighbours(scene):
        gap = norm(other.x, other.y) - other.contact
        if gap < own.clearance:
            own.clearance, own.nearest = gap, other.index
        if other.index < rovers:
            unseen = limits.lateness * scene.all_limits[other.index].cruise
            from_nose = norm(other.x - nose_x, other.y - nose_y) - unseen
            share = min(share, ramp_share(limits, from_nose, other.contact - limits.radius))
            if gap < suspect_at and (other.kind == Kind.BODY or scene.tracks[other.index].frozen):
                suspect_at, own.suspect = gap, other.index
    own.ramp = share * limits.ramp


@kernel
def _look(scene: Scene, heads: list[int], floor: FloorIndex, rovers: int, t: float) -> None:
    own, track = scene.own, scene.tracks[scene.own.index]
    own.t, own.in_sight, own.clearance, own.nearest, own.suspect = t, 0, math.inf, -1, -1
    own.pose_age, own.yaw_age = t - track.time, t - track.yaw_time
    own.odometry_age = t - own.odometry_time
    if not abs(own.yaw_age) < 1e6:  # it was never seen, or `t` is no time
        return
    locate(own, scene.sent, track, scene.limits)
    own.in_sight = gather(
        scene.slots, scene.tracks, scene.all_limits, heads, floor, rovers, own, scene.limits
    )
    _take_stock(scene, rovers)
    own.top_speed = top_speed(own, scene.sent, scene.limits)


@kernel
def _take_odometry(scene: Scene, t: float, speed: float, turn_rate: float) -> None:
    own, limits = scene.own, scene.limits
    if (
        abs(speed) <= 2.0 * limits.max_speed + 1.0
        and abs(turn_rate) <= 2.0 * limits.max_turn_rate + 2.0
        and math.isfinite(t)
        and not 0.0 < own.odometry_time - t < STALE_AFTER  # out of order
    ):
        own.odometry_time, own.speed, own.turn_rate = t, speed, turn_rate


@kernel
def _remember(scene: Scene, speed: float, turn_rate: float) -> None:
    if math.isfinite(scene.own.t):
        remember(scene.sent, scene.limits, scene.own.t, speed, turn_rate)


class Sensing:
    """One rover's senses. Rovers beyond `sight` [m] are left out of its scene."""

    def __init__(self, fleet: Fleet, rover: Rover, around: Surroundings, sight: float) -> None:
        self.tracker = tracker = around.tracker
        index = tracker.indices[rover.name]
        self.scene = Scene(
            compiled.record(OwnState(index, sight)),
            compiled.record(limits_of(fleet, rover)),
            compiled.record(CommandHistory()),
            around.slots(Neighbour),
            tracker.tracks,
            tracker.limits,
        )
        self._rover, self._rovers, self._floor = rover, len(fleet.rovers), around.floor.index
        self._look, self._remember = compiled.entry(_look), compiled.entry(_remember)
        self._take_odometry = compiled.entry(_take_odometry)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        """Take in the rover's own estimate, unless it cannot be."""
        self._take_odometry(self.scene, float(t), float(speed), float(turn_rate))

    def declare_gone(self, name: str) -> None:
        """A body has left the floor: it is left out, and not waited for, until seen again."""
        if name == self._rover.name:
            raise ValueError(f"{name} cannot do without its own pose")
        self.tracker.declare_gone(name)

    def look(self, t: float) -> Scene:
        """The scene at time `t`."""
        self._look(self.scene, self.tracker.heads, self._floor, self._rovers, t)
        return self.scene

    def remember(self, speed: float, turn_rate: float) -> None:
        """Note this tick's command."""
        self._remember(self.scene, speed, turn_rate)

    def snapshot(self) -> dict[str, Any]:
        own, sent = self.scene.own, self.scene.sent
        odometry = [own.odometry_time, own.speed, own.turn_rate]
        records = {"sent": compiled.dump([sent]), "limits": compiled.dump([self.scene.limits])}
        return {"odometry": odometry, **records, **self.tracker.snapshot()}

    def restore(self, snapshot: dict[str, Any]) -> None:
        own, sent = self.scene.own, self.scene.sent
        own.odometry_time, own.speed, own.turn_rate = snapshot["odometry"]
        compiled.load([sent], snapshot["sent"])
        compiled.load([self.scene.limits], snapshot["limits"])
        if not (0 <= sent.newest < MEMORY and 0 <= sent.count <= MEMORY):
            raise ValueError("the snapshot's commands are damaged")
        self.tracker.restore(snapshot)
