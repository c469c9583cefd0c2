"""Has LLVM optimise a kernel once, with its helpers, and do no other work on them.

Numba treats every function as one that Python may call. So it would optimise each helper in three
passes and make machine code for it, and then do all that again within the kernel.
"""
# mypy: disallow-subclassing-any=False

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class KernelCompiler(Compiler):
    """Numba's usual pipeline, which puts its code in a `_KernelLibrary`."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


class HelperCompiler(Compiler):
    """Numba's usual pipeline, which puts its code in a `_HelperLibrary`."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *others)


class _KernelLibrary(JITCodeLibrary):
    """LLVM code that gets only the full pass of optimisation.

    The passes that Numba runs before it are for reference counts, which kernels do not keep.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # noqa: SLF001

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()  # noqa: SLF001
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """LLVM code that can be linked into a kernel, but cannot be run by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # The copy that kernels link to may be dropped once it is inlined, and may come in twice.
        self._shared_module = self._final_module.clone()
        _set_linkage(self._shared_module, "linkonce_odr")
        # LLVM makes no machine code for a function with this linkage.
        _set_linkage(self._final_module, "available_externally")
        super()._finalize_final_module()


def _set_linkage(module: Any, linkage: str) -> None:
    """Set the linkage of every function that an LLVM module defines for others to call."""
    for function in module.functions:
        if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
            function.linkage = linkage
