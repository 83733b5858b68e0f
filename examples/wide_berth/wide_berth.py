"""A barrier of one's own: the future-focused one, with a berth that widens with closing speed.

pip install ./examples/wide_berth
ffcbf study fleet lab --barrier rff wide_berth
"""

import math

WIDENING = 0.15  # s; the berth grows by this much of the relative speed


def barrier(x: float, y: float, vx: float, vy: float, distance: float, horizon: float) -> float:
    """Positive if the pair would keep its berth at constant velocities, in m^2.

    (x, y) [m] and (vx, vy) [m/s] are this rover's position and velocity relative to the other's.
    Their centres must stay `distance` apart, for `horizon` seconds from now. ffcbf works out the
    derivative. To give it yourself, return `(value, drift, gx, gy)`.
    """
    speed2 = vx * vx + vy * vy + 1e-3
    soonest = min(max(-(x * vx + y * vy) / speed2, 0.0), horizon)
    miss = math.hypot(x + vx * soonest, y + vy * soonest)
    berth = distance + WIDENING * math.sqrt(speed2)
    return miss * miss - berth * berth
