"""One source for the mathematics, run either compiled or as plain Python.

A `kernel` is an ordinary function of numbers and records. With Numba installed (the `fast`
extra) it is compiled; without, or with FFCBF_FAST=0, it runs as written. Kernels avoid
`math.hypot` and `**`, which CPython and LLVM round differently, so both give the same bits.

A record is a dataclass of floats, ints and fixed-length lists of floats. `records` stores them
as a NumPy structured array for Numba, and as plain objects otherwise, which CPython reads
several times faster than array elements. Kernels write `tracks[i].x` either way.
"""

import dataclasses
import functools
import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Record = TypeVar("_Record")


def _import_numba() -> Any:
    if os.environ.get("FFCBF_FAST") == "0":
        return None
    try:
        import numba
    except ImportError:
        return None
    return numba


_numba = _import_numba()
FAST = _numba is not None
ENGINE = "numba" if FAST else "python"


@functools.cache
def _cache_folder(package: Path) -> str:
    """Name the cache after the sources, for Numba misses a change to a callee or a constant."""
    digest = hashlib.sha256()
    for folder in sorted({Path(__file__).parent, package}):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    root = _numba.config.CACHE_DIR or Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "ffcbf"
    )
    return str(Path(root, digest.hexdigest()[:16]))


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call if Numba is there, and keep the result on disk."""
    if not FAST:
        return function
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    previous, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, folder
    try:
        return cast(_Function, _numba.njit(function, cache=True, no_cfunc_wrapper=True))
    except RuntimeError:  # nowhere to write a cache
        return cast(_Function, _numba.njit(function))
    finally:
        _numba.config.CACHE_DIR = previous


def series(length: int) -> Any:
    """Declare a record's field as a list of `length` floats."""
    return dataclasses.field(default_factory=lambda: [0.0] * length, metadata={"length": length})


@functools.cache
def _layout(kind: type) -> np.dtype[Any]:
    return np.dtype(
        [
            (field.name, "f8", (field.metadata["length"],))
            if field.metadata
            else (field.name, "i8" if field.type is int else "f8")
            for field in dataclasses.fields(kind)
        ],
        align=True,
    )


def records(kind: type[_Record], rows: Sequence[_Record]) -> list[_Record]:
    """Store `rows` for kernels. Outside a kernel, read them with `read` or `dump`."""
    if not FAST:
        return list(rows)
    layout = _layout(cast(type, kind))
    values = [tuple(getattr(row, name) for name in layout.names or ()) for row in rows]
    return cast(list[_Record], np.array(values, dtype=layout))


def integers(values: Sequence[int]) -> list[int]:
    """Store a list of ints for kernels."""
    return cast(list[int], np.array(values, dtype=np.int64)) if FAST else list(values)


def _values(row: Any) -> list[Any]:
    if FAST:
        return [value.tolist() if isinstance(value, np.ndarray) else value for value in row.item()]
    values = (getattr(row, field.name) for field in dataclasses.fields(row))
    return [list(value) if isinstance(value, list) else value for value in values]


def read(kind: type[_Record], store: list[_Record], index: int) -> _Record:
    """A copy of one record."""
    return kind(*_values(store[index]))


def dump(store: list[Any]) -> list[list[Any]]:
    """Every record as a list of plain values."""
    return [_values(row) for row in store]


def load(kind: type[_Record], store: list[_Record], rows: Sequence[Sequence[Any]]) -> None:
    """Overwrite `store` with what `dump` gave."""
    if len(rows) != len(store):
        raise ValueError(f"expected {len(store)} {kind.__name__} records, got {len(rows)}")
    copies = [[list(value) if isinstance(value, list) else value for value in row] for row in rows]
    store[:] = records(kind, [kind(*row) for row in copies])
