"""The two halves of a tick: up to the QP, and after it.

`propose` and `settle` are each one kernel, so that a compiled tick crosses from Python only a few
times. Records come as lists of one, which is the cheapest way to hand them over.
"""

import math
from dataclasses import dataclass

from ffcbf_core.avoidance.inputs import STANDSTILL, Inputs, guarded_inputs, printed_inputs
from ffcbf_core.avoidance.rows import assemble, fill_rows, turn_scale
from ffcbf_core.command import GOAL_TOLERANCE
from ffcbf_core.compiled import Array, kernel, series
from ffcbf_core.geometry import Capsule, clip, norm
from ffcbf_core.guard.stopping import guard
from ffcbf_core.law import Law
from ffcbf_core.route.crossing import APPROACH, give_way
from ffcbf_core.route.follower import follow
from ffcbf_core.route.pace import pace
from ffcbf_core.route.parking import turn_to_face, way_to_face
from ffcbf_core.route.path import Passage, Vertex
from ffcbf_core.sensing.history import Ego, Own, locate, remember
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour, gather
from ffcbf_core.sensing.tracking import Track

CREEP = 0.01  # m/s; a falling speed command below this is made zero

PARKED, ROUTE, QP, CROSSING, GUARD = -1, 0, 1, 2, 3  # what shaped a command last


@dataclass
class Work:
    """What the first half of a tick leaves for the second, and for `explain`."""

    count: int = 0  # of neighbours
    left: float = math.inf  # m of path to go
    aim_x: float = 0.0
    aim_y: float = 0.0
    nominal_speed: float = 0.0
    nominal_turn_rate: float = 0.0
    inputs: list[float] = series(6)  # an `Inputs`
    paced_by: int = -1  # indices of neighbours
    yields_to: int = -1
    avoids: int = -1
    qp_accel: float = 0.0
    qp_speed: float = 0.0
    qp_turn_rate: float = 0.0


Records = tuple[list[Ego], list[Work], list[Law], list[Track], list[Limits], list[Neighbour]]


@kernel
def propose(
    egos: list[Ego],
    works: list[Work],
    laws: list[Law],
    tracks: list[Track],
    all_limits: list[Limits],
    near: list[Neighbour],
    heads: list[int],
    fixtures: list[Capsule],
    path: list[Vertex],
    passages: list[Passage],
    stop: bool,
    t: float,
) -> bool:
    """Work out the nominal inputs and the rows, and say whether those need a solve."""
    ego, work, law = egos[0], works[0], laws[0]
    limits = all_limits[law.index]
    own = locate(ego, tracks[law.index], limits, law, t)
    count = work.count = gather(near, tracks, all_limits, heads, fixtures, law, own)
    under_way = ego.parked == 0
    nominal = follow(ego, own, limits, law, near, count, path, stop)
    work.paced_by = work.yields_to = -1
    if law.guarded:
        limit, work.paced_by = pace(own, limits, law, near, count)
        if stop and limit < STANDSTILL and nominal.left < 0.9 * GOAL_TOLERANCE:
            ego.parked = 1  # near enough, and it may get no nearer
        if under_way and ego.parked == 1 and law.lane_room == 0.0:
            ego.face = way_to_face(own, limits, law, near, count)
        for index in range(len(passages)):
            passage = passages[index]
            if passage.exit < nominal.left < passage.entry + APPROACH:
                slower, cause = give_way(
                    ego, own, all_limits, law, near, count, tracks, path, passage, nominal.left
                )
                if slower < limit:
                    limit, work.yields_to = slower, cause
        inputs = guarded_inputs(ego, own, limits, law, nominal, min(limit, nominal.speed_limit))
    else:
        inputs = printed_inputs(ego, limits, law, nominal)
    left = nominal.left if stop else math.inf
    avoids = fill_rows(near, count, own, limits, law, ego.speed, left, inputs)
    work.avoids = -1 if ego.parked == 1 else avoids
    work.left, work.aim_x, work.aim_y = nominal.left, nominal.aim_x, nominal.aim_y
    work.nominal_speed, work.nominal_turn_rate = nominal.speed, nominal.turn_rate
    for field in range(6):
        work.inputs[field] = inputs[field]
    return work.avoids >= 0


