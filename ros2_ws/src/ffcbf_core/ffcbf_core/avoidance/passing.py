"""Which side to pass on: the nearest of a few headings on which the barrier's condition holds.

A row pushes a pair apart on whichever side it already leans to. In a crowd those sides disagree,
and everybody slows to a crawl. So the barrier is first asked about whole velocities, with the
right-hand side made cheaper. If all lean the same way, the crowd becomes a roundabout.
"""

import math
from dataclasses import dataclass

from ffcbf_core.avoidance.headway import room_ahead
from ffcbf_core.avoidance.problem import Problem
from ffcbf_core.compiled import kernel, series
from ffcbf_core.geometry import norm
from ffcbf_core.method.plugins import Pair
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.planning.company import Intent
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.neighbours import Kind, Neighbour, from_lead, stands
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.sight import PASSING_RANGE

LOOK_AHEAD = 4.0  # s, tau_bar
BERTH = 1.7  # radii between outlines, aimed for when passing
LEAN = 1.3  # radii, half of what passing on the left takes more
LEAN_FADE = 0.4
BOOST = 0.4
X1 = 0.0
X2 = 1.0
X3 = 0.0
X4 = 9.0
X5 = 0.0
X6 = 0.0
X7 = 0.6
X8 = 9.0
# Velocities tried lie on two arcs, at full pace and slower, both centred on the nominal heading.
FAST, SLOW = 11, 5
FAST_SPACING, SLOW_SPACING = 0.25, 0.5  # rad
SLOW_SHARE = 0.4  # of the pace
OPTIONS = FAST + SLOW
NOMINAL = FAST // 2
MOST_RIVALS = 48  # neighbours that are asked about
# Costs, against 1 - cos of the angle off the nominal heading.
CONFLICT_COST = 2.1  # per radius of berth lost
SMOOTH = 0.3
SLOW_COST = 0.2
CHANGE_COST = 0.3  # per 1 - cos of the angle off the present heading
STANDING_COST = 3.0  # for a heading on which something stands at once
STANDING_AHEAD = 2.0  # s


@dataclass
class Options:
    """The velocities that a rover chooses from: the direction of each, and its cost."""

    cos: list[float] = series(OPTIONS)
    sin: list[float] = series(OPTIONS)
    costs: list[float] = series(OPTIONS)
    rivals: list[int] = series(MOST_RIVALS, 0)  # the neighbour of each run of pairs
    worst: int = -1  # the one that costs the nominal velocity most
    worst_cost: float = 0.0


