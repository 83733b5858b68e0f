"""Poses from the DataStream SDK, read by a child process.

The SDK's Python binding retries for ever, and holds the interpreter lock while it connects.
No thread can be interrupted there, but a process can be killed.
"""

import importlib.util
import json
import os
import socket
import subprocess
import sys
import time
from collections import Counter

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import MAX_STRANGERS
from ffcbf_vicon_bridge.sources.datagrams import Inbox

READER = "ffcbf_vicon_bridge.sources.datastream_reader"


class DataStreamSource:
    """Replaces its reader whenever that has sent nothing for `restart_after` seconds."""

    def __init__(self, fleet: Fleet, restart_after: float = 5.0) -> None:
        if importlib.util.find_spec("motioncapture") is None:
            raise InputError(
                "source datastream needs the motioncapture package (the `datastream` extra); "
                "the sources udp and topics do not"
            )
        self.description = f"DataStream {fleet.vicon.host}"
        self.discarded: Counter[str] = Counter()
        self.strangers: set[str] = set()
        self._host = str(fleet.vicon.host)
        self._names = {body.vicon_name: body.name for body in fleet.tracked}
        self._restart_after = restart_after
        self._start_reader()

    def read(self, timeout: float) -> list[list[Sample]]:
        batches = []
        for datagram, _, arrival in self._inbox.drain(timeout):
            self._heard = arrival
            samples = []
            for subject, x, y, z, w, qx, qy, qz in json.loads(datagram):
                if subject in self._names:
                    name = self._names[subject]
                    samples.append(Sample(name, arrival, (x, y, z), (w, qx, qy, qz)))
                elif len(self.strangers) < MAX_STRANGERS:
                    self.strangers.add(subject)
            batches.append(samples)
        if time.monotonic() - self._heard > self._restart_after:
            self.discarded["silent connection"] += 1
            self.close()
            self._start_reader()
        return batches

    def close(self) -> None:
        self._reader.kill()
        self._reader.wait()
        self._inbox.close()

    def _start_reader(self) -> None:
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._inbox = Inbox(ours)
        with theirs:
            self._reader = subprocess.Popen(
                [sys.executable, "-m", READER, self._host, str(theirs.fileno()), str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,  # the SDK prints a line for every attempt to connect
                pass_fds=[theirs.fileno()],
            )
        self._heard = time.monotonic()
