"""A* on the roadmap, to a goal or to the best spot that is out of others' way.

It runs in slices of counted work. One unit is about the cost of expanding a node. The node after
the roadmap's last stands for the end of the way, so that the search is over when that is taken.
"""

import math

import numpy as np

from ffcbf_core.compiled import Array, kernel
from ffcbf_core.floor.buckets import Grid
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.route.planning.company import NO_WAY
from ffcbf_core.route.planning.frontier import cost_to_beat, offer, take_best
from ffcbf_core.route.planning.ground import (
    Mover,
    Walls,
    disc_cost,
    discomfort,
    is_within,
    leg_cost,
    off_grid,
    wall_cost,
    wide_within,
)
from ffcbf_core.route.planning.query import STRAIGHT_ENOUGH, Outcome, Query, Search
from ffcbf_core.route.planning.roadmap import EDGE, LANDMARKS, Roadmap
from ffcbf_core.route.planning.ways import Claims, cost_to_stand

LINK = 3.2  # spacings from the start or goal to a node, at most: out of a slot between two rovers
GREED = 1.06  # weight of the estimate; the lattice alone makes ways up to 3.5 % longer
LEAN = 0.7  # its weight when seeking a spot, which leans toward the goal
TURN_COST = 0.55  # m/rad from the present heading, so that a choice sticks
LEFT_COST, LEFT_WITHIN = 0.2, 4.0  # share and m: of two like ways round a wall, all take the right
NARROW_SPOT = 1.5  # m, for waiting where two cannot pass
STAYING = 0.6  # m that a spot must be better by, for a rover that stands to move there


@kernel
def _nodes_near(roadmap: Roadmap, grid: Grid, x: float, y: float, reach: float) -> list[int]:
    west = int(clip((x - reach - grid.x) / grid.size, 0.0, grid.columns))
    east = int(clip((x + reach - grid.x) / grid.size + 1.0, 0.0, grid.columns))
    south = int(clip((y - reach - grid.y) / grid.size, 0.0, grid.rows))
    nodes = []
    for row in range(south, int(clip((y + reach - grid.y) / grid.size + 1.0, 0.0, grid.rows))):
        cell = row * grid.columns
        for node in range(roadmap.first_node[cell + west], roadmap.first_node[cell + east]):
            if norm(roadmap.x[node] - x, roadmap.y[node] - y) < reach:
                nodes.append(node)
    return nodes


@kernel
def _estimate(roadmap: Roadmap, query: Query, node: int) -> float:
    """Of the cost from `node` to the goal, by the straight line and the triangle inequality."""
    x, y = roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y
    least = norm(query.goal_x - x, query.goal_y - y)
    if query.target >= 0:
        costs, here, there = roadmap.landmarks, LANDMARKS * node, LANDMARKS * query.target
        for landmark in range(LANDMARKS):
            least = max(least, abs(costs[here + landmark] - costs[there + landmark]))
    return (LEAN if query.aside else GREED) * least


@kernel
def _find_target(roadmap: Roadmap, walls: Walls, query: Query, mover: Mover) -> None:
    nearest = LINK * roadmap.spacing
    for node in _nodes_near(roadmap, walls.grid, query.goal_x, query.goal_y, nearest):
        x, y = roadmap.x[node], roadmap.y[node]
        distance = norm(x - query.goal_x, y - query.goal_y)
        better = distance < nearest and roadmap.first_edge[node + 1] > roadmap.first_edge[node] + 1
        if better and wall_cost(walls, mover, x, y, query.goal_x, query.goal_y)[1] < 0:
            query.target, nearest = node, distance


