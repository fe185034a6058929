"""Sparing a process that ends with its command the work that only a lasting one repays.

These change the whole interpreter, so `import rerisk` makes none of them.
"""

import atexit
import dataclasses
import gc
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.machinery import ModuleSpec, SourceFileLoader
from typing import Any

from rerisk.core.allocator import keep_freed_memory
from rerisk.core.collector import collector_paused

_BLOCKS_OF_A_RUN = 30_000_000  # of memory: more than the largest workbook takes


def tune_for_one_command() -> None:
    """Call it before NumPy or the bulk of rerisk is imported."""
    # From the moment that NumPy is imported, each idle thread of its BLAS would spin for 2**26 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # Python would look through every object for garbage as it exits, several times.
    atexit.register(gc.freeze)
    collector_paused.collect_after(_BLOCKS_OF_A_RUN)
    keep_freed_memory()
    sys.meta_path.insert(0, _OwnModuleFinder())
    if sys.version_info < (3, 13):
        _compile_dataclass_methods_when_used()


class _OwnModuleFinder:
    """Finds rerisk's modules straight away, since each is a source file in its package's folder.

    A run imports five hundred. For each, Python would ask every other finder, and try every kind of file.
    """

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        """None leaves it to Python, as where rerisk is in a zip."""
        # On Windows and macOS, a name that differs from a file's only in its case would find that.
        if not (path and name.startswith("rerisk.") and name.islower()):
            return None
        stem = path[0] + os.sep + name.rpartition(".")[2]
        for file, folders in ((f"{stem}.py", None), (f"{stem}{os.sep}__init__.py", [stem])):
            if os.path.isfile(file):
                spec = ModuleSpec(name, SourceFileLoader(name, file), origin=file)
                spec.has_location, spec.submodule_search_locations = True, folders
                return spec
        return None


def _compile_dataclass_methods_when_used() -> None:
    """Python 3.11 and 3.12 compile a dataclass's six methods one by one, and most are never called.

    That is a third of the time that importing rerisk takes. Later versions compile them together, and lack
    the private function that is replaced here.
    """
    compile_now = vars(dataclasses)["_create_fn"]

    def create(name: str, *arguments: Any, **named: Any) -> Any:
        compiled = partial(compile_now, name, *arguments, **named)
        is_ours = (named.get("globals") or {}).get("__name__", "").startswith("rerisk.")
        return _UncompiledMethod(name, compiled) if is_ours else compiled()

    vars(dataclasses)["_create_fn"] = create


class _UncompiledMethod:
    """Stands in a class until it is first looked up, and then puts the compiled method in its place."""

    def __init__(self, name: str, compile_method: Callable[[], Any]) -> None:
        self.__name__, self._compile = name, compile_method
        self._method: Any = None

    def __get__(self, instance: object, owner: type) -> Any:
        method = self._compiled()
        for each in owner.__mro__:
            if vars(each).get(self.__name__) is self:
                method.__qualname__ = f"{each.__qualname__}.{self.__name__}"
                setattr(each, self.__name__, method)
        return method.__get__(instance, owner)

    def __call__(self, *arguments: Any) -> Any:
        """`__repr__` is called, and not looked up, by the guard against recursion that wraps it."""
        return self._compiled()(*arguments)

    def _compiled(self) -> Any:
        self._method = self._method or self._compile()
        return self._method
