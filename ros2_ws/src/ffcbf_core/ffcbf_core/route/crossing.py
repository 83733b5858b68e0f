"""Who goes first where lanes cross, settled by speed and without a word.

Pairwise negotiation can leave four rovers each with its nose in the next one's lane. So rovers
rank each other by their distance from the crossing's centre, which all of them see alike, and each
waits outside until it can drive through behind those ranked before it. A rover is taken to follow
its lane in the fleet file for as long as it is seen in it, and otherwise to go straight on.
"""

import math
from typing import NamedTuple

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.route.follower import Progress, speed_to_stop
from ffcbf_core.route.nominal import Nominal, ignore
from ffcbf_core.route.passages import BEFORE, POINTS, Passage
from ffcbf_core.route.path import Vertex, point_at
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.track import NEVER, Track

WAITING_LINE = 0.45  # m before the crossing
BERTH = 0.25  # m between outlines, within which two rovers share the ground
SWING = 0.1  # m more from one that turns, whose stopping path points out of its bend
TURNS = 0.2  # m by which the way across must differ from the straight one, to be a turn
SPACING = 0.2  # m between the points of its path that a rover checks
MOMENTUM = 1.35  # s; a moving rover is ranked as if that much farther on, as it cannot stop sooner
TRAILING = 0.45  # m more that one ranked before must have gone, so that their covers stay apart
HEAD_START = 1.0  # m of rank granted to the leader's road, so that both its lanes go together
LONGER_WAITS = 0.6  # m of rank, at most, lost by a longer way across
IN_A_QUEUE = 3.0  # times that, for one that would otherwise go across with the one ahead
PLATOON = 2.0  # m between centres, within which a rover goes across with the one ahead of it
FOLLOWING = 0.3  # of that distance, by which it then ranks later
ROLLING = 0.6  # of cruise; a slower rover may be about to stop
SET_OFF, ROLLING_TO_TURN = 0.15, 0.75  # likewise, for a rover that turns across another's lane
STILL_AFTER = 0.7  # s
PATIENCE = 3.0  # s of nothing moving, after which a standing rover loses its turn
SAME_LANE = 0.35  # m to either side
SAME_ROAD = 0.7  # least |cos| between two headings


class Entrant(NamedTuple):
    """A rover at a crossing."""

    way: int  # its row in the passages, or -1 if it is in no known lane
    along: float  # m from that way's first point
    rank: float  # m until it is abreast of the centre; infinite if it takes no part
    heading: float  # of the road on which it came
    x: float  # its place, from the centre
    y: float
    longer: float  # m of that rank which are for its longer way across


@kernel
def _entrant(
    index: int, track: Track, radius: float, passages: list[Passage], at: Passage
) -> Entrant:
    cos, sin, x, y = math.cos(track.yaw), math.sin(track.yaw), at.x - track.x, at.y - track.y
    if norm(x, y) > at.radius + BEFORE:
        return Entrant(-1, 0.0, math.inf, track.yaw, -x, -y, 0.0)
    rolled, nearest, found, along = MOMENTUM * (track.vx * cos + track.vy * sin), radius, -1, 0.0
    for row in range(len(passages)):
        way = passages[row]
        for point in range(
            POINTS - 1 if way.rover == index and way.x == at.x and way.y == at.y else 0
        ):
            dx, dy = way.xs[point + 1] - way.xs[point], way.ys[point + 1] - way.ys[point]
            off_x, off_y = track.x - way.xs[point], track.y - way.ys[point]
            if dx * cos + dy * sin > 0.0 and off_x * off_x + off_y * off_y < nearest * nearest:
                nearest, found = norm(off_x, off_y), row
                along = point * way.spacing + (off_x * dx + off_y * dy) / norm(dx, dy)
    if found >= 0:
        way = passages[found]
        outside = clip((BEFORE + 0.2 - along) / 0.2, 0.0, 1.0)  # once in, it is in the way
        longer = outside * clip(way.detour, 0.0, LONGER_WAITS)
        rank = way.abreast + longer - along - rolled
        return Entrant(found, along, rank, way.heading, -x, -y, longer)
    runs_through = abs(x * sin - y * cos) < at.radius
    rank = x * cos + y * sin - rolled if runs_through else math.inf
    return Entrant(-1, 0.0, rank, track.yaw, -x, -y, 0.0)


