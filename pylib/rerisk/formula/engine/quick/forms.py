"""Compiling a whole form."""

from rerisk.core.deferred import deferred_imports
from rerisk.formula.engine.cells.cell_numbers import ROW_STEP
from rerisk.formula.engine.cells.jobs import Form
from rerisk.formula.engine.cells.source import Source
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.engine.quick.calls import plain_call
from rerisk.formula.engine.quick.compiler import Compiler
from rerisk.formula.engine.quick.items import UNKNOWN, Compiled, Item
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.engine.quick.short_cuts import SHORT_CUTS
from rerisk.formula.evaluation.clipping import Clipper
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax import nodes
from rerisk.workbook.address import Cell
from rerisk.workbook.book import FormulaKind

with deferred_imports():
    from rerisk.formula.engine.precision import AsDisplayed, decimals_kept


def compile_form(source: Source, form: Form) -> Compiled:
    """The closure that gives a form's result in any of its cells. Raises Declined if there is none."""
    parsed = source.parsed
    if form.kind is FormulaKind.PLAIN:
        compiler = Compiler(parsed, form.sheet, plain_call, [0], form.tree)
    else:
        compiler = Compiler(parsed, form.sheet, plain_call, [0], None, in_array=True)
    result = compiler.result(form.tree)
    return _as_displayed(result, form) if parsed.book.precision_as_displayed else result


def _as_displayed(result: Compiled, form: Form) -> Compiled:
    """A result with only the decimals that its cell shows, as `AsDisplayed` leaves it."""
    sheet, base, round_ = form.sheet, form.base, SHORT_CUTS["ROUND"]

    def displayed(reader: CellReader, at: int, column: int) -> Item:
        item = result(reader, at, column)
        if type(item) is not float and type(item) is not TracedValue:
            return item
        formats = reader.store.source.parsed.sheets[sheet].number_formats
        decimals = decimals_kept(formats.get(divmod(at - base, ROW_STEP), "General"))
        if type(item) is float:
            digits = decimals[1] if item < 0 else decimals[0]
            if (rounded := item if digits is None else round_(item, float(digits))) is not UNKNOWN:
                return rounded
        return reader.apply(AsDisplayed((decimals,)), item)

    return displayed


def may_read_other_long_ranges(parsed: ParsedBook, tree: nodes.Node, cell: Cell) -> bool:
    """Whether a formula could read a long range on a sheet that none of its plain references names."""
    has_long_table = any(Clipper.is_long(table.area) for table in parsed.tables.values())
    for node in parsed.reachable(tree, cell):
        if isinstance(node, nodes.Call) and node.name in ("INDIRECT", "OFFSET"):
            return True
        if isinstance(node, nodes.Binary) and node.operator == ":":
            return True
        if has_long_table and isinstance(node, nodes.TableRange) and "#this row" not in node.sections:
            return True
        if has_long_table and isinstance(node, nodes.Name) and node.name.upper() in parsed.tables:
            return True
    return False
