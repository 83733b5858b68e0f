"""Where every body is and how it moves, from poses alone.

A sample is believed only if the body could have got there. Rovers are also filed in a grid, so
that finding neighbours costs the same in any size of fleet.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import Array, Bundle, Matrix, kernel
from ffcbf_core.fleet import Fleet
from ffcbf_core.geometry import clip, longer, norm, wrap
from ffcbf_core.sensing.conduct import SLIP, forgive, slide_of, watch_course, watch_halt
from ffcbf_core.sensing.limits import Limits, limits_of
from ffcbf_core.sensing.track import NEVER, TRAIL, Track, extend_trail, start_filter, update_filter

__all__ = ["NEVER", "Track", "Tracker", "cell_at"]

GRID = 32  # cells each way; the grid wraps around

POSITION_SLACK = 0.15  # m that a sample may lie beyond the body's reach: noise and bursts
YAW_SLACK = 0.4  # rad, likewise
FLIP = 0.75 * math.pi  # a larger step in yaw is Tracker fitting the markers back to front
CARRIED_AFTER = 1.0  # s for which rejected samples must agree before they are believed
ROLLS_FOR = 1.0  # s at its last speed, about, before a hidden rover stands
STILL_WITHIN = 0.06  # m, or a quarter of a small body's radius
UNDER_WAY = 0.1  # m/s from which the direction of travel vouches for a yaw
LAST_TIME = 1e12  # s


@dataclass
class Stream:
    """Of all samples together."""

    heard: float = math.inf  # when the last came


@dataclass(frozen=True)
class Register(Bundle):
    """Every body's track and limits, and the first rover in each cell of the grid."""

    tracks: list[Track]
    limits: list[Limits]
    heads: list[int]
    stream: Stream
    cell_size: float  # m


@kernel
def cell_at(column: int, row: int) -> int:
    return (column % GRID) * GRID + row % GRID


@kernel
def _refile(tracks: list[Track], heads: list[int], index: int, cell: int) -> None:
    """Move a track from its cell's linked list to that of `cell`."""
    track = tracks[index]
    if track.cell >= 0:
        before = heads[track.cell]
        if before == index:
            heads[track.cell] = track.next_in_cell
        else:
            while tracks[before].next_in_cell != index:
                before = tracks[before].next_in_cell
            tracks[before].next_in_cell = track.next_in_cell
    track.cell, track.next_in_cell = cell, heads[cell]
    heads[cell] = index


@kernel
def _reach(limits: Limits, dt: float) -> float:
    return POSITION_SLACK + 1.5 * limits.max_speed * clip(dt, 0.0, CARRIED_AFTER)


@kernel
def _in_doubt(track: Track, limits: Limits, t: float, x: float, y: float) -> bool:
    """Whether a sample carries on a run of rejected ones."""
    dt = t - track.doubt_time
    if track.doubt_time <= track.time or not 0.0 <= dt <= STALE_AFTER:
        return False
    return norm(x - track.doubt_x, y - track.doubt_y) <= _reach(limits, dt)


@kernel
def _was_carried(track: Track, limits: Limits, t: float, x: float, y: float) -> bool:
    """Note a rejected sample, and say whether it ends a long enough run of them."""
    if not _in_doubt(track, limits, t, x, y):
        track.doubt_since = t
    track.doubt_time, track.doubt_x, track.doubt_y = t, x, y
    return t - track.doubt_since >= CARRIED_AFTER


@kernel
def _update_yaw(track: Track, limits: Limits, t: float, yaw: float) -> None:
    """Believe a yaw that the rover could have turned to. Follow a flipped one without believing."""
    step = abs(wrap(yaw - track.yaw))
    if step < YAW_SLACK:
        believed = True
    elif step <= FLIP:
        believed = step < YAW_SLACK + 1.5 * limits.max_turn_rate * abs(t - track.yaw_time)
    else:  # rovers only drive forward
        speed, settled = norm(track.vx, track.vy), t - track.since > STALE_AFTER
        along_it = slide_of(track, math.cos(yaw), math.sin(yaw)) < SLIP * speed
        believed = settled and speed > UNDER_WAY and along_it
    if believed:
        track.yaw_time, track.yaw = t, wrap(yaw)
    elif step > FLIP:  # keeping up with it stops a turn from passing the flip off as something less
        track.yaw = wrap(yaw + math.pi)


