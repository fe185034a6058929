"""SciPy's special functions, loaded when one is first used: `special.ndtri` is `scipy.special.ndtri`.

Importing `scipy.special` takes three times as long as NumPy, since its array API layer imports every part of
NumPy, f2py and the test tools among them. The functions themselves are in a compiled module that loads in a
thirtieth of that time, so they are taken from there where that can be done.
"""

import importlib
import importlib.util
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from rerisk.core.deferred import load_module

_PACKAGE = "scipy.special"
_LINEAR_ALGEBRA = "scipy.linalg"  # as slow to import. From SciPy 1.18, the module needs its LAPACK.


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    found = _compiled_functions().get(name) or getattr(load_module(_PACKAGE), name)
    globals()[name] = found
    return found


def load() -> None:
    """Loads the functions now. Call it before starting a thread, while there is still a quick way."""
    _compiled_functions()


@cache
def _compiled_functions() -> dict[str, Any]:
    """The public functions of SciPy's compiled module, or none if the whole package must serve."""
    # Empty packages stand in while the module loads, and another thread must never be given those.
    if _PACKAGE in sys.modules or threading.active_count() > 1:
        return {}
    try:
        with _stood_in_for(_PACKAGE), _stood_in_for(_LINEAR_ALGEBRA):
            compiled = importlib.import_module(f"{_PACKAGE}._ufuncs")
        return {name: getattr(compiled, name) for name in compiled.__all__}
    except (ImportError, AttributeError):  # the module is private, so another SciPy may lay it out otherwise
        return {}
    finally:
        if _LINEAR_ALGEBRA not in sys.modules:  # so that the real package imports it, and has it by name
            sys.modules.pop(f"{_LINEAR_ALGEBRA}.cython_lapack", None)


@contextmanager
def _stood_in_for(package: str) -> Iterator[None]:
    """Lets a package's modules be imported without running its own code, unless that has run."""
    if package in sys.modules:
        yield
        return
    spec = importlib.util.find_spec(package)
    assert spec
    sys.modules[package] = importlib.util.module_from_spec(spec)
    try:
        yield
    finally:
        del sys.modules[package]
