"""One tick laid open, for replay and reports."""

import math
from typing import NamedTuple

from ffcbf_core import compiled
from ffcbf_core.avoidance.rows import binds
from ffcbf_core.health.vitals import Vitals
from ffcbf_core.law import Law
from ffcbf_core.method.barriers import closest_time
from ffcbf_core.sensing.neighbours import FIXTURE, Neighbour
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_core.sensing.tracking import NEVER, Track
from ffcbf_core.tick import Work

_FORESIGHT = 5.0  # s within which a closest approach is looked for


class BodyView(NamedTuple):
    """A body as the controller saw it. The last six fields relate it to the rover."""

    name: str
    x: float
    y: float
    yaw: float
    speed: float
    age: float  # s since its last believed pose
    distance: float  # m between centres
    h0: float  # m^2
    barrier: float  # m^2, of its row; infinite if it has none
    closest_time: float  # s until the closest approach, at constant velocities
    miss_distance: float  # m between centres then
    binding: bool  # its row shaped the QP's answer


class Explanation(NamedTuple):
    """What was in sight, where the rover was steering, and what the QP asked of the guard."""

    bodies: list[BodyView]
    aim: tuple[float, float]
    qp_speed: float
    qp_turn_rate: float
    own: tuple[float, ...]  # x, y, yaw, speed and turn rate as believed; NaN if unknown


def explain(vitals: Vitals, around: Surroundings, law: Law, work: Work) -> Explanation:
    """Read back what the last tick left behind."""
    t, tracks = vitals.step_time, around.tracker.tracks
    me = compiled.read(Track, tracks, law.index)
    bodies = []
    for slot in range(work.count):
        other = compiled.read(Neighbour, around.near, slot)
        fixed = other.kind == FIXTURE
        track = Track(time=t) if fixed else compiled.read(Track, tracks, other.index)
        x, y, vx, vy = other.x, other.y, other.vx - me.vx, other.vy - me.vy
        soonest = max(closest_time(x, y, vx, vy, _FORESIGHT)[0], 0.0)
        bodies.append(
            BodyView(
                name=around.names[other.index],
                x=me.x + x,
                y=me.y + y,
                yaw=track.yaw,
                speed=math.hypot(other.vx, other.vy),
                age=t - track.time,
                distance=math.hypot(x, y),
                h0=x * x + y * y - other.contact**2,
                barrier=other.barrier,
                closest_time=soonest,
                miss_distance=math.hypot(x + vx * soonest, y + vy * soonest),
                binding=work.avoids >= 0 and binds(other, work.qp_accel, work.qp_turn_rate),
            )
        )
    bodies.sort(key=lambda body: body.distance)
    pose = (math.nan,) * 3 if me.time == NEVER else (me.x, me.y, me.yaw)
    motion = (math.nan,) * 2 if vitals.odometry_time == NEVER else (vitals.speed, vitals.turn_rate)
    aim = work.aim_x, work.aim_y
    return Explanation(bodies, aim, work.qp_speed, work.qp_turn_rate, (*pose, *motion))
