"""Who goes first where lanes cross, settled by speed and from poses alone.

Pairwise negotiation can leave four rovers each with its nose in the next one's lane. So rovers
rank each other by how far they are from the crossing's centre, which all of them see alike. Each
paces itself to pass behind those ranked before it, and if that would mean crawling it waits
outside. Nobody can tell that another means to turn, so one that does gives way to oncoming rovers.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ffcbf_core import jit
from ffcbf_core.ego import Ego, Own
from ffcbf_core.fleet.schema import Crossing
from ffcbf_core.geometry import norm, wrap
from ffcbf_core.jit import kernel
from ffcbf_core.law import Law
from ffcbf_core.limits import Limits
from ffcbf_core.neighbours import ROVER, Neighbour
from ffcbf_core.nominal import Vertex, point_at
from ffcbf_core.pace import EASING, speed_within
from ffcbf_core.tracking import NEVER, Track

APPROACH = 2.5  # m before a crossing at which a rover starts to pace itself
SPACING = 0.2  # m between the points of its path that it checks
BERTH = 0.25  # m between outlines that counts as sharing the ground
HOLD_BACK = 0.4  # m; a turning rover waits this much farther out, which ranks it last
PATIENCE = 3.0  # s of waiting for a rover that does not move
STILL_AFTER = 0.7  # s


@dataclass
class Passage:
    """One pass of a lane through a crossing. `entry` and `exit` are metres left of the path."""

    x: float
    y: float
    radius: float
    entry: float
    exit: float
    turns_left: int


def passages(path: list[Vertex], crossings: Sequence[Crossing]) -> list[Passage]:
    """Where `path` goes through each crossing, in the order driven."""
    step, length = 0.05, jit.read(Vertex, path, 0).left
    lefts = [length - step * k for k in range(int(length / step) + 1)] if crossings else []
    points = [point_at(path, 0, left) for left in lefts]
    found = []
    for crossing in crossings:
        inside = [math.dist(point, crossing.centre) < crossing.radius for point in points]
        for is_inside, run in itertools.groupby(range(len(points)), inside.__getitem__):
            slots = list(run)
            if is_inside and len(slots) > 1:
                first, last = slots[0], slots[-1]
                turn = wrap(
                    _heading(*points[last - 1 : last + 1]) - _heading(*points[first : first + 2])
                )
                span = lefts[first], lefts[last]
                found.append(
                    Passage(*crossing.centre, crossing.radius, *span, int(abs(turn) > 0.5))
                )
    return jit.records(Passage, sorted(found, key=lambda passage: -passage.entry))


def _heading(a: tuple[float, float], b: tuple[float, float]) -> float:
    return math.atan2(b[1] - a[1], b[0] - a[0])


@kernel
def _rank(track: Track, passage: Passage) -> float:
    """Metres until it is abreast of the centre. The least goes first."""
    return (passage.x - track.x) * math.cos(track.yaw) + (passage.y - track.y) * math.sin(track.yaw)


@kernel
def _speed_behind(
    own: Own,
    other: Neighbour,
    yaw: float,
    in_its_way: bool,
    path: list[Vertex],
    leg: int,
    left: float,
    passage: Passage,
    pad: float,
) -> float:
    """The speed at which the rover reaches no point of its passage before `other` has left it.

    `other` is taken to hold its heading and speed, or without `in_its_way` to stay where it is.
    """
    cos, sin = math.cos(yaw), math.sin(yaw)
    speed, width = max(other.vx * cos + other.vy * sin, 0.0), other.contact + BERTH
    if -other.x * cos - other.y * sin > 0.0 and abs(other.x * sin - other.y * cos) < width - 0.15:
        return math.inf  # already in its way: stopping would block it
    limit = math.inf
    spot = min(passage.entry, left)
    while spot > max(passage.exit - width, 0.0):  # there must be room beyond the crossing too
        x, y = point_at(path, leg, spot)
        x, y = x - own.x - other.x, y - own.y - other.y
        along, across = x * cos + y * sin, abs(y * cos - x * sin)
        if across < width:
            half_chord = math.sqrt(width * width - across * across)
            to_clear = along + half_chord + pad - speed * own.lead_time
            if to_clear > 0.0 and (in_its_way or along < half_chord):
                limit = min(limit, (left - spot) * speed / to_clear)
        spot -= SPACING
    return limit


@kernel
def give_way(
    ego: Ego,
    own: Own,
    limits: Limits,
    law: Law,
    near: list[Neighbour],
    count: int,
    tracks: list[Track],
    path: list[Vertex],
    passage: Passage,
    left: float,
) -> tuple[float, int]:
    """The speed limit before and in `passage`, and the index of the rover that sets it, or -1."""
    me = tracks[law.index]
    rank, outside = _rank(me, passage), left > passage.entry
    limit, cause, all_still = math.inf, -1, True
    patient = ego.waiting_since == NEVER or own.t - ego.waiting_since < PATIENCE
    for slot in range(count):
        other = near[slot]
        if other.kind != ROVER:
            continue
        track = tracks[other.index]
        away = norm(track.x - passage.x, track.y - passage.y)
        if away > passage.radius + APPROACH + 1.0:
            continue
        its_rank, still = _rank(track, passage), other.still > STILL_AFTER
        before = its_rank < rank or (its_rank == rank and other.index < law.index)
        if passage.turns_left == 1 and outside and not still:
            oncoming = math.cos(track.yaw - me.yaw) < -0.7
            before = before or (oncoming and its_rank < rank + passage.radius)
        if not before:
            other.gives_way = int(away > passage.radius)
            continue
        claims = patient or not still
        speed = _speed_behind(own, other, track.yaw, claims, path, ego.leg, left, passage, law.k7)
        if speed < limits.cruise:
            all_still = all_still and still
            if speed < limit:
                limit, cause = speed, other.index
    if not all_still:
        ego.waiting_since = NEVER
    elif cause >= 0 and ego.waiting_since == NEVER:
        ego.waiting_since = own.t
    crawl = 0.5 * limits.cruise
    if outside and limit < crawl:
        room = left - passage.entry - 0.1 - HOLD_BACK * passage.turns_left
        limit = min(crawl, speed_within(room, 2.0 * EASING, limits.braking))
    return limit, cause
