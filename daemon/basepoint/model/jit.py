"""How kernels are compiled.

A kernel works on arrays that its caller owns and allocates nothing, so it is compiled without
reference counting. It releases the GIL, and keeps IEEE arithmetic: bounds depend on that.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Table: TypeAlias = NDArray[Any]
"""A structured array. Python reads a column, `units["min_mw"]`; kernels a field, `unit.min_mw`."""
Row: TypeAlias = Any
"""One row of a `Table`. Inside a kernel it is a reference: assigning to a field writes through."""

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def row_type(**fields: type) -> np.dtype[Any]:
    """The type of a table's rows."""
    return np.dtype(list(fields.items()), align=True)


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers.

    That saves a call for each unit in a hot loop. It also suits a kernel with one caller and many
    callees, since Numba would compile them all again for it.
    """
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a kernel that Python calls, and keep the machine code on disk.

    Numba checks only the function's own file before it reuses cached code. The digest in the name
    makes a change to any kernel that it may call, in its folder or in the model, count too.
    """
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += f"_{_digest(folder)}{_digest(Path(__file__).parent)}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # there is nowhere to write a cache
        return cast(F, numba.njit(**_OPTIONS)(function))


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]