@kernel
def _place_alone(entrant: Entrant, leader: Entrant, at: Passage) -> float:
    other_road = abs(math.cos(entrant.heading - leader.heading)) < SAME_ROAD
    return entrant.rank + HEAD_START * (other_road and entrant.rank > at.radius - 0.1)


@kernel
def _place(entrant: Entrant, entrants: list[Entrant], leader: Entrant, at: Passage) -> float:
    """Its place in the order; the least goes first. It comes after all ahead of it in its lane."""
    own, behind, nearest = _place_alone(entrant, leader, at), -math.inf, math.inf
    cos, sin = math.cos(entrant.heading), math.sin(entrant.heading)
    for other in entrants:
        x, y = other.x - entrant.x, other.y - entrant.y
        ahead, alike = x * cos + y * sin, math.cos(other.heading - entrant.heading) > SAME_ROAD
        if alike and abs(y * cos - x * sin) < min(ahead, SAME_LANE) and other.rank < math.inf:
            behind = max(behind, _place_alone(other, leader, at) + FOLLOWING * ahead)
            nearest = min(nearest, ahead)
    return behind + IN_A_QUEUE * entrant.longer if nearest < PLATOON else max(own, behind)


@kernel
def _shared(
    entrant: Entrant, track: Track, passages: list[Passage], x: float, y: float, width: float
) -> tuple[float, float]:
    """After how many metres it first and last comes within `width` of (x, y). Negative if never."""
    first, last = math.inf, -1.0
    if entrant.way < 0:
        cos, sin, x, y = math.cos(track.yaw), math.sin(track.yaw), x - track.x, y - track.y
        along, spare = x * cos + y * sin, width * width - (y * cos - x * sin) * (y * cos - x * sin)
        return (
            (along - math.sqrt(spare), along + math.sqrt(spare)) if spare > 0.0 else (first, last)
        )
    way = passages[entrant.way]
    point = max(int(entrant.along / way.spacing), 0)
    while point < POINTS:
        beyond = norm(way.xs[point] - x, way.ys[point] - y) - width
        if beyond < 0.0:
            ahead = point * way.spacing - entrant.along
            first, last = min(first, ahead), ahead + min(-beyond, way.spacing)
        point += max(int(abs(beyond) / way.spacing), 1)  # none in between can be on the other side
    return first, last


@kernel
def _soonest(distance: float, speed: float, limits: Limits) -> float:
    """Seconds to cover `distance`, going up the ramp from `speed`."""
    top = min(limits.cruise, math.sqrt(speed * speed + 2.0 * limits.ramp * distance))
    on_ramp = (top * top - speed * speed) / (2.0 * limits.ramp)
    return (top - speed) / limits.ramp + (distance - on_ramp) / limits.cruise


@kernel
def _speed_behind(
    scene: Scene,
    path: list[Vertex],
    passages: list[Passage],
    at: Passage,
    leg: int,
    left: float,
    other: Neighbour,
    entrant: Entrant,
    speed: float,
    reach: float,
) -> float:
    """The speed at which the rover gets to no point of its passage before `other` has left it.

    `other` is taken to hold `speed`, and to claim `reach` metres ahead.
    """
    own, track, width = scene.own, scene.tracks[other.index], other.contact + BERTH
    if entrant.way >= 0 and abs(passages[entrant.way].detour) > TURNS:
        width += SWING
    first, last = _shared(entrant, track, passages, own.x, own.y, width)
    if left < at.entry - 0.3 and first + last > 0.0 and last > 0.0:  # stopping would block it
        return math.inf
    limit, spot = math.inf, min(at.entry, left)
    while spot > max(at.exit - width, 0.0):  # there must be room beyond the crossing too
        x, y = point_at(path, leg, spot)
        first, last = _shared(entrant, track, passages, x, y, width)
        to_clear = last + TRAILING - speed * own.lead_time if last > 0.0 else -1.0
        if first < reach and to_clear > speed * _soonest(
            left - spot, scene.sent.speed, scene.limits
        ):
            limit = min(limit, (left - spot) * speed / to_clear)
        spot -= SPACING
    return limit


