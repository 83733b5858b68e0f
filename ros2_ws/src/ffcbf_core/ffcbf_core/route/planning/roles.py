"""What a rover's part in a plan can be."""

from enum import Enum


class Role(str, Enum):
    """All but the first are with regard to another body, or to a wall."""

    GOES = "goes"
    WAITS = "waits"  # for the other, which comes the other way, to go through first
    QUEUES = "queues"  # behind it
    DEFERS = "defers"  # parking, until the other has passed its goal
    MAKES_WAY = "makes way"
    LETS_OUT = "lets out"  # it waits, or backs off, for the other to make way
    STUCK = "stuck"  # they cannot get by each other
    BARRED = "barred"  # the other is on its only way, and does not move
    SHUT_OUT = "shut out"  # the other stands on its goal, to stay
    WALLED_OFF = "walled off"  # there is no way at all


HOPELESS = frozenset({Role.STUCK, Role.BARRED, Role.SHUT_OUT, Role.WALLED_OFF})
