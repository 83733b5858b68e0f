"""A status and its cause, in words."""

from ffcbf_core.command import Status, Why

_PHRASES = {
    Status.AVOIDING: "avoiding ",
    Status.YIELDING: "giving way to ",
    Status.GUARDED: "keeping room to stop short of ",
    Status.BLOCKED: "blocked by ",
}


_PLAIN = {status: Why(status) for status in Status}


def describe(status: Status, cause: int, names: list[str]) -> Why:
    """`cause` is a neighbour's index, or -1."""
    if cause < 0:
        return _PLAIN[status]
    return Why(status, _PHRASES[status] + names[cause], names[cause])