@kernel
def _is_a_pose(track: Track, limits: Limits, x: float, y: float, yaw: float) -> bool:
    if x == 0.0 and y == 0.0:  # how some drivers report a hidden body
        was_there = track.x == 0.0 and track.y == 0.0
        starts_there = abs(limits.start_x) < 0.1 and abs(limits.start_y) < 0.1
        if not (starts_there if track.time == NEVER else was_there):
            return False
    return abs(x) < 1e6 and abs(y) < 1e6 and abs(yaw) < 1e6


@kernel
def _miss(track: Track, t: float) -> None:
    """A frame has come without a pose to believe. Until then, others may have got one."""
    if not track.missed:
        track.missed, track.blind = True, max(track.blind, t - track.time)


@kernel
def _believe(
    track: Track, limits: Limits, t: float, x: float, y: float, yaw: float, anew: bool
) -> None:
    """Take a sample over. It is `anew` if it does not follow on from the last."""
    dt, dx, dy = t - track.time, x - track.x, y - track.y
    # Farther off than it could have rolled, it has been handled, and may face any way.
    far = longer(dx, dy, 0.4) and longer(dx, dy, 0.4 + ROLLS_FOR * norm(track.vx, track.vy))
    broken = anew or not 0.0 <= dt <= 2.0 * STALE_AFTER
    if broken:
        start_filter(track, t, x, y)
    else:
        update_filter(track, dt, x, y)
    within = min(STILL_WITHIN, 0.25 * limits.radius + limits.pose_error)
    if broken or longer(x - track.still_x, y - track.still_y, within):
        track.still_since, track.still_x, track.still_y = t, x, y
    if anew or far or track.any_yaw or not limits.controlled:
        track.yaw_time, track.yaw = t, wrap(yaw)
    else:
        _update_yaw(track, limits, t, yaw)
    track.time, track.x, track.y, track.blind = t, x, y, 0.0
    track.gone = track.missed = track.any_yaw = False
    if limits.controlled:
        if dt < 0.0:  # the clock has been set back
            forgive(track)
        watch_halt(track, limits)
        if extend_trail(track):
            watch_course(track, limits)


@kernel
def _observe(register: Register, index: int, t: float, x: float, y: float, yaw: float) -> None:
    """Take in one sample, or drop it."""
    track, limits = register.tracks[index], register.limits[index]
    dt = t - track.time
    if not abs(t) < LAST_TIME or -STALE_AFTER < dt < 0.0:  # farther back, the clock has been set
        return
    if not _is_a_pose(track, limits, x, y, yaw):
        _miss(track, t)
        return
    first = track.time == NEVER or track.gone
    # While samples keep coming from one wrong place, time alone does not bring it within reach.
    allowed = min(dt, STALE_AFTER) if _in_doubt(track, limits, t, x, y) else dt
    jumped = not first and longer(x - track.x, y - track.y, _reach(limits, allowed))
    if jumped:
        if not _was_carried(track, limits, t, x, y):
            _miss(track, t)
            return
        track.jumped_at = t
    _believe(track, limits, t, x, y, yaw, first or jumped)
    cell = cell_at(math.floor(x / register.cell_size), math.floor(y / register.cell_size))
    if cell != track.cell and limits.controlled:
        _refile(register.tracks, register.heads, index, cell)


@kernel
def _hear(register: Register, t: float) -> None:
    """Note an outage, in which every body may have driven on."""
    if abs(t) < LAST_TIME:
        silence, register.stream.heard = t - register.stream.heard, t
        if silence > 2.0 * STALE_AFTER:
            for track in register.tracks:
                track.blind += silence


@kernel
def observe_one(register: Register, index: int, t: float, x: float, y: float, yaw: float) -> None:
    _hear(register, t)
    _observe(register, index, t, x, y, yaw)


@kernel
def observe_all(register: Register, t: float, poses: Matrix) -> None:
    _hear(register, t)
    for index in range(len(poses)):
        x, y, yaw = float(poses[index, 0]), float(poses[index, 1]), float(poses[index, 2])
        _observe(register, index, t, x, y, yaw)


