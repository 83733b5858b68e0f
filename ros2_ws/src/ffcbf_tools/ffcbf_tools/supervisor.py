"""Starts nodes as child processes, notices a death, and leaves nothing behind."""

import contextlib
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.graph.nodes import NodeSpec

GRACE = 7.0  # s between asking a process to end and killing it
_PR_SET_PDEATHSIG = 1


def find_executable(package: str, executable: str) -> str:
    """Look where pip puts scripts, then where colcon does, then on PATH."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [
        sysconfig.get_path("scripts"),
        *(os.path.join(prefix, "lib", package) for prefix in prefixes),
        *os.get_exec_path(),
    ]
    path = shutil.which(executable, path=os.pathsep.join(folders))
    if path is None:
        raise InputError(f"{executable} is not installed: install ffcbf, or source its workspace")
    return path


def node_command(node: NodeSpec) -> list[str]:
    return [find_executable(node.package, node.executable), *node.ros_arguments()]


class Supervisor:
    """Child processes by label, each with its output in a file under `logs`."""

    def __init__(self, logs: Path, environment: Mapping[str, str]) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._logs = logs
        self._environment = dict(environment)

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, *_error: object) -> None:
        self.stop(*self.processes)

    def start(self, *nodes: NodeSpec) -> None:
        for node in nodes:
            self.run(node.label, node_command(node))

    def run(self, label: str, command: Sequence[str]) -> None:
        """Start `command` in its own session, so that Ctrl-C reaches it only through us."""
        self._logs.mkdir(parents=True, exist_ok=True)
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with self.log_path(label).open("ab") as log:
            self.processes[label] = subprocess.Popen(
                command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                # The kernel ends the child even if we are killed outright.
                preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)),
            )

    def log_path(self, label: str) -> Path:
        return self._logs / f"{label.replace('/', '.')}.log"

    def ended(self) -> list[str]:
        return [label for label, process in self.processes.items() if process.poll() is not None]

    def obituary(self, label: str) -> str:
        """How a process ended, in one line."""
        status = self.processes[label].returncode
        if status < 0:
            return f"{label} was killed by signal {-status} ({signal.strsignal(-status)})"
        lines = self.log_path(label).read_text(errors="replace").strip().splitlines()
        last_words = f": {lines[-1]}" if status and lines else ""
        return f"{label} exited with status {status}{last_words}"

    def stop(self, *labels: str, grace: float = GRACE) -> None:
        """Ask these processes to end, kill those that do not, and forget them."""
        processes = [self.processes.pop(label) for label in labels]
        try:
            for process in processes:
                process.terminate()
            deadline = time.monotonic() + grace
            for process in processes:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(0.0, deadline - time.monotonic()))
        finally:  # also at a second Ctrl-C
            for process in processes:
                process.kill()
                process.wait()
