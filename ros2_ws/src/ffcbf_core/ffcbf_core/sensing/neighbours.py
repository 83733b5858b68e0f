"""The bodies and fixtures near a rover, and the ground that each may be about to cover."""

import math
from dataclasses import dataclass
from enum import IntEnum

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.floor.index import FloorIndex, faces, within_reach
from ffcbf_core.geometry import norm, to_segment
from ffcbf_core.sensing.conduct import SLIP, SLIP_NOISE, abruptness, never_set_off, slide_of
from ffcbf_core.sensing.covers import CREEP_SHARE, cover_after, is_near, promised_share
from ffcbf_core.sensing.limits import FILTER_LAG, Limits
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.track import Track
from ffcbf_core.sensing.tracking import cell_at

BODY_STOPS_WITHIN = 1.0  # s; assumed of a hidden body that runs no controller
AFAR = 1.0  # m from its own start


class Kind(IntEnum):
    """What a neighbour is."""

    ROVER = 0
    BODY = 1  # tracked, but it runs no controller, or moves as if it ran none
    FIXTURE = 2


@dataclass
class Neighbour:
    """One body or fixture at this tick. Positions are relative to the rover."""

    index: int = 0  # among the tracked bodies, followed by the fixtures
    kind: Kind = Kind.ROVER
    x: float = 0.0  # where it is now; of a fixture, its nearest point
    y: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    contact: float = 0.0  # m, the sum of both radii
    cover_x: float = 0.0
    cover_y: float = 0.0
    cover: float = 0.0  # m, the radius of its cover
    roaming: float = 0.0  # m/s at which the cover grows, as nothing makes it stop
    still: float = 0.0  # s for which it has not moved, or has not been seen
    shrinks_to: float = 1.0  # a rover's cover, as a share of this one, once crept up to


@kernel
def least_cover(other: Neighbour) -> tuple[float, float, float]:
    """The centre and radius to which a cover shrinks, if the rover creeps up to it."""
    share = other.shrinks_to if other.kind == Kind.ROVER else 1.0
    x, y = other.x + share * (other.cover_x - other.x), other.y + share * (other.cover_y - other.y)
    return x, y, share * other.cover


@kernel
def _describe_rover(
    other: Neighbour, track: Track, limits: Limits, own: OwnState, mine: Limits, watcher: Track
) -> None:
    age, cos, sin = max(own.t - track.time, 0.0), math.cos(track.yaw), math.sin(track.yaw)
    along, speed = track.vx * cos + track.vy * sin, norm(track.vx, track.vy)
    on_course = slide_of(track, cos, sin) < SLIP_NOISE + SLIP * speed
    heading_known = track.yaw_time == track.time and on_course
    if track.time - track.since < FILTER_LAG:  # too few samples to tell its speed
        speed = max(speed, limits.cruise)
    # Hidden for STALE_AFTER from the frames that did come, it has lost its own pose, and brakes.
    driven, share = min(age, STALE_AFTER + track.blind) + mine.lateness, 1.0
    abrupt = abruptness(track, limits)
    speed, trusted = max(speed, abrupt), age <= STALE_AFTER and abrupt == 0.0
    # Rovers that start side by side must be able to leave, so this holds only for those from afar.
    if never_set_off(track, limits) and norm(own.x - mine.start_x, own.y - mine.start_y) > AFAR:
        trusted = False
    if track.frozen:  # it has driven on without its markers, until it noticed
        speed, driven = track.halt_speed, STALE_AFTER + PERIOD + track.blind + mine.lateness
    elif trusted and heading_known and is_near(limits, mine.radius, other.x, other.y):
        slack = limits.margin + (speed + abs(own.speed)) * (driven + limits.latency)
        share = promised_share(track, limits, watcher, mine.radius, slack)
    ahead, other.cover = cover_after(limits, share, speed, driven, heading_known)
    other.cover_x, other.cover_y = other.x + ahead * cos, other.y + ahead * sin
    other.kind, other.roaming, other.shrinks_to = Kind.ROVER, 0.0, 1.0
    if trusted and speed < 2.0 * limits.speed_error:
        least = cover_after(limits, CREEP_SHARE, 0.0, PERIOD + mine.lateness, True)[1]
        other.shrinks_to = min(least / other.cover, 1.0)
    if heading_known:  # yaw gives the direction sooner, and with less noise, than the filter
        along = min(max(along, 0.0), limits.max_speed)
        other.vx, other.vy = along * cos, along * sin


