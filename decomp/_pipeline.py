"""Numba's compiler, spared the work that no kernel needs. That saves over a third of the wait in a first run.

By itself it optimises each function and makes machine code of it, and then does both again within each caller.
"""

from __future__ import annotations

import copy
import gc
from typing import Any

from numba.core import codegen, compiler


class _StepCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Stays LLVM's intermediate code, until a kernel links it in."""

    def __init__(self, generator: Any, name: str) -> None:
        generator = copy.copy(generator)
        generator.set_env = lambda *_: None  # it would write to machine code
        super().__init__(generator, name)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    code: Any = codegen.JITCodeLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # the collector would search the compiler's many objects again and again
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class StepCompiler(KernelCompiler):
    code = _StepCode
