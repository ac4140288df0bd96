"""Compiled functions that are built, or loaded, only when compiled code first needs them.

A caller holds the name of a slot with the function's address. So it compiles no slower for the
call, and its cached code serves in any process.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic

from bandits.compiler.code_folder import one_compiler
from bandits.compiler.decorators import entry_by_address

_WORD = ir.IntType(64)


class Deferred:
    """`function` takes one tuple like `example`, and returns an int, which is 0 if it raised.

    In compiled code, `call(arguments)` runs it, and `prepare()` only makes it ready.
    """

    def __init__(self, function: Callable[..., int], example: tuple[Any, ...], subject: str):
        self._function, self._subject = entry_by_address(function), subject
        self._kind = typeof(example)
        self._slot = (ctypes.c_uint64 * 2)(0, id(self))  # the address, and whom to ask for it
        self._symbol = f"{function.__module__}.{function.__name__}.slot"
        llvm.add_symbol(self._symbol, ctypes.addressof(self._slot))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = self._address(context, builder)
            if not values:
                return address
            form = ir.FunctionType(_WORD, [values[0].type]).as_pointer()
            return builder.call(builder.inttoptr(address, form), values)

        def prepare(typing: Any) -> Any:
            return types.int64(), generate

        def call(typing: Any, arguments: Any) -> Any:
            return types.int64(self._kind), generate

        self.prepare, self.call = intrinsic(prepare), intrinsic(call)

    def __call__(self) -> None:
        """Fills the slot."""
        with one_compiler(self._subject):
            self._function.compile((self._kind,))
        compiled = types.CompileResultWAP(self._function.overloads[self._kind,])
        self._slot[0] = compiled.__wrapper_address__()

    def _address(self, context: Any, b: Any) -> Any:
        """Code that reads the slot, and has it filled if it is empty. Ctrl-C may interrupt that."""
        slot = b.module.globals.get(self._symbol)
        slot = slot or ir.GlobalVariable(b.module, ir.ArrayType(_WORD, 2), self._symbol)
        address, owner = (cgutils.gep(b, slot, 0, k) for k in range(2))
        with cgutils.if_unlikely(b, cgutils.is_null(b, b.load(address))):
            python = context.get_python_api(b)
            lock = python.gil_ensure()
            result = python.call_function_objargs(b.inttoptr(b.load(owner), python.pyobj), [])
            python.decref(result)
            python.gil_release(lock)
            with cgutils.if_unlikely(b, cgutils.is_null(b, result)):
                context.call_conv.return_exc(b)
        return b.load(address)
