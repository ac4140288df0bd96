"""Checks that the unpublished parts of Numba on which this package rests are there."""

import pkgutil
from importlib.metadata import version

from bandits.base.errors import InputError

HOOKS = (
    "numba.core.caching:NullCache.load_overload",
    "numba.core.caching:NullCache.save_overload",
    "numba.core.cgutils:normalize_ir_text",
    "numba.core.codegen:JITCodeLibrary._ensure_finalized",
    "numba.core.codegen:JITCodeLibrary._finalize_dynamic_globals",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.codegen:JITCodeLibrary.add_ir_module",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.compiler:Compiler.compile_extra",
    "numba.core.compiler:compile_result",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.errors:UnsupportedBytecodeError",
    "numba.core.registry:CPUDispatcher._numba_type_",
    "numba.core.registry:CPUDispatcher.add_overload",
    "numba.core.serialize:dumps",
    "numba.core.sigutils:normalize_signature",
    "numba.np.arrayobj:populate_array",
)


def require_hooks() -> None:
    for hook in HOOKS:
        try:
            pkgutil.resolve_name(hook)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"Numba {version('numba')} has no {hook.replace(':', '.')}, which fairbandit "
                "needs. Reinstall fairbandit with pip, to get a version that it supports."
            ) from error


require_hooks()