@kernel
def _angle(option: int, between: float) -> float:
    if option < FAST:
        return FAST_SPACING * (option + between - FAST // 2)
    return SLOW_SPACING * (option + between - FAST - SLOW // 2)


@kernel
def is_in_play(other: Neighbour, nominal: Nominal) -> bool:
    """Whether it is the barrier's business. What stands is the route's, and the headway's."""
    for slot in range(nominal.ignored_count):
        if nominal.ignored[slot] == other.index:
            return False
    return not stands(other)


@kernel
def lean_right(pair: Pair, lean: float) -> None:
    """Pose the pair as if the other were `lean` metres to the left of their relative motion.

    With the distance widened as much, passing on the right takes no more room than before, and
    passing on the left more. Both of a pair come to the same result.
    """
    speed2 = pair.vx * pair.vx + pair.vy * pair.vy
    scale = lean / math.sqrt(speed2 + 0.01)
    pair.x, pair.y = pair.x + scale * pair.vy, pair.y - scale * pair.vx
    pair.distance += scale * math.sqrt(speed2)


@kernel
def _pose(
    pairs: list[Pair], options: Options, scene: Scene, nominal: Nominal, other: Neighbour, intent: Intent
) -> bool:
    """Ask about each heading, unless `other` is out of reach on all of them."""
    limits, pace, its_speed = scene.limits, nominal.pace, norm(other.vx, other.vy) + 1e-9
    x, y, moving = from_lead(other, scene.own, limits)
    # One that is slow, but not standing, is most likely picking up speed.
    boost = 1.0 + BOOST * moving * max(min(limits.cruise, 3.0 * its_speed) / its_speed - 1.0, 0.0)
    horizon = 0.5 * (1.0 + moving) * LOOK_AHEAD
    if nominal.stops:
        horizon = min(horizon, nominal.left / limits.cruise)
    size = 0.5 * other.contact
    berth = (1.0 - moving) * keep_out(other, limits) + moving * (other.contact + BERTH * size)
    reach = berth + 2.0 * LEAN * size + pace * horizon
    its_vx, its_vy = boost * other.vx, boost * other.vy
    to_x, to_y = intent.x - scene.own.x - other.x, intent.y - scene.own.y - other.y
    if math.isfinite(to_x):
        turn = math.atan2(its_vx * to_y - its_vy * to_x, its_vx * to_x + its_vy * to_y)
        turn = min(max(X6 * turn, -X7), X7)
        cos, sin = math.cos(turn), math.sin(turn)
        its_vx, its_vy = its_vx * cos - its_vy * sin, its_vx * sin + its_vy * cos
        horizon = min(horizon, X8 + norm(to_x, to_y) / limits.cruise)
    nearest = min(
        max((x * its_vx + y * its_vy) / (its_vx * its_vx + its_vy * its_vy + 1e-9), 0.0), horizon
    )
    if norm(x - its_vx * nearest, y - its_vy * nearest) > reach:
        return False
    for option in range(OPTIONS):
        pair = pairs[option]
        speed = pace if option < FAST else SLOW_SHARE * pace
        vx, vy = speed * options.cos[option] - its_vx, speed * options.sin[option] - its_vy
        pair.x, pair.y, pair.vx, pair.vy, pair.distance, pair.horizon = x, y, vx, vy, berth, horizon
        soonest = min(-(x * vx + y * vy) / (vx * vx + vy * vy + 0.01), horizon)
        if soonest > 0.0:
            lean_right(pair, LEAN * size * moving * min(1.0, LEAN_FADE * soonest))
        pair.distance = min(pair.distance, norm(pair.x, pair.y))  # if too near, get no nearer
    return True


@kernel
def pose_options(pairs: list[Pair], options: Options, scene: Scene, nominal: Nominal, intents: list[Intent]) -> int:
    """Fill `pairs` with a run of `OPTIONS` for each rival. Returns how many that makes."""
    for option in range(OPTIONS):
        heading = nominal.heading + _angle(option, 0.0)
        options.cos[option], options.sin[option] = math.cos(heading), math.sin(heading)
    count = 0
    if nominal.parked or nominal.keeps_line:
        return 0
    for other in neighbours(scene):
        in_range = norm(other.x, other.y) < other.contact + PASSING_RANGE
        if in_range and count < len(pairs) and is_in_play(other, nominal):
            options.rivals[count // OPTIONS] = other.index
            count += OPTIONS * _pose(pairs[count : count + OPTIONS], options, scene, nominal, other, intents[other.index])
    return count


@kernel
def _charge(options: Options, option: int, cost: float, index: int) -> None:
    options.costs[option] += cost
    if option == NOMINAL and cost > options.worst_cost:
        options.worst, options.worst_cost = index, cost


@kernel
def _charge_for_standing(options: Options, scene: Scene, nominal: Nominal, kinds: bool) -> None:
    far = min(STANDING_AHEAD * nominal.pace, nominal.left) + 1e-9
    for other in neighbours(scene):
        keep = keep_out(other, scene.limits)
        near = norm(other.cover_x, other.cover_y) < keep + far
        if near and stands(other) and (other.kind == Kind.FIXTURE) == kinds:
            for option in range(OPTIONS):
                room = room_ahead(other, keep, options.cos[option], options.sin[option])
                _charge(options, option, STANDING_COST * max(1.0 - room / far, 0.0), other.index)


@kernel
def choose(
    problem: Problem,
    pairs: list[Pair],
    count: int,
    options: Options,
    scene: Scene,
    nominal: Nominal,
) -> None:
    """Set the problem's chosen velocity from the barrier's answers."""
    costs, middle, radius = options.costs, NOMINAL, scene.limits.radius
    for option in range(OPTIONS):
        costs[option] = 0.0
    options.worst_cost = 0.0
    for slot in range(count):
        pair = pairs[slot]
        if pair.offset < 0.0:  # in m^2 at a gain of 1, which this turns into the berth lost
            miss2 = pair.distance * pair.distance + pair.offset
            lost = (pair.distance - math.copysign(math.sqrt(abs(miss2)), miss2)) / radius
            cost = CONFLICT_COST * lost * lost / (lost + SMOOTH)
            closing = -(pair.x * pair.vx + pair.y * pair.vy)
            soonest = min(
                max(closing / (pair.vx * pair.vx + pair.vy * pair.vy + 0.01), 0.0), pair.horizon
            )
            cost *= (1.0 if slot % OPTIONS < FAST else X2) / (1.0 + X3 * soonest)
            _charge(options, slot % OPTIONS, cost, options.rivals[slot // OPTIONS])
    if not nominal.planned:
        _charge_for_standing(options, scene, nominal, False)
    if costs[middle] == 0.0:  # what else stands only bars other headings
        problem.chosen_swerve, problem.chosen_share = 0.0, 1.0
        return
    if nominal.planned:
        _charge_for_standing(options, scene, nominal, False)
    _charge_for_standing(options, scene, nominal, True)
    best, cos, sin = 0, math.cos(scene.own.lead_yaw), math.sin(scene.own.lead_yaw)
    for option in range(OPTIONS):
        x, y = options.cos[option], options.sin[option]
        off = 1.0 - x * options.cos[middle] - y * options.sin[middle]
        costs[option] += off + X1 * off * off + X5 * _angle(option, 0.0)
        costs[option] -= CHANGE_COST * (x * cos + y * sin - 1.0)
        costs[option] += SLOW_COST * (option >= FAST)
        if costs[option] < costs[best]:
            best = option
    between = 0.0
    if (
        0 < best < FAST - 1 or FAST < best < OPTIONS - 1
    ):  # the lowest point of a parabola through its neighbours
        before, after = costs[best - 1] - costs[best], costs[best + 1] - costs[best]
        between = 0.5 * (before - after) / (before + after + 1e-12)
    problem.chosen_swerve = _angle(best, between)
    problem.chosen_share, problem.passes = 1.0 if best < FAST else SLOW_SHARE, options.worst
