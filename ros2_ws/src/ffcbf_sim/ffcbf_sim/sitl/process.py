"""A firmware's process: its folder, its serial port, and its end."""

import contextlib
import ctypes
import os
import signal
import subprocess
import tty
from collections.abc import Sequence
from pathlib import Path

from ffcbf_core.errors import InputError

_PR_SET_PDEATHSIG = 1
_LAST_WORDS = 200  # characters


class FirmwareError(InputError):
    """The firmware did not start, ended, or stopped answering."""


class SerialPort:
    """The companion computer's end of TELEM2. A terminal, since firmware binds sockets widely."""

    def __init__(self) -> None:
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.device = os.ttyname(self._theirs)

    def read(self) -> bytes:
        try:
            return os.read(self._ours, 65536)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Process:
    """`command`, run in `folder` with its output in `log`."""

    def __init__(self, label: str, command: Sequence[str], folder: Path, log: Path) -> None:
        self._label, self._log = label, log
        self._threads: dict[str, int] = {}
        prctl = ctypes.CDLL(None).prctl
        try:
            with log.open("wb") as output:
                self._child = subprocess.Popen(
                    command,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                    # The kernel ends it even if we are killed outright. It cannot be asked
                    # politely: a firmware whose clock stands never finishes shutting down.
                    preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
                )
        except OSError as error:
            raise FirmwareError(f"{label} could not be started: {error.strerror}") from None

    def check(self) -> None:
        """Raise FirmwareError if it has ended."""
        status = self._child.poll()
        if status is not None:
            how = f"exited with status {status}" if status >= 0 else f"died of signal {-status}"
            raise self.failure(how)

    def failure(self, what: str) -> FirmwareError:
        lines = self._log.read_text(errors="replace").strip().splitlines()
        words = f"; its last words were {lines[-1][-_LAST_WORDS:]!r}" if lines else ""
        return FirmwareError(f"{self._label} {what}{words}")

    def find_threads(self) -> None:
        """Bring the list that `busy` goes by up to date."""
        tasks = f"/proc/{self._child.pid}/task"
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for thread in set(os.listdir(tasks)) - set(self._threads):
                self._threads[thread] = os.open(f"{tasks}/{thread}/stat", os.O_RDONLY)

    def busy(self) -> bool:
        """Whether any thread runs, or waits for a processor."""
        for thread, stat in self._threads.items():
            try:
                if b") R " in os.pread(stat, 48, 0):
                    return True
            except ProcessLookupError:
                os.close(self._threads.pop(thread))
                return True
        return False

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._child.pid, signal.SIGKILL)  # with its start-up script, if that runs
        self._child.wait()
        while self._threads:
            os.close(self._threads.popitem()[1])
