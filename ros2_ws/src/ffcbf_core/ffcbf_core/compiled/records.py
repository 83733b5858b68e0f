"""Records that kernels and ordinary code share.

In plain Python a record is its dataclass, and a table is a list. For Numba they are a C
structure and an array of those, which ordinary code reaches through ctypes.
"""

import ctypes
import dataclasses
import functools
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from ffcbf_core.compiled.engine import FAST, numba

_Record = TypeVar("_Record")
_C_TYPES: dict[Any, Any] = {float: ctypes.c_double, bool: ctypes.c_bool}  # the rest are integers


def series(length: int, zero: float = 0.0) -> Any:
    """Declare a record's field as a list of `length` floats, or ints if `zero` is one."""
    return dataclasses.field(default_factory=lambda: [zero] * length, metadata={"length": length})


class _Structure(ctypes.Structure):
    kind_: ClassVar[type]

    @functools.cached_property
    def data(self) -> Any:
        """Where Numba looks for a record's buffer."""
        return self

    def __reduce__(self) -> Any:
        return record, (self.kind_(*_values(self)),)


class _Table(np.ndarray):  # type: ignore[type-arg, unused-ignore]
    kind_: type

    @functools.cached_property
    def rows(self) -> list[Any]:
        memory = np.asarray(self).view(np.uint8)
        return list(_array_type(self.kind_, len(self)).from_buffer(memory))

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)

    def __reduce__(self) -> Any:
        return table, (self.kind_, [self.kind_(*values) for values in dump(self.rows)])

    def __deepcopy__(self, memo: Any) -> Any:
        make, arguments = self.__reduce__()
        return make(*arguments)


@functools.cache
def _structure(kind: type) -> Any:
    def c_type(field: dataclasses.Field[Any]) -> Any:
        if field.metadata:
            item = float if field.type == list[float] else int
            return _C_TYPES.get(item, ctypes.c_int64) * field.metadata["length"]
        return _C_TYPES.get(field.type, ctypes.c_int64)

    fields = [(field.name, c_type(field)) for field in dataclasses.fields(kind)]
    return type(kind.__name__, (_Structure,), {"_fields_": fields, "kind_": kind})


@functools.lru_cache(maxsize=256)  # ctypes would make the type anew for every table
def _array_type(kind: type, length: int) -> Any:
    return _structure(kind) * length


@functools.cache
def layout(kind: type) -> Any:
    """The NumPy dtype of a record."""
    return np.dtype(_structure(kind))


if FAST:
    from numba.extending import typeof_impl

    typeof_impl.register(_Structure)(lambda value, _: numba.from_dtype(layout(value.kind_)))


def _values(row: Any) -> list[Any]:
    fields = dataclasses.fields(getattr(row, "kind_", row))
    return [
        list(getattr(row, field.name)) if field.metadata else getattr(row, field.name)
        for field in fields
    ]


def _fill(row: Any, values: Sequence[Any]) -> None:
    for field, value in zip(dataclasses.fields(getattr(row, "kind_", row)), values, strict=True):
        if not field.metadata:
            setattr(row, field.name, value)
        elif len(value) == field.metadata["length"]:
            getattr(row, field.name)[:] = value
        else:
            raise ValueError(f"{field.name} has {len(value)} items in these records")


def record(value: _Record) -> _Record:
    """Store one record for kernels."""
    if not FAST:
        return value
    stored = _structure(cast(type, type(value)))()
    _fill(stored, _values(value))
    return cast(_Record, stored)


def table(kind: type[_Record], rows: Sequence[_Record]) -> list[_Record]:
    """Store `rows` for kernels. Change a row's fields; do not replace the row."""
    if not FAST:
        return list(rows)
    dtype = layout(cast(type, kind))
    stored = np.array([tuple(vars(row).values()) for row in rows], dtype).view(_Table)
    stored.kind_ = kind
    return cast(list[_Record], stored)


def integers(values: Sequence[int]) -> list[int]:
    """Store a list of ints for kernels."""
    return cast(list[int], np.array(values, dtype=np.int64)) if FAST else list(values)


def dump(rows: Sequence[Any]) -> list[list[Any]]:
    """Every record as a list of plain values."""
    return [_values(row) for row in rows]


def load(rows: Sequence[Any], dumped: Sequence[Sequence[Any]]) -> None:
    """Overwrite `rows` with what `dump` gave. Raises ValueError if that has another shape."""
    if len(dumped) != len(rows):
        raise ValueError(f"expected {len(rows)} records, got {len(dumped)}")
    for row, values in zip(rows, dumped, strict=True):
        _fill(row, values)
