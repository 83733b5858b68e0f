"""What sensing hands to the later stages, which only read it."""

from dataclasses import dataclass

from ffcbf_core.compiled import Bundle, kernel
from ffcbf_core.sensing.history import CommandHistory
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.track import Track


@dataclass(frozen=True)
class Scene(Bundle):
    """One rover's view of the floor. The same records are filled again at every tick."""

    own: OwnState
    limits: Limits  # its own, which health lowers to what it measures
    sent: CommandHistory
    slots: list[Neighbour]  # only the first `own.in_sight` count: see `neighbours`
    tracks: list[Track]  # these two of every tracked body, in sight or not
    all_limits: list[Limits]


@kernel
def neighbours(scene: Scene) -> list[Neighbour]:
    """All that is in sight."""
    return scene.slots[: scene.own.in_sight]
