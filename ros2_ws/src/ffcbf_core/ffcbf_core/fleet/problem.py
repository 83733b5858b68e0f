"""What is wrong with a fleet file, and where."""

from ffcbf_core.errors import InputError

KeyPath = tuple[str | int, ...]  # keys and list indices, from the top of the file


class FleetError(InputError):
    """A fleet file cannot be used. The message names the file, the key and the cause."""


class Problem(Exception):
    """A fault at a key or on a line, found by code that does not know the file's name."""

    def __init__(self, cause: str, path: KeyPath = (), line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.path, self.line = cause, path, line

    def in_file(self, origin: str, lines: dict[KeyPath, int] | None = None) -> FleetError:
        """As `origin:line: key: cause`. A key that is not in `lines` gets its parent's line."""
        line = self.line
        for length in range(len(self.path), 0, -1):
            line = line or (lines or {}).get(self.path[:length])
        place = f"{origin}:{line}" if line else origin
        return FleetError(": ".join(filter(None, (place, key_text(self.path), self.cause))))


def key_text(path: KeyPath) -> str:
    """For example `rovers[2].start`."""
    parts = (
        f"[{key}]" if isinstance(key, int) else f".{key if key.isidentifier() else quoted(key)}"
        for key in path
    )
    return "".join(parts).removeprefix(".")


def quoted(value: object) -> str:
    """A user's value, safe and short enough to show."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."