@kernel
def begin(roadmap: Roadmap, walls: Walls, search: Search) -> int:
    """Link the start to the roadmap, unless the straight line will do. Returns the work done."""
    query, mover, discs, frontier = search.query, search.mover, search.discs, search.frontier
    x, y, goal_x, goal_y, end = query.x, query.y, query.goal_x, query.goal_y, len(roadmap.x)
    frontier.tally.stamp, frontier.tally.size = frontier.tally.stamp + 1, 0
    query.target, query.outcome = -1, Outcome.RUNNING
    straight, query.wall = norm(goal_x - x, goal_y - y), -1
    if not query.aside:
        cost, query.wall = wall_cost(walls, mover, x, y, goal_x, goal_y)
        if query.wall < 0:
            cost = leg_cost(walls, discs, mover, x, y, goal_x, goal_y)
            offer(frontier, end, -1, cost, cost)
        if cost < straight + STRAIGHT_ENOUGH * mover.comfort:
            query.outcome = Outcome.FOUND
            return 10
    on_map = len(walls.nearest) > 0 and off_grid(walls.grid, goal_x, goal_y) < -roadmap.spacing
    if on_map:
        _find_target(roadmap, walls, query, mover)
    reach = EDGE * roadmap.spacing
    for slot in range(mover.discs):
        if norm(discs[slot].x - x, discs[slot].y - y) < discs[slot].contact + mover.comfort:
            reach = LINK * roadmap.spacing
    nodes = _nodes_near(roadmap, walls.grid, x - query.shift_x, y - query.shift_y, reach)
    for node in nodes:
        joined = query.target >= 0 and roadmap.part[node] == roadmap.part[query.target]
        if joined or query.aside or not on_map:
            to_x, to_y = roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y
            cost = leg_cost(walls, discs, mover, x, y, to_x, to_y)
            if cost < (NO_WAY if query.aside else math.inf):
                offer(frontier, node, -1, cost, cost + _estimate(roadmap, query, node))
    return 30 + 3 * len(nodes)


@kernel
def _leads_off(grid: Grid, x: float, y: float, goal_x: float, goal_y: float, rim: float) -> bool:
    """Whether the line from a point to the goal stays on or beyond the grid's rim."""
    east, north = grid.x + (grid.columns - 1) * grid.size, grid.y + (grid.rows - 1) * grid.size
    beyond_x = max(x, goal_x) < grid.x + rim or min(x, goal_x) > east - rim
    return beyond_x or max(y, goal_y) < grid.y + rim or min(y, goal_y) > north - rim


@kernel
def _end_at_goal(roadmap: Roadmap, walls: Walls, search: Search, node: int) -> int:
    query, mover, discs, frontier = search.query, search.mover, search.discs, search.frontier
    x, y = roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y
    straight = norm(query.goal_x - x, query.goal_y - y)
    goal_x, goal_y = query.goal_x - query.shift_x, query.goal_y - query.shift_y
    rim = 2.0 * roadmap.spacing
    if straight < LINK * roadmap.spacing:
        cost = leg_cost(walls, discs, mover, x, y, query.goal_x, query.goal_y)
    elif _leads_off(walls.grid, roadmap.x[node], roadmap.y[node], goal_x, goal_y, rim):
        cost = straight
    else:
        return 0
    cost += frontier.cost[node]
    if cost < cost_to_beat(frontier, len(roadmap.x)):
        offer(frontier, len(roadmap.x), node, cost, cost)
    return 3


@kernel
def _end_at_spot(
    walls: Walls, search: Search, claims: Claims, node: int, x: float, y: float, score: float
) -> int:
    """Offer (x, y) as the spot, if it is out of the way. `node` is -1 for the start itself."""
    mover, discs, frontier = search.mover, search.discs, search.frontier
    end = len(frontier.cost) - 1
    score += cost_to_stand(claims, mover, x, y)
    if score < cost_to_beat(frontier, end):
        score += NARROW_SPOT * (wide_within(walls, discs, mover, x, y) < 0.0)
        if score < cost_to_beat(frontier, end):
            offer(frontier, end, node, score, score)
    return 1 + len(claims.keep) // 2


@kernel
def offer_to_stay(roadmap: Roadmap, walls: Walls, search: Search, claims: Claims) -> None:
    """After `begin`: the spot may be where the mover is."""
    query, frontier = search.query, search.frontier
    score = LEAN * norm(query.goal_x - query.x, query.goal_y - query.y)
    if frontier.tally.size:  # as good as the best first step, less that step
        score = frontier.score[frontier.heap[0]] - 0.05
    score = max(score, 0.0) + (0.0 if query.stands else STAYING)
    _end_at_spot(walls, search, claims, -1, query.x, query.y, score)


