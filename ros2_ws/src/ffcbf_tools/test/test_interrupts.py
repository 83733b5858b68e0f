"""Ctrl-C is held back, not lost."""

import signal

import pytest

from ffcbf_tools.interrupts import unwrapped, whole


def test_a_block_ends_before_its_interrupt_is_raised():
    done = []

    def block():
        with whole():
            signal.raise_signal(signal.SIGINT)
            done.append(True)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            block()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert done


@pytest.mark.parametrize(("cause", "raised"), [(KeyboardInterrupt,) * 2, (OSError, SystemError)])
def test_only_an_interrupt_is_unwrapped(cause, raised):
    with pytest.raises(raised), unwrapped():
        raise SystemError("returned a result with an exception set") from cause
