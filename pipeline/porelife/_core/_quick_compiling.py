"""Shortcuts through Numba's compiler, which shorten the first run and the loading of cached kernels.

They override private methods. If Numba renames those, the overrides go unused and it compiles as usual.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The whole module is optimised later anyway."""
        module.data_layout = self._final_module.data_layout


class _EntryLibrary(_Library):
    def _get_module_for_linking(self) -> Any:
        """Only Python calls it. So its cache needs no code to link with, only the names that it defines."""
        names = [each.name for each in self._final_module.functions if not each.is_declaration]
        return binding.parse_assembly("\n".join(f'define void @"{name}"() {{ ret void }}' for name in names))


class _CalleeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Each caller takes a copy and optimises that, so this one needs no machine code."""
        self._shared_module = self._final_module.clone()
        for copied, own in zip(self._shared_module.functions, self._final_module.functions, strict=True):
            if not own.is_declaration:
                copied.linkage, own.linkage = "linkonce_odr", "available_externally"


class EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    """For a kernel that Python calls."""

    library_kind: type[_Library] = _EntryLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class CalleeCompiler(EntryCompiler):
    """For one that another kernel calls, and that so needs no code to unpack Python's arguments."""

    library_kind = _CalleeLibrary

    def define_pipelines(self) -> Any:
        # Set any earlier, it would make Numba compile its own functions, such as `np.empty`, once more.
        self.state.flags.no_cpython_wrapper = True
        return super().define_pipelines()
