"""Numba functions that stop at LLVM code, for other compiled functions to link.

Numba optimises and assembles each function together with all that it calls, so a helper five
calls deep is built six times. A kernel is built once, in the function that Python calls. This
rests on Numba's internals, which is why its version is bounded.
"""

import re
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.cgutils import normalize_ir_text
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, compile_result
from numba.core.registry import CPUDispatcher

from bandits.base.packages import is_core
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.object_type import check_assignments

_CONSTANTS = (types.IntegerLiteral, types.BooleanLiteral)
_SHORT = """
!9000 = distinct !{!9000, !9001, !9002}
!9001 = !{!"llvm.loop.isvectorized", i32 1}
!9002 = !{!"llvm.loop.unroll.runtime.disable"}
"""


class Kernel(CPUDispatcher):
    """Only compiled code can call it.

    The engine's own count no references (`_nrt=False`), which would cost more than a small round
    does. They cannot allocate, and an array that they return must be one that nothing counts.
    """

    def __init__(self, function: Any, targetoptions: dict[str, Any]) -> None:
        options = targetoptions | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)

    def compile(self, sig: Any) -> Any:
        """One of ours is compiled once on a machine, and once for all constant arguments."""
        if not is_core(self.__module__):
            return super().compile(sig)
        kinds = tuple(types.unliteral(k) if isinstance(k, _CONSTANTS) else k for k in sig)
        if kinds in self.overloads:
            return self.overloads[kinds].entry_point
        with one_compiler(self.__module__, self.py_func.__qualname__, str(kinds)):
            return super().compile(kinds)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError(f"{self.__name__} runs only inside compiled code.")


class Entry(CPUDispatcher):
    """Python and compiled code can call it."""

    def __init__(self, function: Any, targetoptions: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=targetoptions, pipeline_class=_CheckedPipeline)


def pack(result: Any) -> tuple[Any, ...]:
    """A compiled kernel as data that can be pickled."""
    result.fndesc.typemap = result.fndesc.calltypes = None
    return result.library._final_module.as_bitcode(), result.fndesc, result.signature


def unpack(context: Any, bitcode: bytes, fndesc: Any, signature: Any) -> Any:
    library = _Library(context.codegen(), "kernel")
    library._final_module, library._finalized = llvm.parse_bitcode(bitcode), True
    parts = {"library": library, "fndesc": fndesc, "signature": signature, "lifted": ()}
    contexts = {"typing_context": context.typing_context, "target_context": context}
    return compile_result(entry_point=_key(), objectmode=False, **parts, **contexts)


def _key() -> Any:
    """Numba files a function's code under its entry point, which a kernel does not have."""
    return lambda: None


class _Library(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Marks an inlined kernel's loops as short, so LLVM leaves them plain.

        They run over a few arms or rows, for which setting up vectors costs more than it saves.
        """
        text = str(module)
        if "alwaysinline" in text:
            text = re.sub(r"(?m)^(  br (?!.*!prof).*)$", r"\1, !llvm.loop !9000", text) + _SHORT
        self.add_llvm_module(llvm.parse_assembly(normalize_ir_text(text)))

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _CheckedPipeline(Compiler):
    def compile_extra(self, function: Any) -> Any:
        result = super().compile_extra(function)
        check_assignments(result.fndesc)
        return result


class _Pipeline(_CheckedPipeline):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Library(state.targetctx.codegen(), "kernel")
        result = super().compile_extra(function)._replace(entry_point=_key())
        result.library._ensure_finalized()
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result
