"""One source for the mathematics, run either compiled or as plain Python.

A `kernel` is an ordinary function of numbers and records. With Numba installed (the `fast`
extra) it is compiled; without, or with FFCBF_FAST=0, it runs as written. Kernels avoid
`math.hypot` and `**`, which CPython and LLVM round differently, so both give the same bits.

A record is a dataclass of floats, ints, bools and `series`. Pass one through `record`, or many
through `table`, and both kernels and ordinary code can read and write `tracks[i].x`. A `Bundle`
holds several of those.
"""

from ffcbf_core.compiled.bundles import Bundle
from ffcbf_core.compiled.engine import ENGINE, FAST, Array, Matrix, Vector
from ffcbf_core.compiled.kernels import entry, kernel
from ffcbf_core.compiled.records import dump, integers, load, record, series, table

__all__ = [
    "ENGINE",
    "FAST",
    "Array",
    "Bundle",
    "Matrix",
    "Vector",
    "dump",
    "entry",
    "integers",
    "kernel",
    "load",
    "record",
    "series",
    "table",
]
