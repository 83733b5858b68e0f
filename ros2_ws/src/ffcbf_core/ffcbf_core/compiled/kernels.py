"""Compiling kernels, keeping the result on disk, and calling it cheaply."""

import enum
import functools
import hashlib
import os
import sys
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from ffcbf_core.compiled import bundles
from ffcbf_core.compiled.bundles import numba_type
from ffcbf_core.compiled.engine import FAST, numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_fingerprints: dict[str, str] = {}  # by module
_OPTIONS = {"forceinline": True, "no_cfunc_wrapper": True}  # most kernels cost less than a call


def _describe(value: Any) -> str:
    """What a kernel that uses this global would have compiled into it."""
    if isinstance(value, types.ModuleType):
        return _fingerprints.get(value.__name__, "")
    if isinstance(value, enum.EnumMeta):
        return repr(list(value))
    if isinstance(value, type):
        return repr(getattr(value, "_fields", ""))
    if isinstance(value, int | float | tuple):
        return repr(value)
    return _fingerprints.get(value.__module__, "") if hasattr(value, "py_func") else ""


def _fingerprint(name: str) -> str:
    """Of a module and what it has imported, for Numba misses a change to a callee or constant."""
    if name not in _fingerprints:
        module = sys.modules[name]
        digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
        digest.update(Path(bundles.__file__).read_bytes() + repr(_OPTIONS).encode())
        digest.update("".join(map(_describe, vars(module).values())).encode())
        _fingerprints[name] = digest.hexdigest()[:16]
    return _fingerprints[name]


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call if Numba is there, and keep the result on disk."""
    if not FAST:
        return function
    chosen = numba.config.CACHE_DIR
    root = chosen or Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "ffcbf"
    )
    numba.config.CACHE_DIR = str(Path(root, _fingerprint(function.__module__)))
    try:
        return cast(_Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # nowhere to write a cache
        return cast(_Function, numba.njit(function, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = chosen


@functools.cache
def _compile(dispatcher: Any) -> Any:
    hints = typing.get_type_hints(dispatcher.py_func, include_extras=True)
    signature = tuple(numba_type(hint) for name, hint in hints.items() if name != "return")
    return dispatcher.compile(signature)


def entry(function: _Function) -> _Function:
    """A kernel made ready for a control loop: compiled now, for the types that it declares.

    A call then checks no types, which saves most of its cost. So every argument must be just
    what is declared, and be given by position.
    """
    return cast(_Function, _compile(function)) if FAST else function
