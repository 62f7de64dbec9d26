"""How kernels are compiled.

A kernel works on arrays that its caller owns and allocates nothing, so it is compiled without
reference counting. It releases the GIL, and keeps IEEE arithmetic: bounds depend on that.
"""

import logging
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numpy.typing import NDArray

from basepoint.model import compiler
from basepoint.model.digest import digest

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Table: TypeAlias = NDArray[Any]
"""A structured array. Python reads a column, `units["min_mw"]`; kernels a field, `unit.min_mw`."""
Row: TypeAlias = Any
"""One row of a `Table`. Inside a kernel it is a reference: assigning to a field writes through."""

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
if numba.version_info.short in compiler.TESTED_RELEASES:
    _OPTIONS["pipeline_class"] = compiler.Compiler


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
    return cast(F, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a kernel that Python calls, and keep the machine code on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def is_at_hand(function: Callable[..., Any], *arguments: Any) -> bool:
    """Whether an entry can be called with these arguments without compiling."""
    dispatcher = cast(Any, function)
    signature = tuple(map(dispatcher.typeof_pyval, arguments))
    files = dispatcher._cache.files
    return signature in dispatcher.overloads or bool(
        files.load_overload(signature, dispatcher.targetctx)
    )


class _Cache:
    """Numba's cache, in files named by `digest`, which must wait until every callee is defined."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def files(self) -> Any:
        function = self._function
        named = FunctionType(function.__code__, {}, closure=function.__closure__)
        named.__qualname__ += f"_{digest(function)}"
        try:
            return caching.FunctionCache(named)
        except RuntimeError:  # there is nowhere to write a cache
            return caching.NullCache()

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self.files.load_overload(signature, context)
        if code is None:
            _announce(self.files.cache_path is not None)
        return code

    def __getattr__(self, name: str) -> Any:
        return getattr(self.files, name)


@cache
def _announce(is_kept: bool) -> None:
    """Once for a process. It is a warning, so that it reaches stderr if logging is not set up."""
    later = (
        "later runs load it" if is_kept else "set NUMBA_CACHE_DIR to a writable folder to keep it"
    )
    logging.getLogger("basepoint").warning(
        "basepoint is compiling its solver, which takes up to half a minute; %s", later
    )
