"""A numba compiler for helpers, which leaves their optimisation to the kernels.

numba optimises every function and turns it into machine code, and then does both again
wherever it is inlined. A helper only ever runs inside a kernel, so the first round is
wasted. The method that is overridden here is private to numba: if it is renamed, the
helpers are merely compiled in full again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class HelperCompiler(Compiler):
    """numba's usual passes, with the LLVM code put in a ``_LibraryForInlining``."""

    def define_pipelines(self) -> Any:
        """Choose the library, and return the usual passes."""
        codegen = self.state.targetctx.codegen()
        self.state.library = _LibraryForInlining(codegen, self.state.func_id.func_name)
        return super().define_pipelines()


class _LibraryForInlining(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Skip the optimiser, and mark what is always inlined as not to be emitted."""
        for function in self._final_module.functions:
            is_inlined = b"alwaysinline" in b" ".join(function.attributes)
            if is_inlined and not function.is_declaration:
                function.linkage = "available_externally"
