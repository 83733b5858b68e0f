"""Who goes first where lanes cross, settled by speed and from poses alone.

Pairwise negotiation can leave four rovers each with its nose in the next one's lane. So rovers
rank each other by their distance from the crossing's centre, which all of them see alike, and each
waits outside until it can drive through behind those ranked before it.

Nobody knows another's route. So a rover also waits until those before it have shown whether they
turn, and one that will cut across the oncoming lane gives way to it.
"""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.follower import Progress, speed_to_stop
from ffcbf_core.route.nominal import Nominal, ignore
from ffcbf_core.route.path import Passage, Vertex, point_at
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.tracking import NEVER, Track

APPROACH = 2.5  # m before a crossing at which a rover starts to take turns
WAITING_LINE = 0.45  # m before the crossing
HOLD_BACK = 0.3  # m more for one that will cut across, which ranks it after the oncoming
LAST_LINE = 0.15  # m before the crossing
BERTH = 0.25  # m between outlines, within which two rovers share the ground
SPACING = 0.2  # m between the points of its path that a rover checks
MOMENTUM = 0.8  # s; a moving rover is ranked as if that much farther on, as it cannot stop sooner
HEAD_START = 1.0  # m of rank granted to the leader's road, so that both its lanes go together
SHOWN_BY = -0.2  # m of rank by which a turn shows in the heading
ROLLING = 0.6  # of cruise; a slower rover may be about to stop
STILL_AFTER = 0.7  # s
PATIENCE = 3.0  # s of nothing moving, after which a standing rover loses its turn
SAME_ROAD = 0.7  # least |cos| between two headings


@kernel
def _rank(track: Track, passage: Passage) -> float:
    """Metres until it is abreast of the centre."""
    x = passage.x - track.x - MOMENTUM * track.vx
    y = passage.y - track.y - MOMENTUM * track.vy
    return x * math.cos(track.yaw) + y * math.sin(track.yaw)


@kernel
def _place(track: Track, passage: Passage, leader: Track) -> float:
    """Its place in the order; the least goes first."""
    rank = _rank(track, passage)
    other_road = abs(math.cos(track.yaw - leader.yaw)) < SAME_ROAD
    return rank + HEAD_START if other_road and rank > passage.radius - 0.1 else rank


@kernel
def _takes_part(other: Neighbour, tracks: list[Track], passage: Passage) -> bool:
    """Whether it is a rover near the crossing, on a line that runs through it."""
    if other.kind != Kind.ROVER:
        return False
    track = tracks[other.index]
    x, y = passage.x - track.x, passage.y - track.y
    aside = abs(x * math.sin(track.yaw) - y * math.cos(track.yaw))
    return aside < passage.radius and norm(x, y) < passage.radius + APPROACH + 1.0


@kernel
def _leader(near: list[Neighbour], tracks: list[Track], passage: Passage, index: int) -> int:
    """The first in rank among the rover `index` and those that are not yet through."""
    least = _rank(tracks[index], passage)
    for other in near:
        if other.still < PATIENCE and _takes_part(other, tracks, passage):
            rank = _rank(tracks[other.index], passage)
            if rank > -0.5 * passage.radius and (rank, other.index) < (least, index):
                least, index = rank, other.index
    return index


@kernel
def _soonest(distance: float, speed: float, limits: Limits) -> float:
    """Seconds to cover `distance`, going up the ramp from `speed`."""
    top = min(limits.cruise, math.sqrt(speed * speed + 2.0 * limits.ramp * distance))
    on_ramp = (top * top - speed * speed) / (2.0 * limits.ramp)
    return (top - speed) / limits.ramp + (distance - on_ramp) / limits.cruise


