"""The messages of one MCAP or sqlite3 file, in the order written and in constant memory.

The bag libraries refuse a file that was cut off, or drop its whole last chunk. That is the file
which a crash leaves and which matters most, so the records are walked here.
"""

import io
import shutil
import sqlite3
import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import IO, NamedTuple, cast

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, Schema

from ffcbf_core.errors import InputError

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_SQLITE_MAGIC = b"SQLite f"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_RECORD = 1 << 28  # bytes; a longer record is taken for a damaged length field

_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
# lz4 reports damage as RuntimeError.
_UNREADABLE = (McapError, struct.error, ValueError, RuntimeError, zstandard.ZstdError)


class Stored(NamedTuple):
    """A message as the bag holds it."""

    topic: str
    kind: str  # such as std_msgs/msg/String
    log_time: int  # ns
    data: bytes


class DamageError(Exception):
    """Raised after every message that could be read. Completes the sentence "The file ..."."""


def read_file(path: Path) -> Iterator[Stored]:
    """The file's content, not its name, tells which format it has."""
    with path.open("rb") as file:
        packed = file.peek(4)[:4] == ZSTD_MAGIC
        stream = _unpacking(file) if packed else file
        try:
            magic = stream.read(8)
            if magic == _MCAP_MAGIC:
                yield from _McapWalk().messages(stream)
            elif magic == _SQLITE_MAGIC:
                head = magic + stream.read(10)
                if packed or path.stat().st_size % _page_size(head):
                    yield from _read_sqlite_copy(head, stream)
                else:
                    yield from _read_sqlite(path)
            elif magic == b"#ROSBAG ":
                raise InputError(f"{path} is a ROS 1 bag; convert it with rosbags-convert")
            elif len(magic) < 8:
                raise DamageError("is empty")
            else:
                raise DamageError("is neither an MCAP nor an sqlite3 file")
        except zstandard.ZstdError:
            raise DamageError("is damaged") from None


def _unpacking(file: IO[bytes]) -> IO[bytes]:
    reader = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
    return io.BufferedReader(cast(io.RawIOBase, reader))


def _records(stream: IO[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's opcode and body, and whether the body is whole."""
    while len(head := stream.read(_RECORD.size)) == _RECORD.size:
        opcode, length = _RECORD.unpack(head)
        if opcode == 0 or length > MAX_RECORD:
            return
        body = stream.read(length)
        yield opcode, body, len(body) == length


def _fields(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))


def _chunk_content(body: bytes, whole: bool) -> bytes:
    chunk = Chunk.read(_fields(body))
    size = min(chunk.uncompressed_size, MAX_RECORD)
    content: bytes = chunk.data
    if chunk.compression == "zstd":
        content = _unpacking(io.BytesIO(chunk.data)).read(size)
    elif chunk.compression == "lz4":
        content = lz4.frame.LZ4FrameDecompressor().decompress(chunk.data, size)
    elif chunk.compression:
        raise ValueError(f"unknown compression {chunk.compression!r}")
    if whole and chunk.uncompressed_crc not in (0, zlib.crc32(content)):
        raise ValueError("wrong checksum")
    return content


class _McapWalk:
    """One pass over an MCAP file, which steps over damaged chunks."""

    def __init__(self) -> None:
        self._kinds: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}

    def messages(self, stream: IO[bytes]) -> Iterator[Stored]:
        damaged, finished = 0, False
        for opcode, body, whole in _records(stream):
            finished = finished or opcode == Opcode.FOOTER
            try:
                if opcode == Opcode.CHUNK:
                    for inner in _records(io.BytesIO(_chunk_content(body, whole))):
                        if message := self._take(*inner):
                            yield message
                elif message := self._take(opcode, body, whole):
                    yield message
            except _UNREADABLE:
                damaged += whole
        faults = [f"has {damaged} damaged block(s)"] if damaged else []
        if not finished:
            faults.append("is cut off")
        if faults:
            raise DamageError(" and ".join(faults))

    def _take(self, opcode: int, body: bytes, whole: bool) -> Stored | None:
        if not whole:
            return None
        if opcode == Opcode.MESSAGE:
            channel_id, _, log_time, _ = _MESSAGE.unpack_from(body)
            if channel_id not in self._channels:
                raise ValueError("a message of a channel that was lost")
            return Stored(*self._channels[channel_id], log_time, body[_MESSAGE.size :])
        if opcode == Opcode.SCHEMA:
            schema = Schema.read(_fields(body))
            self._kinds[schema.id] = schema.name
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(_fields(body))
            self._channels[channel.id] = channel.topic, self._kinds.get(channel.schema_id, "")
        return None


def _page_size(head: bytes) -> int:
    size = int.from_bytes(head[16:18], "big")
    return size if size >= 512 else 65536  # which is stored as 1


def _read_sqlite_copy(head: bytes, rest: IO[bytes]) -> Iterator[Stored]:
    """Copies whole pages only: SQLite would fill up a part of one, and its messages, with zeros."""
    with tempfile.TemporaryDirectory(prefix="ffcbf-") as folder:
        path = Path(folder, "bag.db3")
        with path.open("wb") as file:
            file.write(head)
            shutil.copyfileobj(rest, file)
            file.truncate(file.tell() - file.tell() % _page_size(head))
        yield from _read_sqlite(path)


def _read_sqlite(path: Path) -> Iterator[Stored]:
    # A killed recorder may have left its last messages in a write-ahead log. Without one,
    # `immutable` keeps SQLite from creating files beside the bag.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # lets a file that is too short open
            rows = database.execute("SELECT id, name, type FROM topics")
            topics = {key: (str(name), str(kind)) for key, name, kind in rows}
            rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
            for key, log_time, data in rows:
                if key in topics and isinstance(log_time, int) and isinstance(data, bytes):
                    yield Stored(*topics[key], log_time, data)
    except sqlite3.OperationalError as error:
        raise DamageError(f"cannot be read as a bag ({error})") from None
    except sqlite3.DatabaseError:
        raise DamageError("is cut off or damaged") from None
