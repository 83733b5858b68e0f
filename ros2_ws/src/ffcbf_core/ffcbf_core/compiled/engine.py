"""Whether kernels are compiled, and the kinds of array that they take."""

import importlib
import os
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[np.float64]]
else:  # NumPy 1.21 cannot subscript its types
    Array = np.ndarray
# An `entry` must know the number of dimensions. Both are C-contiguous.
Vector = Annotated[Array, 1]
Matrix = Annotated[Array, 2]


def _import_numba() -> Any:
    if os.environ.get("FFCBF_FAST") == "0":
        return None
    try:
        return importlib.import_module("numba")
    except ImportError:
        return None


numba = _import_numba()
FAST = numba is not None
ENGINE = "numba" if FAST else "python"