@kernel
def _describe(
    other: Neighbour, index: int, tracks: list[Track], limits: Limits, own: OwnState, mine: Limits
) -> None:
    track = tracks[index]
    age = max(own.t - track.time, 0.0)
    other.index, other.contact = index, mine.radius + limits.radius
    other.x, other.y = track.x - own.x, track.y - own.y
    share = min(1.0, limits.max_speed / (norm(track.vx, track.vy) + 1e-9))
    other.vx, other.vy = share * track.vx, share * track.vy
    other.still = own.t - track.still_since
    if limits.controlled and (own.t >= track.unruly_until or track.frozen):
        _describe_rover(other, track, limits, own, mine, tracks[own.index])
    else:
        other.kind, other.roaming = Kind.BODY, limits.max_speed
        other.cover_x, other.cover_y = other.x, other.y
        unseen = mine.latency + min(age, BODY_STOPS_WITHIN + track.blind)
        other.cover = limits.max_speed * unseen
    if age > STALE_AFTER:
        other.vx = other.vy = 0.0


@kernel
def gather(
    near: list[Neighbour],
    tracks: list[Track],
    limits: list[Limits],
    heads: list[int],
    floor: FloorIndex,
    rovers: int,
    own: OwnState,
    mine: Limits,
) -> int:
    """Fill `near` with all that is in sight, and return how many that is."""
    count, me, sight = 0, own.index, own.sight
    radius, x, y = mine.radius, own.x, own.y
    if sight < math.inf:  # grid cells are as wide as the sight
        column, row = math.floor(x / sight), math.floor(y / sight)
        for cell in range(9):
            index = heads[cell_at(column + cell // 3 - 1, row + cell % 3 - 1)]
            while index >= 0:
                track = tracks[index]
                dx, dy = track.x - x, track.y - y
                if dx * dx + dy * dy < sight * sight and index != me and not track.gone:
                    _describe(near[count], index, tracks, limits[index], own, mine)
                    count += 1
                index = track.next_in_cell
    for index in range(rovers if sight < math.inf else 0, len(tracks)):
        if index != me and not tracks[index].gone:
            _describe(near[count], index, tracks, limits[index], own, mine)
            count += 1
    for side in within_reach(floor, x, y):
        fixture = floor.capsules[side]
        dx, dy = to_segment(x, y, fixture.ax, fixture.ay, fixture.bx, fixture.by)
        reach = sight
        if side >= floor.first_wall:  # from behind, a map's wall counts only once it is touched
            reach = floor.wall_reach if faces(fixture, x, y) else radius
        if norm(dx, dy) - fixture.radius < reach:
            other = near[count]
            other.index, other.kind = len(tracks) + side, Kind.FIXTURE
            other.x, other.y, other.cover_x, other.cover_y = dx, dy, dx, dy
            other.vx = other.vy = other.cover = other.roaming = 0.0
            other.contact, other.still = radius + fixture.radius, math.inf
            count += 1
    return count


@kernel
def from_lead(other: Neighbour, own: OwnState, limits: Limits) -> tuple[float, float, float]:
    """The lead pose's position relative to `other` at that time, and how much `other` moves.

    That last runs from 0, standing, when the position is taken from its cover's centre, to 1.
    """
    moving = min(1.0, 3.0 * norm(other.vx, other.vy) / limits.cruise)
    x = other.cover_x + moving * (other.x - other.cover_x) + other.vx * own.lead_time
    y = other.cover_y + moving * (other.y - other.cover_y) + other.vy * own.lead_time
    return own.lead_x - x, own.lead_y - y, moving


@kernel
def stands(other: Neighbour) -> bool:
    """Whether to plan around it. If far off and only just stopped, it will most likely be gone."""
    settled = other.still > (0.5 if norm(other.x, other.y) < 3.0 else 3.0)
    return settled and norm(other.vx, other.vy) < 0.1