@kernel
def _speed_to_count_on(
    speed: float, cruise: float, entrant: Entrant, at: Passage, room: float
) -> float:
    """Of one that goes first. A turn meets its lane only late, so there is time to be wrong."""
    if at.detour > TURNS and speed > SET_OFF * cruise and entrant.rank < at.radius:
        return max(speed, cruise)
    return 0.0 if room > 0.0 and speed < ROLLING * cruise else speed


@kernel
def give_way(
    nominal: Nominal,
    progress: Progress,
    scene: Scene,
    path: list[Vertex],
    passages: list[Passage],
    at: Passage,
) -> tuple[float, int]:
    """The speed limit before and in the passage `at`, and the rover that sets it, or -1."""
    own, limits, tracks, room = scene.own, scene.limits, scene.tracks, nominal.left - at.entry
    near = neighbours(scene)
    entrants = [
        _entrant(each.index, tracks[each.index], 0.5 * each.contact, passages, at)
        if each.kind == Kind.ROVER
        else Entrant(-1, 0.0, math.inf, 0.0, 0.0, 0.0, 0.0)
        for each in near
    ]
    me = leader = _entrant(own.index, tracks[own.index], limits.radius, passages, at)
    for slot, entrant in enumerate(entrants):
        if near[slot].still < PATIENCE and -0.5 * at.radius < entrant.rank < leader.rank:
            leader = entrant
    entrants.append(me)
    mine, to_line = _place(me, entrants, leader, at), speed_to_stop(room - WAITING_LINE, limits)
    patient = progress.waiting_since == NEVER or own.t - progress.waiting_since < PATIENCE
    rolling = (ROLLING_TO_TURN if at.detour > TURNS else ROLLING) * limits.cruise
    limit, cause, all_still = limits.cruise, -1, True
    for slot, other in enumerate(near):
        entrant = entrants[slot]
        place = _place(entrant, entrants, leader, at) if entrant.rank < math.inf else math.inf
        its_speed, still = norm(other.vx, other.vy), other.still > STILL_AFTER
        # One that sets off yields a near tie to one that is rolling, which would win it anyway.
        courtesy = 0.4 * max(its_speed - own.speed - 0.1, 0.0) * (room > -0.1)
        goes_first = (place - courtesy, other.index) < (mine, own.index) and place < math.inf
        if place < math.inf and (entrant.way >= 0 or (place > at.radius and not goes_first)):
            ignore(nominal, other.index)  # a barrier would take it to go straight on
        if not goes_first:
            continue
        all_still = all_still and still
        its_cruise = scene.all_limits[other.index].cruise
        its_speed = _speed_to_count_on(its_speed, its_cruise, entrant, at, room)
        reach = math.inf if patient or not still else 0.0
        speed = _speed_behind(
            scene, path, passages, at, progress.leg, nominal.left, other, entrant, its_speed, reach
        )
        if room > 0.0:  # roll through in one go, or wait at the line
            speed = max(to_line, speed if speed > rolling else 0.0)
        if speed < limit:
            limit, cause = speed, other.index
    if not all_still:
        progress.waiting_since = NEVER
    elif cause >= 0 and progress.waiting_since == NEVER:
        progress.waiting_since = own.t
    return limit, cause
