"""Poses by name, as a bag has them, to poses by row."""

from collections.abc import Sequence

import numpy as np

from ffcbf_core.compiled import Array


class PoseOrder:
    """Puts poses into the order of `names`. Those of other bodies are dropped."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._rows = {name: row for row, name in enumerate(self.names)}

    def arrange(self, names: Sequence[str], poses: Array) -> Array:
        if len(names) != len(poses):
            raise ValueError(f"a frame has {len(poses)} bodies, not {len(names)}")
        if names == self.names:
            return poses
        arranged = np.full((len(self.names), 3), np.nan)
        for name, pose in zip(names, poses, strict=True):
            if name in self._rows:
                arranged[self._rows[name]] = pose
        return arranged
