"""The open list of a search: a binary heap of nodes whose scores can fall."""

import math
from dataclasses import dataclass

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.compiled import Bundle, kernel
from ffcbf_core.route.planning.roadmap import packed

CLOSED = -1


@dataclass
class Tally:
    """A node's entries count only if its stamp is this search's, so nothing needs clearing."""

    stamp: int = 0
    size: int = 0


@dataclass(frozen=True)
class Frontier(Bundle):
    """All but `heap` are by node."""

    tally: Tally
    stamp: list[int]
    cost: list[float]
    score: list[float]
    parent: list[int]
    place: list[int]  # in the heap, or CLOSED
    heap: list[int]


def make_frontier(nodes: int) -> Frontier:
    kinds = np.int64, np.float64, np.float64, np.int64, np.int64, np.int64
    return Frontier(compiled.record(Tally()), *(packed(np.zeros(nodes, kind)) for kind in kinds))


@kernel
def cost_to_beat(frontier: Frontier, node: int) -> float:
    """What a new way to `node` must cost less than."""
    if frontier.stamp[node] != frontier.tally.stamp:
        return math.inf
    return -1.0 if frontier.place[node] == CLOSED else frontier.cost[node]


@kernel
def offer(frontier: Frontier, node: int, parent: int, cost: float, score: float) -> None:
    """Note a way that beats `cost_to_beat`."""
    tally, heap, place = frontier.tally, frontier.heap, frontier.place
    if frontier.stamp[node] != tally.stamp:
        frontier.stamp[node], place[node] = tally.stamp, tally.size
        tally.size += 1
    frontier.cost[node], frontier.score[node], frontier.parent[node] = cost, score, parent
    at = place[node]
    while at > 0 and frontier.score[heap[(at - 1) // 2]] > score:
        heap[at] = heap[(at - 1) // 2]
        place[heap[at]], at = at, (at - 1) // 2
    heap[at], place[node] = node, at


@kernel
def take_best(frontier: Frontier) -> int:
    """Close the node of least score, and return it."""
    tally, heap, place, score = frontier.tally, frontier.heap, frontier.place, frontier.score
    size = tally.size = tally.size - 1
    best, last, at = heap[0], heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and score[heap[child + 1]] < score[heap[child]]:
            child += 1
        if score[heap[child]] >= score[last]:
            break
        heap[at] = heap[child]
        place[heap[at]], at = at, child
    heap[at], place[last] = last, at
    place[best] = CLOSED
    return best
