"""numba's compiler without the work that our kernels do not need, which is nearly half of it.

Left alone, numba optimises each function and turns it into machine code together with all that it calls, so
the innermost ones are treated again at every level. Here that is done once, for the entry point.

All of this uses private parts of numba. A function for which it fails is compiled in numba's own way, and so
is every function if this module cannot be imported.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, ClassVar

from numba.core import codegen, compiler, typed_passes, untyped_passes

# They fuse expressions on whole arrays and inline closures. Kernels have neither.
_NEEDLESS_PASSES = (typed_passes.NopythonRewrites, untyped_passes.InlineClosureLikes)
# The inner loop of sparse arithmetic runs about 8% faster for being compiled at every level.
_LEFT_TO_NUMBA = tuple(f"polymatrix.kernels.sparse.{module}" for module in ("sums", "table", "words"))


class _Proxy:
    """Stands for an object, except in the methods that a subclass defines."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)


class _RememberedTyping(_Proxy):
    """numba tries every definition of an operator, such as those for strings, each time that it meets one."""

    _signatures: ClassVar[dict[Any, Any]] = {}

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._original.resolve_function_type(function, arguments, keywords)
        call = function, *arguments
        if call not in self._signatures:
            self._signatures[call] = self._original.resolve_function_type(function, arguments, keywords)
        return self._signatures[call]


class _WithoutMachineCode(_Proxy):
    def set_env(self, name: str, environment: Any) -> None:
        """There is no code that could refer to the environment."""


class _EntryLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of an entry point. It is optimised as a whole, once its helpers are linked in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_EntryLibrary):
    """The code of a helper, which stays as it was written until an entry point links it in."""

    def _optimize_final_module(self) -> None:
        """The entry point does it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


class _ShortPipeline(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


class EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    """The `pipeline_class` of kernels and callbacks."""

    _library_class = _EntryLibrary

    def __init__(self, *settings: Any, **named: Any) -> None:
        super().__init__(*settings, **named)
        self._settings = settings

    def compile_extra(self, function: Any) -> Any:
        with suppress(Exception):
            if not function.__module__.startswith(_LEFT_TO_NUMBA):
                return self._compile_briefly(function)
        return super().compile_extra(function)  # A fault in the function itself is raised from here.

    def _compile_briefly(self, function: Any) -> Any:
        typing, target, _, *others = self._settings
        library = self._library_class(target.codegen(), function.__qualname__)
        library.enable_object_caching()
        code = _ShortPipeline(_RememberedTyping(typing), target, library, *others).compile_extra(function)
        library._ensure_finalized()  # Otherwise a failure would come in the caller, too late to go back.
        return code


class HelperCompiler(EntryCompiler):
    """The `pipeline_class` of helpers."""

    _library_class = _HelperLibrary
