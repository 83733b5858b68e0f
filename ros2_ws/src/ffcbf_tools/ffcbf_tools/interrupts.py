"""Ctrl-C, when it lands in native code."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def whole() -> Iterator[None]:
    """Hold a Ctrl-C back until the block ends.

    Raised while rclpy converts a message, KeyboardInterrupt comes out as some other error.
    """
    if threading.current_thread() is not threading.main_thread():  # no signal lands here
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _frame: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if held:
        signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def unwrapped() -> Iterator[None]:
    """Raise KeyboardInterrupt in place of the SystemError that a compiled kernel makes of one."""
    try:
        yield
    except SystemError as error:
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
