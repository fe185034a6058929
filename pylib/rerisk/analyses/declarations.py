"""What an analysis says of itself in its folder's `declaration.py`. Every door is made from that.

`rerisk --help` imports every declaration, so none may import NumPy. The folder's other modules are loaded
when they are needed:

- `analysis.py` has `analyse(table, options)`, which gives an `Analysis`.
- `page` has `result_page(results)`, the result sheet for all of a workbook's results of this kind.
- `cell.py`, if there is one, has `evaluate(call)`, for worksheet functions whose table may be uncertain.
- `python_data.py`, if there is one, has `table_of(data, given, decimal)`, for data that is no plain table.
"""

import importlib
import importlib.util
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any

from rerisk.analyses.options import Option, options_of
from rerisk.core.deferred import load_module

if TYPE_CHECKING:
    from rerisk.analyses.result import Analysis
    from rerisk.report.blocks import Page
    from rerisk.tables import CellGrid


@dataclass(frozen=True)
class WorksheetFunction:
    """An RE_ function that runs the analysis. Its arguments are the table, and then some of the options."""

    name: str
    help: str
    options: Sequence[str] = ()  # in order. Workbooks go by position, so add only at the end.
    presets: Mapping[str, Any] = field(default_factory=dict)  # values in place of the options' defaults


@dataclass(frozen=True)
class PythonFunction:
    """A function of the package `rerisk` that runs the analysis. Most options are keyword-only."""

    name: str
    doc: str  # each option's help is added to it
    data: str = "data"  # the name of its first parameter
    positional: Sequence[str] = ()
    without: Sequence[str] = ()  # the options that it does not take
    presets: Mapping[str, Any] = field(default_factory=dict)
    # The options whose defaults its signature shows. The others show None, which means the same.
    shown_defaults: Sequence[str] = ()
    keeps_index: bool = False  # whether the result takes a frame's own index, where that labels its rows


@dataclass(frozen=True)
class RibbonForm:
    """The form of the ribbon's button: the table, and some options.

    They go to `function`, or if it does not take all that are filled in, to the first function that does.
    """

    function: WorksheetFunction
    options: Sequence[str]


@dataclass(frozen=True, eq=False)
class AnalysisDeclaration:
    """One kind of analysis. Its folder's name is that of its command and the id of its ribbon button."""

    title: str  # heads its ribbon form
    sheet: str  # its result sheet
    command_help: str
    table_help: str  # of its worksheet functions' first argument
    options_class: type  # declared in the same module; see `rerisk.analyses.options`
    worksheet_functions: Sequence[WorksheetFunction]
    python_functions: Sequence[PythonFunction]
    table_argument: str = "table"
    form: RibbonForm | None = None  # by default, the first worksheet function with all its arguments
    chief_options: Sequence[str] = ()  # those that the live window's form shows at first; by default, all
    position: int = 100  # among the commands and the result sheets, lowest first
    flag_of: str = ""  # another analysis, if this has no command but is a flag of that one's: `fit --series`

    @property
    def name(self) -> str:
        return self._package.rpartition(".")[2]

    @property
    def ribbon_form(self) -> RibbonForm:
        first = self.worksheet_functions[0]
        return self.form or RibbonForm(first, first.options)

    def options(self, presets: Mapping[str, Any] | None = None) -> dict[str, Option]:
        """Its options by name, with a function's presets as their defaults."""
        return {
            name: replace(option, default=(presets or {}).get(name, option.default))
            for name, option in options_of(self.options_class).items()
        }

    def analyse(self, table: "CellGrid", options: Any) -> "Analysis":
        """Reads the table, checks it and solves it. `options` is an instance of `options_class`."""
        result: Analysis = load_module(f"{self._package}.analysis").analyse(table, options)
        return result

    def page(self, results: Sequence["Analysis"]) -> "Page":
        """The result sheet for some of its results, with their findings at its foot.

        A terminal goes without them, since it has them on standard error.
        """
        from rerisk.report.findings import finding_paragraphs

        page: Page = load_module(f"{self._package}.page").result_page(results)
        notes = finding_paragraphs(finding for result in results for finding in result.findings)
        terminal = page.blocks if page.terminal is None else page.terminal
        return replace(page, blocks=[*page.blocks, *notes], terminal=terminal)

    def optional_module(self, name: str) -> ModuleType | None:
        """The module of that name in its folder, if there is one."""
        return _module_if_present(f"{self._package}.{name}")

    @property
    def _package(self) -> str:
        return self.options_class.__module__.rpartition(".")[0]


@cache
def _module_if_present(name: str) -> ModuleType | None:
    return load_module(name) if importlib.util.find_spec(name) else None
