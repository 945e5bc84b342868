"""The decorator for compiled kernels."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from porelife._core._quick_compiling import CalleeCompiler, EntryCompiler

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
uint = np.uint64  # an index of this type is never wrapped round, which lets a loop vectorise
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel) -> Kernel:
    """Compile on first use, cache on disk, and release the GIL so that threads run side by side."""
    return cast(Kernel, _Kernel(function, fastmath=False))


def summing_kernel(function: Kernel) -> Kernel:
    """A kernel that may add its terms in any order, so that its sums vectorise."""
    return cast(Kernel, _Kernel(function, fastmath={"reassoc", "contract"}))


class _Kernel:
    """It is compiled in one form for Python and in another for other kernels, each when first needed."""

    def __init__(self, function: Callable[..., Any], fastmath: bool | set[str]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._options = {**_OPTIONS, "fastmath": fastmath}

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)

    @cached_property
    def for_python(self) -> Any:
        compiled = numba.njit(**self._options, pipeline_class=EntryCompiler)(self.py_func)
        try:
            if hasattr(compiled, "_cache") and hasattr(_LeanCache, "_load_overload"):
                compiled._cache = _LeanCache(self.py_func)
            elif hasattr(compiled, "enable_caching"):
                compiled.enable_caching()
        except RuntimeError:  # neither the package's folder nor the user's cache is writable
            _NOTICE.fills_cache = False
        return compiled

    @cached_property
    def _for_kernels(self) -> Any:
        compiled = numba.njit(**self._options, pipeline_class=CalleeCompiler)(self.py_func)
        # Numba would compile a kernel again for each constant that another kernel gives it.
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: template_for(tuple(map(unliteral, args)), kws)
        return compiled

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self._for_kernels)


@cache
def _digest(function: Any) -> str:
    """Of a kernel's code, its constants, and the kernels that it calls."""
    code = function.__code__
    values = [*code.co_consts, *(function.__globals__.get(name) for name in code.co_names)]
    modules = [
        each for each in values if isinstance(each, ModuleType) and each.__name__.startswith("porelife")
    ]
    digest = hashlib.sha256(code.co_code + repr(code.co_names).encode())
    for value in [*values, *(vars(module).get(name) for module in modules for name in code.co_names)]:
        if callee := getattr(value, "py_func", None):
            digest.update(b"" if callee is function else _digest(callee).encode())
        elif isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float | tuple | slice | np.generic):
            digest.update(repr(value).encode())
    return digest.hexdigest()


class _LeanCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's own cache first imports the whole compiler. Cached code needs only the runtime.

    This uses private parts of Numba, and falls back if they change. docs/performance.md has what it saves.
    """

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Numba watches only a kernel's own file, and would keep old callees and constants of others."""
        return *super()._index_key(signature, codegen), _digest(self._py_func)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            return super().load_overload(signature, context)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow. Loading from the cache does not raise this event."""

    fills_cache = True
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("porelife"):
            self.said = True
            logging.getLogger("porelife").info(
                "Compiling for this machine. That takes some seconds, and later runs skip it."
                if self.fills_cache
                else "Compiling. To keep the code for later runs, set NUMBA_CACHE_DIR to a writable folder.",
                extra={"fills_cache": self.fills_cache},
            )

    def on_end(self, ended: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)
