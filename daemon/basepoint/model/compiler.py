"""Numba's compiler, without the work that kernels have no use for.

Numba optimises and assembles every function together with all that it calls, so a kernel that is
five calls deep is compiled six times. Here inner kernels stop at LLVM's IR, and are optimised and
assembled once, with their entry. This rests on Numba's internals, so `jit` uses it only on the
releases that it has been tested with.
"""

import gc
from collections.abc import Iterator
from typing import Any

from numba import _dynfunc
from numba.core import codegen, compiler, typed_passes, types, untyped_passes

TESTED_RELEASES = {(0, 68)}

_UNUSED_PASSES = {  # kernels have no closures, `with`, array expressions or unrolled loops
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    typed_passes.NopythonRewrites,
}


class Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        """Compiling makes millions of objects, and searching them for cycles is time lost."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        is_inner = state.flags.no_cpython_wrapper
        library = _InnerLibrary if is_inner else _EntryLibrary
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        if is_inner:
            state.targetctx = state.targetctx.subtarget()
            state.targetctx.get_executable = _no_executable
        state.typingctx = _Typing(state.typingctx)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


def _no_executable(library: Any, description: Any, environment: Any) -> Any:
    """Numba files a kernel under a built-in function, which for an inner one is never called."""
    library.finalize()
    module, name = description.lookup_module(), description.qualname
    return _dynfunc.make_function(module, name, "", 0, environment, (library,))


class _Typing:
    """Numba's typing context, with a memory: it meets `float + float` thousands of times."""

    _signatures: dict[Any, Any] = {}  # noqa: RUF012 - shared by all kernels

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(function, types.Dispatcher):  # one version, not one for each constant
            arguments = tuple(_plain(argument) for argument in arguments)
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, tuple(arguments)
        if key not in self._signatures:
            self._signatures[key] = self._context.resolve_function_type(function, arguments, {})
        return self._signatures[key]


def _plain(argument: Any) -> Any:
    return argument.literal_type if isinstance(argument, types.Literal) else argument


class _InnerLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One kernel's IR, and a list of the libraries that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """An entry, linked with one copy of every kernel that it can reach."""

    def finalize(self) -> None:
        self._exported = {function.name for function in self.get_defined_functions()}
        self._linking_libraries = list(_callees(self, set()))[::-1]
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if function.name not in self._exported:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _callees(library: Any, seen: set[Any]) -> Iterator[Any]:
    """Each library after all that it calls. Numba's own already hold theirs."""
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            if isinstance(callee, _InnerLibrary):
                yield from _callees(callee, seen)
            yield callee
