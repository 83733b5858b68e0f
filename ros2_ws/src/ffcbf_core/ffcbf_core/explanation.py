"""One tick laid open, for replay and reports."""

import math
from typing import NamedTuple

from ffcbf_core.avoidance.problem import Row
from ffcbf_core.avoidance.stage import Avoidance
from ffcbf_core.method.barriers import closest_time
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.tracking import NEVER, Track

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


def _view(scene: Scene, name: str, other: Neighbour, row: Row, binding: bool) -> BodyView:
    t, me = scene.own.t, scene.tracks[scene.own.index]
    track = Track(time=t) if other.kind == Kind.FIXTURE else scene.tracks[other.index]
    x, y, vx, vy = other.x, other.y, other.vx - me.vx, other.vy - me.vy
    soonest = max(closest_time(x, y, vx, vy, _FORESIGHT)[0], 0.0)
    return BodyView(
        name=name,
        x=me.x + x,
        y=me.y + y,
        yaw=track.yaw,
        speed=math.hypot(other.vx, other.vy),
        age=t - track.time,
        distance=math.hypot(x, y),
        h0=x * x + y * y - other.contact**2,
        barrier=row.barrier,
        closest_time=soonest,
        miss_distance=math.hypot(x + vx * soonest, y + vy * soonest),
        binding=binding,
    )


def explain(
    scene: Scene, names: list[str], avoidance: Avoidance, last: tuple[Nominal, float, float] | None
) -> Explanation:
    """Read back the last tick. `last` is what the QP was given and gave, if it came to that."""
    own, me, problem, bodies = scene.own, scene.tracks[scene.own.index], avoidance.problem, []
    nominal, speed, turn_rate = last or (Nominal(0.0, aim_x=own.x, aim_y=own.y), 0.0, 0.0)
    rows = {row.index: row for row in avoidance.rows[: problem.count if last else 0]}
    for other in scene.slots[: own.in_sight]:
        row = rows.get(other.index, Row())
        # The answer meets the row with nothing to spare, or leans on its slack.
        tight = row.accel * problem.accel + row.turn * problem.turn_rate < row.bound + 1e-6
        binding = last is not None and (other.index == problem.cause or (tight and problem.broken))
        bodies.append(_view(scene, names[other.index], other, row, binding))
    bodies.sort(key=lambda body: body.distance)
    pose = (math.nan,) * 3 if me.time == NEVER else (me.x, me.y, me.yaw)
    motion = (math.nan,) * 2 if own.odometry_time == NEVER else (own.speed, own.turn_rate)
    return Explanation(bodies, (nominal.aim_x, nominal.aim_y), speed, turn_rate, (*pose, *motion))