@kernel
def problem(
    works: list[Work], laws: list[Law], near: list[Neighbour]
) -> tuple[Array, Array, Array, Array, Array]:
    """The QP that `propose` left."""
    work = works[0]
    of = work.inputs
    return assemble(near, work.count, laws[0], Inputs(of[0], of[1], of[2], of[3], of[4], of[5]))


@kernel
def _off_heading(own: Own, track: Track) -> bool:
    """Whether the wheels say forward while the cameras say more than 60 degrees off that."""
    speed = norm(track.vx, track.vy)
    along = track.vx * math.cos(track.yaw) + track.vy * math.sin(track.yaw)
    return own.speed > 0.1 and speed > 0.1 and along < 0.5 * speed


@kernel
def settle(
    egos: list[Ego],
    works: list[Work],
    laws: list[Law],
    tracks: list[Track],
    all_limits: list[Limits],
    near: list[Neighbour],
    t: float,
    answer: Array,
) -> tuple[float, float, int, int, float, bool, tuple[float, float, float, float]]:
    """Turn the QP's `answer`, if there was a solve, into the command, and remember that.

    Returns speed and turn rate; the layer that shaped them last, and for which neighbour; the
    metres left; whether the rover is moving off its heading; and the figures of a `Command`.
    """
    ego, work, law = egos[0], works[0], laws[0]
    limits = all_limits[law.index]
    own = locate(ego, tracks[law.index], limits, law, t)
    accel, turn_rate = work.inputs[0], work.inputs[1]
    if work.avoids >= 0:
        accel = float(answer[0])
        if law.lane_room == 0.0 or not law.guarded:
            turn_rate = float(answer[1]) / turn_scale(law)
    speed = clip(ego.speed + accel * own.dt, 0.0, limits.max_speed)  # v <- v + a dt
    turn_rate = clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)
    if speed < CREEP and speed <= ego.speed:
        speed = 0.0
    if ego.parked == 1:
        speed = max(ego.speed - law.max_decel * own.dt, 0.0)
        turn_rate = turn_to_face(ego, own, limits)
    work.qp_accel, work.qp_speed, work.qp_turn_rate = accel, speed, turn_rate
    guarded_by = -1
    if law.guarded:
        speed, turn_rate, guarded_by = guard(
            ego, own, limits, law, near, work.count, speed, turn_rate
        )
    remember(ego, limits, t, speed, turn_rate)
    clearance = barrier = math.inf
    for slot in range(work.count):
        other = near[slot]
        clearance = min(clearance, norm(other.x, other.y) - other.contact)
        barrier = min(barrier, other.barrier)
    layer, cause = ROUTE, work.paced_by
    if guarded_by >= 0:
        layer, cause = GUARD, guarded_by
    elif work.yields_to >= 0:
        layer, cause = CROSSING, work.yields_to
    elif work.avoids >= 0:
        layer, cause = QP, work.avoids
    if ego.parked == 1:
        layer = PARKED
    figures = work.nominal_speed, work.nominal_turn_rate, clearance, barrier
    return speed, turn_rate, layer, cause, work.left, _off_heading(own, tracks[law.index]), figures


@kernel
def halt(
    egos: list[Ego],
    works: list[Work],
    laws: list[Law],
    all_limits: list[Limits],
    t: float,
    proposed: bool,
) -> None:
    """Remember a command of zero. Unless this tick `proposed` any, there is no work to explain."""
    work = works[0]
    work.avoids, work.qp_speed, work.qp_turn_rate = -1, 0.0, 0.0
    if not proposed:
        work.count = 0
    remember(egos[0], all_limits[laws[0].index], t, 0.0, 0.0)


@kernel
def begin(
    egos: list[Ego], tracks: list[Track], index: int, t: float, speed: float, turn_rate: float
) -> tuple[float, float]:
    """Note the odometry, and return how old the rover's own position and yaw are."""
    ego, track = egos[0], tracks[index]
    ego.measured_speed, ego.measured_turn_rate = speed, turn_rate
    return t - track.time, t - track.yaw_time
