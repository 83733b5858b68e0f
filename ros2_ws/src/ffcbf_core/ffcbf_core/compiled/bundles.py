"""Records and tables that belong together, and reach a kernel as one pointer.

Numba takes a tuple apart anew at every call, and counts references to each array in it wherever it
is passed on. That costs more than most kernels do. A bundle notes once where its members lie.
"""

import ctypes
import dataclasses
import functools
import typing
import zlib
from typing import Any

import numpy as np

from ffcbf_core.compiled.engine import FAST
from ffcbf_core.compiled.records import layout

if FAST:
    import numba
    from numba import extending, types
    from numba.core import cgutils
    from numba.core.typing.templates import AttributeTemplate
    from numba.np.arrayobj import populate_array


class Bundle:
    """Base of a frozen dataclass of records, tables, arrays, other bundles, floats and ints."""

    __slots__ = ("address_",)  # so that it lies right after the object's header
    address_: int  # of two words for each member: its address or value, and its length

    def __post_init__(self) -> None:
        if FAST:
            hints = (field.type for field in dataclasses.fields(self))  # type: ignore[arg-type]
            words = np.array([*map(_words, self.parts(), hints)], dtype=np.int64)
            object.__setattr__(self, "words_", words)
            object.__setattr__(self, "address_", words.ctypes.data)

    def parts(self) -> list[Any]:
        return [getattr(self, field.name) for field in dataclasses.fields(self)]  # type: ignore[arg-type]

    def __reduce__(self) -> Any:
        return type(self), tuple(self.parts())  # a copy lies elsewhere


@functools.cache
def numba_type(hint: Any) -> Any:
    """What Numba makes of a value that is declared so."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated:
        return types.Array(numba.float64, arguments[1], "C")
    if origin is list:
        return types.Array(numba_type(arguments[0]), 1, "C")
    if issubclass(hint, Bundle | tuple):
        hints = typing.get_type_hints(hint, include_extras=True)
        members = {name: numba_type(each) for name, each in hints.items() if name != "address_"}
        if issubclass(hint, Bundle):
            return _BundleType(hint.__name__, members)
        return types.BaseTuple.from_types(list(members.values()), hint)
    if dataclasses.is_dataclass(hint):
        return numba.from_dtype(layout(typing.cast(type, hint)))
    return {float: numba.float64, bool: numba.boolean}.get(hint, numba.int64)


def _words(member: Any, hint: Any) -> tuple[int, int]:
    if hint is float:
        return int(np.float64(member).view(np.int64)), 0
    if hint is int:
        return member, 0
    if isinstance(member, np.ndarray):
        item = typing.get_args(hint)[0]
        dtype = {int: np.int64, float: np.float64}.get(item) or layout(item)
        if member.dtype == dtype and member.ndim == 1 and member.flags.c_contiguous:
            return member.ctypes.data, len(member)
    elif getattr(member, "kind_", type(member)) is hint:
        return member.address_ if isinstance(member, Bundle) else ctypes.addressof(member), 0
    raise TypeError(f"a bundle's member is no {hint}")  # a kernel would read whatever lies there


if FAST:

    class _BundleType(types.Type):
        def __init__(self, name: str, members: dict[str, Any]) -> None:
            self.members = members
            super().__init__(f"{name}_{zlib.crc32(repr(members).encode()):x}")

    extending.register_model(_BundleType)(extending.models.OpaqueModel)
    extending.typeof_impl.register(Bundle)(lambda value, _: numba_type(value.__class__))

    @extending.unbox(_BundleType)
    def _unbox(kind: Any, value: Any, c: Any) -> Any:
        slot = cgutils.pointer_add(c.builder, value, object.__basicsize__, value.type.as_pointer())
        pointer = c.pyapi.long_as_voidptr(c.builder.load(slot))
        return extending.NativeValue(pointer, is_error=c.pyapi.c_api_error())

    @extending.infer_getattr
    class _Members(AttributeTemplate):
        key = _BundleType

        def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override, unused-ignore]
            return kind.members.get(name)

    @extending.lower_getattr_generic(_BundleType)
    def _read_member(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
        member, first = kind.members[name], 2 * list(kind.members).index(name)
        integer = context.get_value_type(types.int64)
        words = builder.bitcast(pointer, integer.as_pointer())
        word, length = (builder.load(builder.gep(words, [integer(first + k)])) for k in (0, 1))
        for load in word, length:
            load.set_metadata("invariant.load", builder.module.add_metadata([]))
        if isinstance(member, types.Number):
            return builder.bitcast(word, context.get_value_type(member))
        if not isinstance(member, types.Array):
            return builder.inttoptr(word, context.get_value_type(member))
        array = context.make_array(member)(context, builder)
        size = integer(context.get_abi_sizeof(context.get_data_type(member.dtype)))
        data = builder.inttoptr(word, array.data.type)
        return populate_array(array, data, [length], [size], size, meminfo=None)._getvalue()
