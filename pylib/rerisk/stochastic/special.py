"""SciPy's special functions, loaded when one is first used: `special.ndtri` is `scipy.special.ndtri`.

Importing `scipy.special` takes three times as long as NumPy, since its array API layer imports every part of
NumPy, f2py and the test tools among them. The functions themselves are in a compiled module that loads in a
thirtieth of that time, so they are taken from there where that can be done.
"""

import importlib
import importlib.util
import sys
import threading
from functools import cache
from typing import Any

from rerisk.core.deferred import load_module

_PACKAGE = "scipy.special"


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
    # An empty package stands in while its module loads, and another thread must never be given that.
    if _PACKAGE in sys.modules or threading.active_count() > 1:
        return {}
    spec = importlib.util.find_spec(_PACKAGE)
    assert spec
    sys.modules[_PACKAGE] = importlib.util.module_from_spec(spec)
    try:
        compiled = importlib.import_module(f"{_PACKAGE}._ufuncs")
        return {name: getattr(compiled, name) for name in compiled.__all__}
    except (ImportError, AttributeError):  # the module is private, so another SciPy may lay it out otherwise
        return {}
    finally:
        del sys.modules[_PACKAGE]
