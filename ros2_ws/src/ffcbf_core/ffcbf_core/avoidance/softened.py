"""The QP of a rover with delay and lag.

It looks from the lead pose, keeps the guard's margins, leans to the right so that a head-on pair
has a side to choose, and makes the barrier's rows soft, so that there always is an answer.
"""

import math

from ffcbf_core.avoidance.headway import headway
from ffcbf_core.avoidance.passing import is_in_play, lean_right
from ffcbf_core.avoidance.problem import Problem, Row, screen
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.method.plugins import Pair
from ffcbf_core.method.vehicles import Motion, unicycle
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.follower import STANDSTILL, TURN_ACCEL, command_toward
from ffcbf_core.route.nominal import EASING, Nominal
from ffcbf_core.sensing.neighbours import Neighbour, from_lead
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.sight import HORIZON, ROW_REACH

GAIN = 1.0  # 1/s, the slope of the class-K function
PAD = 0.3  # radii around a moving rover's cover
LEAN = 0.6  # radii; a pair that would miss by less on the left is sent right
TURN_SCALE = 0.4  # m/s; one rad/s of turn costs as much as this many m/s^2
WEAK_GRIP = 0.35  # m s; a row on which the inputs have less hold is not scaled up to full strength
SOFTNESS = 0.3  # m/s^2; see `Problem`
TAKE_UP = 0.32  # of the way to the chosen heading, at each tick
FIDGET = 0.15  # rad/s; a rover that has to stand does not turn any slower


@kernel
def _take_up_side(problem: Problem, nominal: Nominal) -> None:
    """Ease toward the chosen heading, and back onto exactly the nominal one."""
    problem.swerve += TAKE_UP * (problem.chosen_swerve - problem.swerve)
    if nominal.keeps_line or (problem.chosen_swerve == 0.0 and abs(problem.swerve) < 0.02):
        problem.swerve = problem.chosen_swerve = 0.0


@kernel
def _aim(problem: Problem, scene: Scene, nominal: Nominal) -> None:
    """Set the target, and the box: the ramp, the stopping-distance row, and a smooth turn."""
    limits, sent, dt = scene.limits, scene.sent, max(scene.own.dt, 1e-3)
    wanted, accel, turn_rate = nominal.speed_limit, nominal.accel, nominal.turn_rate
    if problem.swerve != 0.0:
        heading, problem.cause = nominal.heading + problem.swerve, problem.passes
        _, wanted, accel, turn_rate = command_toward(heading, nominal, scene)
    most = min((scene.own.top_speed - sent.speed) / dt, (wanted - sent.speed) / nominal.easing)
    allowed, cause = headway(scene, nominal.lane_room > 0.0)
    if cause >= 0:
        eased = (allowed - sent.speed) / EASING
        problem.cause = cause if eased < min(most, accel) else problem.cause
        most = min(most, eased)
    least_turn = max(-limits.max_turn_rate, sent.turn_rate - TURN_ACCEL * dt)
    most_turn = min(limits.max_turn_rate, sent.turn_rate + TURN_ACCEL * dt)
    slowest = min(allowed, wanted) if nominal.planned else allowed
    if sent.speed == 0.0 and slowest < STANDSTILL * nominal.tolerance:
        most = 0.0
        if nominal.planned and max(2.0 * abs(turn_rate), abs(sent.turn_rate)) < FIDGET:
            least_turn = most_turn = 0.0
    problem.least_accel = max(min(-limits.max_decel, accel), -sent.speed / dt)
    problem.most_accel = max(most, problem.least_accel)
    problem.least_turn, problem.most_turn = least_turn, most_turn
    problem.accel = clip(accel, problem.least_accel, problem.most_accel)
    problem.turn_rate = clip(turn_rate, least_turn, most_turn)


@kernel
def _pose_pair(
    pair: Pair, motion: Motion, scene: Scene, nominal: Nominal, other: Neighbour
) -> float:
    """Returns the weight of its row, which fades in so as not to jolt. There is none up to 0."""
    x, y, moving = from_lead(other, scene.own, scene.limits)
    horizon, size = 0.5 * (1.0 + moving) * HORIZON, 0.5 * other.contact
    if nominal.stops:
        horizon = min(horizon, nominal.left / max(scene.sent.speed, 0.1) + 0.2)
    vx, vy = motion.vx - other.vx, motion.vy - other.vy
    speed2, closing = vx * vx + vy * vy + 1e-9, -(x * vx + y * vy)
    if closing <= 0.0:
        return 0.0
    soonest = min(closing / speed2, horizon)
    distance = keep_out(other, scene.limits) + moving * PAD * size
    spare = norm(x + vx * soonest, y + vy * soonest) - distance
    pair.x, pair.y, pair.vx, pair.vy, pair.distance, pair.horizon = x, y, vx, vy, distance, horizon
    miss = (x * vy - y * vx) / math.sqrt(speed2)  # positive when passing on the right
    if nominal.keeps_line:  # which keeps it off the cover's flanks
        pair.distance -= moving * (PAD * size + 0.8 * other.cover)
    elif miss > -min(LEAN * size, 0.3 * closing / math.sqrt(speed2)):
        lean_right(pair, moving * (LEAN * size + max(-miss, 0.0)))
    return min(1.0, 2.0 - 2.0 * spare / ROW_REACH)


@kernel
def pose(
    problem: Problem, rows: list[Row], pairs: list[Pair], scene: Scene, nominal: Nominal
) -> int:
    """Set the target and the box, and pose a pair for each row. Returns how many those are."""
    problem.count, problem.cause = 0, -1
    if nominal.parked:
        problem.accel, problem.turn_rate = nominal.accel, nominal.turn_rate
        return 0
    _take_up_side(problem, nominal)
    _aim(problem, scene, nominal)
    motion = unicycle(scene.own.lead_yaw, scene.sent.speed)
    for other in neighbours(scene):
        if is_in_play(other, nominal):
            row = rows[problem.count]
            row.index, row.weight = (
                other.index,
                _pose_pair(pairs[problem.count], motion, scene, nominal, other),
            )
            problem.count += row.weight > 0.0
    return problem.count


@kernel
def fill(
    problem: Problem, rows: list[Row], pairs: list[Pair], scene: Scene, nominal: Nominal
) -> bool:
    """Make rows of like strength of the barrier's answers, and say whether they need a solve."""
    motion = unicycle(scene.own.lead_yaw, scene.sent.speed)
    for slot in range(problem.count):
        row, pair = rows[slot], pairs[slot]
        accel = pair.gx * motion.push_x + pair.gy * motion.push_y
        turn = 0.0 if nominal.keeps_line else pair.gx * motion.steer_x + pair.gy * motion.steer_y
        scale = row.weight / norm(norm(accel, turn / TURN_SCALE), WEAK_GRIP)
        row.accel, row.turn, row.barrier = scale * accel, scale * turn, pair.value
        row.bound = min(-scale * pair.offset, scene.limits.max_decel)
    return screen(problem, rows)
