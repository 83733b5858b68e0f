"""A status and its cause, in words."""

import functools

from ffcbf_core.command import Status, Why
from ffcbf_core.route.planning.roles import HOPELESS, Role

_PHRASES = {
    Status.AVOIDING: "avoiding ",
    Status.YIELDING: "giving way to ",
    Status.GUARDED: "keeping room to stop short of ",
    Status.BLOCKED: "blocked by ",
}
_ROLES = {
    Role.WAITS: "giving way to {}, as there is no room to pass it",
    Role.QUEUES: "giving way to {}, which goes through first",
    Role.DEFERS: "giving way to {}, which must pass its goal first",
    Role.MAKES_WAY: "making way for {}",
    Role.LETS_OUT: "waiting for {} to make way",
    Role.STUCK: "blocked by {}: they find no room to get by each other",
    Role.BARRED: "blocked by {}, which does not make way",
    Role.SHUT_OUT: "blocked by {}, which stands on its waypoint",
    Role.WALLED_OFF: "blocked by {}: there is no way to its waypoint",
}
_PLAIN = {status: Why(status) for status in Status}


def describe(status: Status, cause: int, names: list[str]) -> Why:
    """`cause` is a neighbour's index, or -1."""
    return _PLAIN[status] if cause < 0 else _with_cause(status, names[cause])


@functools.lru_cache(maxsize=4096)
def _with_cause(status: Status, name: str) -> Why:
    return Why(status, _PHRASES[status] + name, name)


def describe_role(role: Role, name: str) -> Why:
    """Of a rover that does anything but go, on account of `name`."""
    status = Status.BLOCKED if role in HOPELESS else Status.YIELDING
    return Why(status, _ROLES[role].format(name), name)
