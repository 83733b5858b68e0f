"""A run's progress: a live bar on a terminal, and a line now and then in a log."""

import time
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

_LOG_PERIOD = 2.0  # s


def describe(summary: dict[str, Any]) -> str:
    """`12.3 s, 4 of 5 arrived, closest 0.84 m`"""
    text = f"{summary['duration']:.1f} s, {summary['arrived']} of {summary['rovers']} arrived"
    if summary["min_distance"] is not None:
        text += f", closest {summary['min_distance']:.2f} m"
    return text + (", CONTACT" if summary["contact"] else "")


class Display:
    """Writes to standard error."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        columns = SpinnerColumn(), BarColumn(20), TextColumn("{task.description}", markup=False)
        self._bar = Progress(
            *columns, console=self._console, transient=True, disable=not self._console.is_terminal
        )
        self._task = self._bar.add_task("", total=None)
        self._logged = time.monotonic()

    def __enter__(self) -> "Display":
        self._bar.start()
        return self

    def __exit__(self, *_error: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def say(self, text: str) -> None:
        """A line that stays."""
        self._console.print(text)

    def busy(self, text: str) -> None:
        self._bar.update(self._task, description=text)

    def show(self, summary: dict[str, Any]) -> None:
        text = describe(summary)
        self._bar.update(
            self._task, description=text, completed=summary["arrived"], total=summary["rovers"]
        )
        if not self._console.is_terminal and time.monotonic() - self._logged > _LOG_PERIOD:
            self._logged = time.monotonic()
            self.say(text)
