"""The formulas of the manual's recipe for a register, in free columns beside it."""

from collections.abc import Iterator
from dataclasses import dataclass

from rerisk.api.document import Document
from rerisk.api.editing import Change, SelectionEditor
from rerisk.api.window.effects import Aspect, Effect
from rerisk.api.window.register.finding import Register, plain_registers
from rerisk.api.window.register.rows import RegisterRows, RiskRow
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.versions import EditStep
from rerisk.core.codes import BAD_OPTION
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import Name, Range, walk
from rerisk.model.cells.references import fixed_area
from rerisk.model.editing.fills import FillReader
from rerisk.model.editing.model_sheet import quoted
from rerisk.report.typography import counted
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.tables.names import without_brackets
from rerisk.workbook.address import MAX_COLUMN, Area, Cell
from rerisk.workbook.book import Formula, Scalar
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import BAD_EDIT

_HEADINGS = ("Occurs", "Impact", "Cost", "Remark")
_COST = _HEADINGS.index("Cost")


@dataclass(frozen=True)
class RegisterFormulas:
    """What would be added for a register."""

    risks: list[RiskRow]
    area: Area  # from the headings down to the total
    name: str  # of the total
    unit: str

    @classmethod
    def planned(cls, now: Snapshot, impacts: str) -> "RegisterFormulas":
        """The formulas for the register that has its impacts in this range."""
        register = next((each for each in plain_registers(now) if str(each.impacts) == impacts), None)
        if register is None:
            raise BAD_OPTION.error(f"{impacts} is not a register that lacks its formulas. Choose another.")
        risks = RegisterRows(now, register).risks()
        # The total goes beside the register's own, if that is its last row.
        bottom = register.last_row + (2 if risks and risks[-1].row == register.last_row else 0)
        area = _free_columns(now, register, bottom)
        subject = without_brackets(register.impact_heading) or "risk cost"
        if subject[1:2].islower():
            subject = subject[0].lower() + subject[1:]
        unit = now.unit(Cell(register.sheet, risks[0].row, register.low)) if risks else ""
        in_brackets = register.impact_heading.removeprefix(without_brackets(register.impact_heading))
        return cls(risks, area, f"Total {subject}", in_brackets.strip()[1:-1] or unit)

    @property
    def simulated(self) -> list[RiskRow]:
        return [each for each in self.risks if each.occurs]

    @property
    def total(self) -> Cell:
        return self._cells_in(self.area.bottom)[_COST]

    def formulas_of(self, risk: RiskRow) -> list[str]:
        """A row's formulas under the headings. One that is left out has none."""
        occurs, impact, *_ = (cell.a1 for cell in self._cells_in(risk.row))
        return (
            [risk.occurs, risk.impact, f"{'-' if risk.is_saving else ''}{occurs}*{impact}"]
            if risk.occurs
            else []
        )

    def step(self, fill_of: FillReader) -> EditStep:
        """Adds the formulas, and makes their total a forecast of a cost."""
        if not self.simulated:
            raise BAD_EDIT.error(
                "No row has a chance between 0 and 100% and a range of impacts. Type those in the workbook.",
                self.area.corner,
            )

        def change(document: Document) -> Change:
            edits = Edits(self._contents())
            editor = SelectionEditor(document.edited(edits).book, [self.total.area], fill_of)
            arguments = [quoted(self.name), "", "", quoted("cost"), self.unit and quoted(self.unit)]
            marked = editor.mark("RE_FORECAST", arguments)
            return Change(edits | marked.edits, marked.fills)

        name = f"Formulas for {counted(len(self.simulated), 'risk')} and their total ({self.area})"
        total = f"{self.name} ({self.total})"
        effects = [
            Effect(Aspect.FORMULAS, self.area, name, "removed", "added"),
            Effect(Aspect.FORECAST, self.total, total, "no longer a forecast", "marked as a cost"),
        ]
        return EditStep(str(effects[0]), change, effects=effects)

    def _contents(self) -> dict[Cell, Scalar | Formula]:
        area, total = self.area, self.total
        contents: dict[Cell, Scalar | Formula] = dict(zip(self._cells_in(area.top), _HEADINGS, strict=True))
        for risk in self.risks:
            cells = self._cells_in(risk.row)
            # Whoever reads the sheet later must see it too. Among the formulas it would pass for a heading.
            if risk.remark:
                contents[cells[-1]] = risk.remark
            for cell, text in zip(cells, self.formulas_of(risk), strict=False):
                contents[cell] = Formula(text, cell.position)
        costs = Area(area.sheet, area.top + 1, total.column, area.bottom - 1, total.column)
        contents[self._cells_in(area.bottom)[0]] = self.name
        contents[total] = Formula(f"SUM({costs.a1})", total.position)
        return contents

    def _cells_in(self, row: int) -> list[Cell]:
        return list(self.area._replace(top=row, bottom=row).cells())


def _free_columns(now: Snapshot, register: Register, bottom: int) -> Area:
    """Columns to the right of all that the sheet holds, and of all that any formula reads in these rows.

    One is left empty before them, so that Excel does not take them into a table.
    """
    assert now.calculated
    base, sheet = now.calculated.base, now.book.sheet(register.sheet)
    rows = Area(sheet.name, register.heading_row, 1, bottom, MAX_COLUMN)
    taken = (*sheet.merged, *(each.area for each in now.book.tables), *_ranges_read(now.calculated, rows))
    last = max([base.spills.used_size(sheet.name)[1], *(each.right for each in taken if each.overlap(rows))])
    area = rows._replace(left=last + 2, right=last + 1 + len(_HEADINGS))
    if area.right > MAX_COLUMN:
        raise BAD_EDIT.error(
            f"A formula reads whole rows of {sheet.name}, so new columns there could change its result. Add "
            'the formulas yourself, as the manual shows under "A risk register".',
            register.impacts.corner,
        )
    return area


def _ranges_read(run: ScenarioRun, rows: Area) -> Iterator[Area]:
    """All ranges of the formulas that read these rows, also as written: the engine cuts long ones short."""
    book = run.model.book
    parsed = ParsedBook(book)
    for cell, areas in run.base.reads.items():
        if any(map(rows.overlap, areas)) and (formula := book.formula(cell)):
            yield from areas
            references = (node for node in walk(parsed.tree(formula)) if isinstance(node, Range | Name))
            yield from filter(None, (fixed_area(parsed, node, cell) for node in references))