@kernel
def _start_afresh(tracks: list[Track]) -> None:
    for index in range(len(tracks)):
        forgive(tracks[index])
        tracks[index].any_yaw = tracks[index].yaw_time != tracks[index].time


@kernel
def _next_unseen(tracks: list[Track], index: int) -> int:
    while index < len(tracks) and (tracks[index].time != NEVER or tracks[index].gone):
        index += 1
    return index


class Tracker:
    """The tracks of a fleet's bodies. Controllers that get the very same frames may share one."""

    def __init__(self, fleet: Fleet, cell_size: float) -> None:
        self.names = [body.name for body in fleet.tracked]
        self.indices = {name: index for index, name in enumerate(self.names)}
        self.limits = compiled.table(Limits, [limits_of(fleet, body) for body in fleet.tracked])
        self.tracks = compiled.table(Track, [Track() for _ in self.names])
        self.heads = compiled.integers([-1] * (GRID * GRID))
        self._stream = compiled.record(Stream())
        self._register = Register(
            self.tracks, self.limits, self.heads, self._stream, float(cell_size)
        )
        self._shape = len(self.names), 3  # of a frame
        self._seen = 0  # every body before this index has been seen
        self._observe, self._observe_all = compiled.entry(observe_one), compiled.entry(observe_all)
        self._next_unseen = compiled.entry(_next_unseen)
        self._start_afresh = compiled.entry(_start_afresh)

    def observe(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        """Take in one body's pose. A name that the fleet file lacks is ignored."""
        index = self.indices.get(name)
        if index is not None:
            self._observe(self._register, index, float(t), float(x), float(y), float(yaw))

    def observe_frame(self, t: float, poses: Array) -> None:
        """Take in x, y and yaw of every body, with NaN for those not seen."""
        if poses.shape != self._shape:
            raise ValueError(f"expected poses of shape {self._shape}, got {poses.shape}")
        self._observe_all(self._register, float(t), np.ascontiguousarray(poses, float))

    def start_afresh(self) -> None:
        """Believe every yaw, and forget all misconduct: the operator has looked at the floor."""
        self._start_afresh(self.tracks)

    def declare_gone(self, name: str) -> None:
        """Leave a body out until it is seen again. Raises ValueError if there is no such body."""
        if name not in self.indices:
            raise ValueError(f"the fleet has no body called {name}")
        self.tracks[self.indices[name]].gone = True

    def unseen(self, most: int) -> list[str]:
        """The first `most` bodies of which no pose has ever been believed."""
        names: list[str] = []
        if self._seen < len(self.names):
            index = self._seen = self._next_unseen(self.tracks, self._seen)
            while index < len(self.names) and len(names) < most:
                names.append(self.names[index])
                index = self._next_unseen(self.tracks, index + 1)
        return names

    def snapshot(self) -> dict[str, Any]:
        heads = [[cell, int(head)] for cell, head in enumerate(self.heads) if head >= 0]
        return {"tracks": compiled.dump(self.tracks), "heads": heads, "heard": self._stream.heard}

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Take over a snapshot. Its links are checked, since compiled kernels check no index."""
        tracks, heads = [Track(*row) for row in snapshot["tracks"]], dict(snapshot["heads"])
        unfiled = {index for index, track in enumerate(tracks) if track.cell != -1}
        for cell, index in heads.items():
            while index in unfiled and tracks[index].cell == cell and 0 <= cell < GRID * GRID:
                unfiled.remove(index)
                index = tracks[index].next_in_cell
            if index != -1:
                raise ValueError("the snapshot's grid is damaged")
        if unfiled or not all(_has_a_sound_trail(track) for track in tracks):
            raise ValueError("the snapshot's grid is damaged")
        compiled.load(self.tracks, snapshot["tracks"])
        self.heads[:] = [heads.get(cell, -1) for cell in range(GRID * GRID)]
        self._seen, self._stream.heard = 0, float(snapshot["heard"])


def _has_a_sound_trail(track: Track) -> bool:
    numbered = abs(track.trail_step) < 10.0 * LAST_TIME
    return 0 <= track.trail_length <= TRAIL and (numbered or track.trail_length == 0)
