"""The guard stage, and its absence."""

from ffcbf_core import compiled
from ffcbf_core.guard.stopping import guard
from ffcbf_core.sensing.scene import Scene


class Unguarded:
    """Lets every command pass."""

    def check(self, scene: Scene, speed: float, turn_rate: float) -> tuple[float, float, int]:
        """The command to send, and the index of the neighbour that cut it back, or -1."""
        return speed, turn_rate, -1


class Guard(Unguarded):
    """Cuts a command back until there is room to stop after it."""

    def __init__(self) -> None:
        self._guard = compiled.entry(guard)

    def check(self, scene: Scene, speed: float, turn_rate: float) -> tuple[float, float, int]:
        return self._guard(scene, speed, turn_rate)