@kernel
def _speed_behind(
    leg: int,
    scene: Scene,
    other: Neighbour,
    yaw: float,
    speed: float,
    reach: float,
    path: list[Vertex],
    passage: Passage,
    left: float,
) -> float:
    """The speed at which the rover gets to no point of its passage before `other` has left it.

    `other` is taken to hold the heading `yaw` and `speed`, and to claim `reach` metres ahead.
    """
    own, limits, sent = scene.own, scene.limits, scene.sent
    cos, sin, width = math.cos(yaw), math.sin(yaw), other.contact + BERTH
    in_its_way = other.x * cos + other.y * sin < 0.0 and abs(other.x * sin - other.y * cos) < width
    if in_its_way and left < passage.entry - 0.3:  # stopping now would block it
        return math.inf
    limit, spot = math.inf, min(passage.entry, left)
    while spot > max(passage.exit - width, 0.0):  # there must be room beyond the crossing too
        x, y = point_at(path, leg, spot)
        x, y = x - own.x - other.x, y - own.y - other.y
        along, across = x * cos + y * sin, abs(y * cos - x * sin)
        if across < width:
            half_chord = math.sqrt(width * width - across * across)
            to_clear = along + half_chord - speed * own.lead_time
            too_soon = to_clear > speed * _soonest(left - spot, sent.speed, limits)
            if too_soon and along < half_chord + reach:
                limit = min(limit, (left - spot) * speed / to_clear)
        spot -= SPACING
    return limit


@kernel
def _undeclared(track: Track, passage: Passage) -> bool:
    """Whether a rover that goes first may yet turn into this one's way, or is turning."""
    facing, rank = math.cos(track.yaw - passage.heading), _rank(track, passage)
    if facing > 0.15:  # it is leaving the way that this one is going
        return False
    if -0.99 < facing < -0.15:
        return rank > -0.5 * passage.radius
    return rank > SHOWN_BY and (facing > -0.5 or passage.cuts_across == 1)


@kernel
def give_way(
    nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex], passage: Passage
) -> tuple[float, int]:
    """The speed limit before and in `passage`, and the index of the rover that sets it, or -1."""
    own, limits, near, tracks = scene.own, scene.limits, neighbours(scene), scene.tracks
    left, room = nominal.left, nominal.left - passage.entry
    leader = tracks[_leader(near, tracks, passage, own.index)]
    mine = _place(tracks[own.index], passage, leader)
    to_line = speed_to_stop(room - WAITING_LINE - HOLD_BACK * passage.cuts_across, limits)
    patient = progress.waiting_since == NEVER or own.t - progress.waiting_since < PATIENCE
    limit, cause, all_still = limits.cruise, -1, True
    for other in near:
        if not _takes_part(other, tracks, passage):
            continue
        track, still = tracks[other.index], other.still > STILL_AFTER
        place, speed, gives_way = _place(track, passage, leader), math.inf, False
        # One that sets off yields a near tie to one that is rolling, which would win it anyway.
        courtesy = 0.7 * max(norm(other.vx, other.vy) - own.speed - 0.1, 0.0) * (room > -0.1)
        if (place - courtesy, other.index) < (mine, own.index):
            all_still = all_still and still
            claims, its_speed = patient or not still, norm(other.vx, other.vy)
            if room > 0.0 and its_speed < ROLLING * scene.all_limits[other.index].cruise:
                its_speed = 0.0
            reach = math.inf if claims else 0.0
            speed = _speed_behind(
                progress.leg, scene, other, track.yaw, its_speed, reach, path, passage, left
            )
            if room > 0.0:  # roll through in one go, or wait at the line
                speed = max(to_line, speed if speed > ROLLING * limits.cruise else 0.0)
            if claims and room > -0.3 and _undeclared(track, passage):
                speed = min(speed, speed_to_stop(room - LAST_LINE, limits))
        else:
            gives_way = place > passage.radius
        oncoming = math.cos(track.yaw - passage.heading) < -SAME_ROAD and not still
        too_near = passage.radius < place < mine + passage.radius  # to see the turn in time
        if oncoming and too_near and passage.cuts_across == 1 and room > -0.3:
            speed, gives_way = min(speed, to_line), False
        if gives_way:
            ignore(nominal, other.index)
        if speed < limit:
            limit, cause = speed, other.index
    if not all_still:
        progress.waiting_since = NEVER
    elif cause >= 0 and progress.waiting_since == NEVER:
        progress.waiting_since = own.t
    return limit, cause
