"""Monte Carlo simulation, DEA and CVaR for Excel workbooks, with or without Excel."""

import importlib

from rerisk.core.version import VERSION

# Until this module is imported the command cannot catch Ctrl-C, so it does without even `typing`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rerisk.api.comparison import compare as compare
    from rerisk.api.model import Model as Model
    from rerisk.api.model import load as load
    from rerisk.api.optimization import Optimization as Optimization
    from rerisk.api.run import Run as Run
    from rerisk.api.values import Values as Values
    from rerisk.core.errors import ReriskError as ReriskError
    from rerisk.core.findings import Finding as Finding
    from rerisk.core.progress import watching as watching
    from rerisk.window.server import open_window as open_window
    from rerisk.workbook.book import CellError as CellError

__version__ = VERSION

# Imported on first use, so that the command starts at once.
_MODULES = {
    "CellError": "workbook.book",
    "Finding": "core.findings",
    "Model": "api.model",
    "Optimization": "api.optimization",
    "ReriskError": "core.errors",
    "Run": "api.run",
    "Values": "api.values",
    "compare": "api.comparison",
    "load": "api.model",
    "open_window": "window.server",
    "watching": "core.progress",
}


def __getattr__(name: str) -> "Any":
    if name in _MODULES:
        return getattr(importlib.import_module(f"rerisk.{_MODULES[name]}"), name)
    if name == "__all__":
        return __dir__()
    if name.startswith("_") or name not in _analysis_functions():
        raise AttributeError(f"module 'rerisk' has no attribute {name!r}")
    return _analysis_functions()[name]


def __dir__() -> list[str]:
    return sorted(["__version__", *_MODULES, *_analysis_functions()])


def _analysis_functions() -> "dict[str, Any]":
    """Such as `dea`. Each analysis declares its own."""
    from rerisk.api.analyses import python_functions

    return python_functions()
