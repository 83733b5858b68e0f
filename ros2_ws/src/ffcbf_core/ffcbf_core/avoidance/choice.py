"""The velocity that strays least from the nominal one, and from the barrier's condition."""

import math

from ffcbf_core.avoidance.headway import room_ahead
from ffcbf_core.avoidance.passing import NOMINAL, OPTIONS, SPACING, Options
from ffcbf_core.avoidance.problem import Problem
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.method.plugins import Pair
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.neighbours import Kind, stands
from ffcbf_core.sensing.scene import Scene, neighbours

# Costs, against 1 - cos of the angle off the nominal heading.
WIDE_COST = 0.7  # per square of that, as it is better to slow down than to flee
WAVER_COST = 0.5  # per radian off the last choice, and of it, lest it dither at rest
CHANGE_COST = 0.8  # per 1 - cos of the angle off the present heading
CONFLICT_COST = 2.0  # per radius of berth lost
SLIGHT = 0.6  # radii of lost berth below which that cost fades
ESCORT_COST = 1.2  # per radian away from one that crosses first
STANDING_COST = 3.0  # for a heading on which something stands at once
STANDING_AHEAD = 3.0  # s


@kernel
def _charge(options: Options, option: int, cost: float, index: int) -> None:
    options.costs[option] += cost
    if option == NOMINAL and cost > options.worst_cost:
        options.worst, options.worst_cost = index, cost


@kernel
def _charge_for_conflicts(options: Options, pairs: list[Pair], radius: float) -> None:
    for slot, pair in enumerate(pairs):
        if pair.offset < 0.0:  # in m^2 at a gain of 1, which this turns into the berth lost
            miss2 = pair.distance * pair.distance + pair.offset
            lost = (pair.distance - math.copysign(math.sqrt(abs(miss2)), miss2)) / radius
            cost = options.shares[slot // OPTIONS] * CONFLICT_COST * lost * lost / (lost + SLIGHT)
            _charge(options, slot % OPTIONS, cost, options.rivals[slot // OPTIONS])


@kernel
def _charge_for_escorting(options: Options, pairs: list[Pair]) -> None:
    """If two that cross both turn away, they run side by side and only put the meeting off."""
    left = right = False
    for rival in range(len(pairs) // OPTIONS):
        if pairs[rival * OPTIONS + NOMINAL].offset < 0.0:
            left, right = left or options.away[rival] > 0.0, right or options.away[rival] < 0.0
    for option in range(OPTIONS):
        if left if option > NOMINAL else right:
            options.costs[option] += ESCORT_COST * SPACING * abs(option - NOMINAL)


@kernel
def _charge_for_standing(options: Options, scene: Scene, nominal: Nominal, fixtures: bool) -> None:
    """Of the fixtures, or else of the bodies."""
    far = min(STANDING_AHEAD * nominal.pace, nominal.left) + 1e-9
    for other in neighbours(scene):
        keep = keep_out(other, scene.limits)
        near = norm(other.cover_x, other.cover_y) < keep + far
        if near and stands(other) and (other.kind == Kind.FIXTURE) == fixtures:
            for option in range(OPTIONS):
                room = room_ahead(other, keep, options.cos[option], options.sin[option])
                _charge(options, option, STANDING_COST * max(1.0 - room / far, 0.0), other.index)


@kernel
def _cheapest(options: Options, yaw: float, last: float) -> float:
    """Radians left of the nominal heading: the low point of a parabola through the best three."""
    costs, best, cos, sin = options.costs, 0, math.cos(yaw), math.sin(yaw)
    for option in range(OPTIONS):
        x, y = options.cos[option], options.sin[option]
        off = 1.0 - x * options.cos[NOMINAL] - y * options.sin[NOMINAL]
        costs[option] += off + WIDE_COST * off * off
        costs[option] += WAVER_COST * min(abs(SPACING * (option - NOMINAL) - last), 1.5) * abs(last)
        costs[option] -= CHANGE_COST * (x * cos + y * sin)
        if costs[option] < costs[best]:
            best = option
    if not 0 < best < OPTIONS - 1:
        return SPACING * (best - NOMINAL)
    before, after = costs[best - 1] - costs[best], costs[best + 1] - costs[best]
    return SPACING * (best - NOMINAL + 0.5 * (before - after) / (before + after + 1e-12))


@kernel
def choose(
    problem: Problem,
    pairs: list[Pair],
    count: int,
    options: Options,
    scene: Scene,
    nominal: Nominal,
) -> None:
    """Set the problem's chosen velocity from the barrier's first `count` answers."""
    for option in range(OPTIONS):
        options.costs[option] = 0.0
    last, problem.chosen_swerve, options.worst_cost = problem.chosen_swerve, 0.0, 0.0
    _charge_for_conflicts(options, pairs[:count], scene.limits.radius)
    if nominal.planned and options.costs[NOMINAL] == 0.0:  # the path goes round what stands
        return
    _charge_for_standing(options, scene, nominal, False)
    if options.costs[NOMINAL] == 0.0:  # a user who drives at a wall is stopped, not turned
        return
    _charge_for_standing(options, scene, nominal, True)
    _charge_for_escorting(options, pairs[:count])
    problem.chosen_swerve = _cheapest(options, scene.own.lead_yaw, last)
    problem.passes = options.worst
