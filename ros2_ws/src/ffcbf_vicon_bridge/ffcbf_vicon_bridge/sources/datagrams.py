"""Datagrams with the time at which they reached this machine."""

import select
import socket
import struct
import sys
import time
from collections.abc import Iterator
from typing import Any

SO_TIMESTAMP = 29  # Linux; Python's socket module does not name it
TIMEVAL = struct.Struct("@ll")
MAX_SIZE = 1 << 18  # bytes
MAX_BURST = 500  # datagrams a call, so that a flood cannot starve the caller


class Inbox:
    """Dates datagrams by the kernel's stamp, so those that queued during a stall count as old."""

    def __init__(self, sock: socket.socket) -> None:
        self._socket = sock
        sock.setblocking(False)
        if sys.platform == "linux":
            sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)

    def drain(self, timeout: float) -> Iterator[tuple[bytes, Any, float]]:
        """Wait for one datagram, then yield all: data, sender, monotonic time of arrival."""
        select.select([self._socket], [], [], timeout)
        for _ in range(MAX_BURST):
            try:
                data, notes, _, sender = self._socket.recvmsg(
                    MAX_SIZE, socket.CMSG_SPACE(TIMEVAL.size)
                )
            except BlockingIOError:
                return
            queued = 0.0
            for _, _, stamp in notes:
                seconds, microseconds = TIMEVAL.unpack(stamp)
                queued = max(0.0, time.time() - seconds - microseconds / 1e6)
            yield data, sender, time.monotonic() - queued

    def close(self) -> None:
        self._socket.close()
