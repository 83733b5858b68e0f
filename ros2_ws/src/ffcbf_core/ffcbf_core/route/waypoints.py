"""When a rover that had to dodge may leave a waypoint behind, without having been right on it.

To turn back for it would start a dance: rovers that share a waypoint keep each other off it, and
circle it for as long as they all want it.
"""

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.sensing.scene import Scene

NEAR = 5.0  # radii of way to go: as far off as another of its size can keep a rover


@kernel
def is_passed(
    scene: Scene, index: int, from_x: float, from_y: float, x: float, y: float, slack: float
) -> bool:
    """Whether rover `index` has drawn level with (x, y), as near to it as it had room to.

    That is with its outline over the point, or beside a body that left no room there. Level is
    along the leg from (from_x, from_y). `slack` [m] is for onlookers, who look less often.
    """
    me, radius = scene.tracks[index], scene.all_limits[index].radius
    if (x - me.x) * (x - from_x) + (y - me.y) * (y - from_y) > 0.0:
        return False
    away = norm(x - me.x, y - me.y) - slack
    if away < radius:
        return True
    for each in range(len(scene.tracks)):
        other, size = scene.tracks[each], scene.all_limits[each].radius
        if each != index and not other.gone and other.time > me.time - STALE_AFTER:
            off = norm(x - other.x, y - other.y)
            if off - slack < size + radius and away < off + size + 2.0 * radius:
                return True
    return False
