"""Serial lines and sockets that never wait, and that open again by themselves."""

import contextlib
import errno
import math
import os
import select
import socket
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from ffcbf_core.errors import InputError
from ffcbf_core.fleet.fcu_url import Endpoint, Medium, parse_fcu_url

RETRY_PERIOD = 0.5  # s between tries to open
SILENCE = 5.0  # s after which a connection counts as dead: a peer that lost power says no goodbye
_CHUNK = 65536  # bytes
_MOST_CHUNKS = 1000  # in one call, so that a flood cannot keep the caller from its watchdog
_ADVICE = {
    errno.EACCES: " (is this user in the group dialout?)",
    errno.EAGAIN: " (another program has it open)",
    errno.EADDRINUSE: " (another program has it open)",
}


class Port(ABC):
    """Bytes to and from a flight controller. What cannot be sent at once is dropped, not queued."""

    def __init__(self, url: str, endpoint: Endpoint) -> None:
        self.url, self.endpoint = url, endpoint
        self.trouble = ""  # why it is not open
        self._handle: Any = None
        self._tried = self._heard = -math.inf

    def receive(self, t: float) -> Iterator[bytes]:
        """What has arrived, in datagrams or in chunks of the stream."""
        try:
            if self._handle is None and t - self._tried >= RETRY_PERIOD:
                self._tried = self._heard = t
                self._handle = self._open()
            for _ in range(_MOST_CHUNKS):
                if self._handle is None or not select.select([self._handle], [], [], 0)[0]:
                    break
                self._heard, chunk, self.trouble = t, self._read(), ""
                yield chunk
            if self._handle is not None and t - self._heard > SILENCE:
                self._on_silence()
        except OSError as error:
            self._fail(error)

    def write(self, packet: bytes) -> None:
        if self._handle is not None:
            try:
                with contextlib.suppress(BlockingIOError):
                    self._write(packet)
            except OSError as error:
                self._fail(error)

    def close(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            with contextlib.suppress(OSError):
                handle.close()

    def answer_sender(self) -> None:  # noqa: B027
        """The latest chunk came from the flight controller: from now on, write to its sender."""

    @abstractmethod
    def _open(self) -> Any: ...

    def _read(self) -> bytes:
        if chunk := os.read(self._handle.fileno(), _CHUNK):
            return chunk
        raise OSError("the other end has closed it")

    def _write(self, packet: bytes) -> None:
        os.write(self._handle.fileno(), packet)

    def _on_silence(self) -> None:
        raise OSError(f"nothing came for {SILENCE:g} s")

    def _fail(self, error: OSError) -> None:
        known = error.errno is not None and error.errno > 0
        cause = os.strerror(error.errno or 0) if known else error.strerror or str(error)
        self.trouble = f"{self.url}: {cause}{_ADVICE.get(error.errno or 0, '')}"
        self.close()


class _Serial(Port):
    def _open(self) -> Any:
        import serial

        place = self.endpoint
        try:
            line = serial.Serial(
                place.device, place.baud, rtscts=place.flow_control, exclusive=True
            )
        except ValueError as error:  # a baud rate that the device lacks
            raise OSError(str(error)) from None
        self.trouble = ""
        return line

    def _on_silence(self) -> None:
        """An unplugged device fails by itself."""


class _Udp(Port):
    _peer: Any = None
    _sender: Any = None

    def answer_sender(self) -> None:
        self._peer = self._sender

    def _open(self) -> Any:
        if remote := self.endpoint.remote:
            self._peer = socket.gethostbyname(remote[0]), remote[1]
        with _new_socket(socket.SOCK_DGRAM) as handle:
            handle.bind(self.endpoint.local)
        self.trouble = ""
        return handle

    def _read(self) -> bytes:
        datagram, self._sender = self._handle.recvfrom(_CHUNK)
        return bytes(datagram)

    def _write(self, packet: bytes) -> None:
        if self._peer is not None:
            self._handle.sendto(packet, self._peer)

    def _on_silence(self) -> None:
        """There is no connection to lose."""


class _Tcp(Port):
    def _open(self) -> Any:
        with _new_socket(socket.SOCK_STREAM) as handle, contextlib.suppress(BlockingIOError):
            handle.connect(self.endpoint.remote)  # the first read or write tells how that went
        return handle


class _TcpServer(Port):
    """`_handle` is the listening socket until somebody calls, and then that connection."""

    _connected = False

    def _open(self) -> Any:
        with _new_socket(socket.SOCK_STREAM) as handle:
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            handle.bind(self.endpoint.local)
            handle.listen(1)
        self._connected, self.trouble = False, ""
        return handle

    def _read(self) -> bytes:
        if self._connected:
            return super()._read()
        connection, _ = self._handle.accept()
        connection.setblocking(False)
        self.close()
        self._handle, self._connected = connection, True
        return b""

    def _write(self, packet: bytes) -> None:
        if self._connected:
            super()._write(packet)

    def _on_silence(self) -> None:
        if self._connected:
            super()._on_silence()


@contextlib.contextmanager
def _new_socket(kind: socket.SocketKind) -> Iterator[Any]:
    """A socket that stays open if the block ends well."""
    handle = socket.socket(socket.AF_INET, kind)
    try:
        handle.setblocking(False)
        if kind is socket.SOCK_STREAM:
            handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield handle
    except OSError:
        handle.close()
        raise


_PORTS: dict[Medium, type[Port]] = {
    Medium.SERIAL: _Serial,
    Medium.UDP: _Udp,
    Medium.TCP: _Tcp,
    Medium.TCP_SERVER: _TcpServer,
}


def make_port(url: str) -> Port:
    """The port for an `fcu_url`. It opens at the first `receive`."""
    try:
        endpoint = parse_fcu_url(url)
    except ValueError as error:
        raise InputError(f"fcu_url: {error}") from None
    return _PORTS[endpoint.medium](url, endpoint)
