"""A part of a kernel: a compiled function that only other compiled functions call.

Numba optimises each function together with all that it calls, and makes machine code of the whole.
So the deepest parts go through that once for every function above them, and only the last time
counts. A part stops short of it, through private parts of numba, and compiling takes a quarter.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class Part(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(f"Only a kernel can call {self.py_func.__name__}.")


class _Compiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Library(self.state.targetctx.codegen(), "part")


class _Library(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """What is not marked `inline` stays one copy, however many places call it."""
        for function in module.functions:
            is_own = function.name.startswith("_ZN") and not function.is_declaration
            if is_own and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Numba notes each function's environment in a global variable, so those must exist."""
        names = [one.name for one in self._final_module.global_variables if "NumbaEnv" in one.name]
        variables = "".join(f'@"{name}" = common global i8* null\n' for name in names)
        self._codegen._add_module(llvm.parse_assembly(variables))
        self._codegen._engine.finalize_object()
        self._finalized = True
