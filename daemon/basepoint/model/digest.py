"""A digest of all that a kernel's machine code is made from, to name that code in the cache.

Numba looks only at a kernel's own file before it reuses cached code. The code also holds every
kernel that it calls, the constants that those read, and the layout of their named tuples. Row types
need no digest: they are part of the signature, by which Numba files the code.
"""

import hashlib
from collections.abc import Callable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_COMPILERS = ("jit.py", "compiler.py")


def digest(function: Callable[..., Any]) -> str:
    """Comments, line numbers and whatever the kernel cannot reach make no difference to it."""
    how_compiled = b"".join(Path(__file__).with_name(name).read_bytes() for name in _COMPILERS)
    text = "\n".join(_describe(function, set()))
    return hashlib.sha256(how_compiled + text.encode()).hexdigest()[:16]


def _describe(value: Any, seen: set[int]) -> Iterator[str]:
    if isinstance(value, tuple):
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, int | float | str | np.generic | np.dtype | None):
        yield repr(value)
    else:
        yield getattr(value, "__name__", "")
        if id(value) not in seen:
            seen.add(id(value))
            yield from _describe(_parts(value), seen)


def _parts(value: Any) -> tuple[Any, ...]:
    if hasattr(value, "py_func"):  # a kernel
        return value.targetoptions.get("inline"), value.py_func
    if isinstance(value, FunctionType):
        enclosed = tuple(cell.cell_contents for cell in value.__closure__ or ())
        annotations = tuple(value.__annotations__.values())
        return value.__code__, value.__defaults__, enclosed, annotations, _globals(value)
    if isinstance(value, CodeType):
        return value.co_code.hex(), value.co_names, value.co_consts
    if isinstance(value, EnumMeta):
        return (repr(list(value)),)
    if isinstance(value, type) and hasattr(value, "_fields"):  # a named tuple
        return tuple(value.__annotations__.items()), value.__new__.__defaults__
    return ()


def _globals(function: FunctionType) -> tuple[Any, ...]:
    """What the function may read from its module, and from the modules that it names."""
    names = function.__code__.co_names
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    ours = [each for each in found if isinstance(each, ModuleType) and each is not np]
    return (*found, *(vars(each)[name] for each in ours for name in names if name in vars(each)))