@kernel
def _expand(roadmap: Roadmap, search: Search, node: int, near: list[int]) -> None:
    query, mover, discs, frontier = search.query, search.mover, search.discs, search.frontier
    x, y = roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y
    count = 0
    for slot in range(mover.discs):
        disc = discs[slot]
        if is_within(disc, x, y, EDGE * roadmap.spacing):
            near[count], count = slot, count + 1
    out, ring = norm(x - query.x, y - query.y), LINK * roadmap.spacing
    left = (query.goal_x - query.x) * (y - query.y) > (query.goal_y - query.y) * (x - query.x)
    rate = 1.0 + LEFT_COST * (left and out < LEFT_WITHIN and len(roadmap.landmarks) > 0)
    for edge in range(roadmap.first_edge[node], roadmap.first_edge[node + 1]):
        to, spare = roadmap.to[edge], roadmap.room[edge] - mover.radius
        cost, most = frontier.cost[node] + rate * roadmap.length[edge], cost_to_beat(frontier, to)
        if cost >= most or spare < query.least:
            continue
        if spare < mover.comfort:
            cost += roadmap.length[edge] * discomfort(spare, mover.comfort)
        to_x, to_y = roadmap.x[to] + query.shift_x, roadmap.y[to] + query.shift_y
        mid_x, mid_y, half = 0.5 * (x + to_x), 0.5 * (y + to_y), 0.5 * roadmap.length[edge]
        for slot in range(count):
            if cost < most and is_within(discs[near[slot]], mid_x, mid_y, half):
                cost += disc_cost(discs[near[slot]], mover.comfort, x, y, to_x, to_y)
        if cost < most and not query.aside and out < ring <= norm(to_x - query.x, to_y - query.y):
            bearing = math.atan2(to_y - query.y, to_x - query.x)
            cost += TURN_COST * abs(wrap(bearing - query.heading))
        if cost < most and (cost < NO_WAY or not query.aside):
            offer(frontier, to, node, cost, cost + _estimate(roadmap, query, to))


@kernel
def advance(roadmap: Roadmap, walls: Walls, search: Search, claims: Claims, budget: int) -> int:
    """Search on for about `budget` units of work, and return how many were done."""
    query, mover, frontier = search.query, search.mover, search.frontier
    work, near = 0, [0] * mover.discs
    while work < budget and query.outcome == Outcome.RUNNING:
        node = take_best(frontier) if frontier.tally.size else -1
        if node < 0 or node == len(roadmap.x):
            query.outcome = Outcome.NONE if node < 0 else Outcome.FOUND
            break
        if query.aside:
            x, y = roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y
            work += _end_at_spot(walls, search, claims, node, x, y, frontier.score[node] + STAYING)
        else:
            work += _end_at_goal(roadmap, walls, search, node)
        _expand(roadmap, search, node, near)
        work += 2 + mover.discs // 8
    return work


@kernel
def corners_found(roadmap: Roadmap, walls: Walls, search: Search, within: float) -> Array:
    """Rows of x and y from the start to the end, pulled straight over the first `within` metres."""
    query, mover, discs, frontier = search.query, search.mover, search.discs, search.frontier
    points, node = [(query.goal_x, query.goal_y)], frontier.parent[len(roadmap.x)]
    if query.aside:
        points.pop()
    while node >= 0:
        points.append((roadmap.x[node] + query.shift_x, roadmap.y[node] + query.shift_y))
        node = frontier.parent[node]
    corners, count, along, held = np.empty((len(points) + 1, 2)), 0, 0.0, 0.0
    ax, ay = bx, by = query.x, query.y  # the last corner, and how far the line from it has got
    corners[0, 0], corners[0, 1] = ax, ay
    for x, y in points[::-1]:
        step, direct = 0.0, math.inf
        if along < within:
            step = leg_cost(walls, discs, mover, bx, by, x, y)
            direct = leg_cost(walls, discs, mover, ax, ay, x, y) if count else math.inf
        if direct < math.inf and direct <= held + step + 1e-3:
            held = direct
        else:
            ax, ay, held, count = bx, by, step, count + 1
        corners[count, 0], corners[count, 1] = x, y
        along, bx, by = along + norm(x - bx, y - by), x, y
    return corners[: count + 1]
