"""One sheet's cells, formulas, tables and hidden rows."""

import datetime
import math
from contextlib import suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from rerisk.core.progress import advance
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, Area, Cell, parse_area, parse_position
from rerisk.workbook.book import (
    ERRORS_BY_TEXT,
    CellError,
    DataTable,
    ExcelTable,
    Formula,
    FormulaKind,
    Position,
    Scalar,
    Sheet,
)
from rerisk.workbook.ooxml.markup import (
    Element,
    Malformed,
    find,
    find_all,
    is_on,
    local_name,
    namespace,
    stream,
    unescape,
)
from rerisk.workbook.ooxml.metadata import CellMetadata
from rerisk.workbook.parse.lazy_formats import LazyFormats
from rerisk.workbook.parse.plain_cells import CellRun, PlainCells
from rerisk.workbook.parse.plain_xml import Attributes, NotPlain, attributes_of, text_of
from rerisk.workbook.parse.strings import string_text


class Lookups(NamedTuple):
    """What the cells of every sheet refer to."""

    strings: list[str]
    number_formats: dict[str, str]
    metadata: CellMetadata
    date_1904: bool


class SheetReader:
    """Fills a Sheet from a worksheet's XML."""

    def __init__(self, sheet: Sheet, lookups: Lookups) -> None:
        self._sheet = sheet
        self._lookups = lookups
        self._columns: dict[str, int] = {}  # by their letters
        self._shared: dict[str | None, Formula] = {}
        self._sharers: list[tuple[Position, str | None]] = []
        self._formats = LazyFormats()
        self._attributes: dict[str, Attributes] = {"": {}}  # by their spelling

    def read(self, xml: bytes) -> None:
        """Reads the sheet. Its cells are found without the XML parser, if they are all plainly spelt."""
        sheet = self._sheet
        try:
            cells = PlainCells(xml)
            for run in cells.runs():
                self._read_run(run)
                advance(0)  # so that a large sheet can be stopped too
            xml, sheet.number_formats = cells.rest(), self._formats
        except NotPlain:
            begun = sheet.values, sheet.formulas, sheet.data_tables, sheet.linked_data
            for each in (*begun, self._shared, self._sharers):
                each.clear()
        self._parse(xml)

    def _parse(self, xml: bytes) -> None:
        sheet, row, filtering = self._sheet, 0, False
        for element in stream(xml, "row", "mergeCell", "autoFilter", "sheetPr"):
            name, parent = local_name(element), local_name(element.getparent())
            if name == "row" and parent == "sheetData":
                row = int(float(element.get("r") or row + 1))
                self._read_row(element, row)
            elif name == "mergeCell":
                sheet.merged += self._areas(element)
            elif name == "autoFilter" and parent == "worksheet":
                filtering = not self._note_filter(element) and filtering
            elif name == "sheetPr":
                filtering = is_on(element, "filterMode")
                sheet.transition_evaluation = is_on(element, "transitionEvaluation")
        if filtering:  # an advanced filter, which does not record its range
            sheet.filtered_rows |= sheet.hidden_rows
        for position, group in self._sharers:
            if group not in self._shared:
                raise Malformed(f"{Cell(sheet.name, *position)} shares a formula that is missing")
            sheet.formulas[position] = self._shared[group]

    def read_table(self, root: Element) -> ExcelTable:
        self._note_filter(find(root, "autoFilter"))
        return ExcelTable(
            unescape(root.get("displayName") or root.get("name", "")),
            parse_area(self._sheet.name, root.get("ref", "")),
            tuple(unescape(column.get("name", "")) for column in find_all(root, "tableColumns/tableColumn")),
            int(root.get("headerRowCount", 1)),
            int(root.get("totalsRowCount", 0)),
        )

    def _read_run(self, run: CellRun) -> None:
        """Reads plainly spelt cells. What can be is done once for each shape, or for many cells at once."""
        known, shapes = self._attributes, run.shapes
        for spelling in {*shapes.attributes, *filter(None, shapes.formula_attributes)} - known.keys():
            known[spelling] = attributes_of(spelling)
        cells = [known[spelling] for spelling in shapes.attributes]
        codes = [self._lookups.number_formats.get(cell.get("s", "0")) for cell in cells]
        self._formats.add(run.rows, run.columns, run.shape_of, codes)
        run = run.without_empty_cells()
        positions = run.positions()
        self._read_values(run, cells, positions)
        self._read_formulas(run, cells, positions)

    def _read_values(self, run: CellRun, cells: list[Attributes], positions: list[Position]) -> None:
        """Reads numbers and shared strings in bulk, then the rest. `cells` has each shape's attributes."""
        values = np.full(len(positions), None, object)
        is_read = np.zeros(len(positions), bool)
        for kind, convert in (("n", _finite_numbers), ("s", self._shared_strings)):
            is_of_kind = np.array([cell.get("t", "n") == kind for cell in cells], bool)
            chosen = np.flatnonzero(is_of_kind[run.shape_of] & (run.value_starts < run.value_ends))
            with suppress(ValueError):  # one of them may be blank, or spelt with entities
                values[chosen] = convert(run.own_values(chosen))
                is_read[chosen] = True
        others = np.flatnonzero(run.have(run.shapes.value_texts) & ~is_read)
        for at, shape, own in zip(
            others.tolist(), run.shape_of[others].tolist(), run.own_values(others), strict=True
        ):
            text = text_of(run.shapes.value_texts[shape] or own.decode())
            values[at] = value = self._value(cells[shape], text, positions[at])
            is_read[at] = value is not None
        self._sheet.values.update(compress(zip(positions, values.tolist(), strict=True), is_read.tolist()))

    def _shared_strings(self, indexes: list[bytes]) -> list[str]:
        return list(map(self._lookups.strings.__getitem__, map(int, indexes)))

    def _read_formulas(self, run: CellRun, cells: list[Attributes], positions: list[Position]) -> None:
        formulas, shared, texts = self._sheet.formulas, self._shared, run.shapes.formula_texts
        elements = [self._attributes[spelling or ""] for spelling in run.shapes.formula_attributes]
        groups = [
            element.get("si") if text is None and element.get("t") == "shared" else None
            for element, text in zip(elements, texts, strict=True)
        ]
        has_formula = run.have(run.shapes.formula_attributes)
        for position, shape in zip(
            compress(positions, has_formula.tolist()), run.shape_of[has_formula].tolist(), strict=True
        ):
            if (group := groups[shape]) and group in shared:
                formulas[position] = shared[group]
            else:
                self._read_formula(cells[shape], elements[shape], text_of(texts[shape] or ""), position)

    def _read_row(self, element: Element, row: int) -> None:
        """Reads one row, and any cells that the parser has found in it."""
        sheet, columns, formats = self._sheet, self._columns, self._lookups.number_formats
        if not 1 <= row <= MAX_ROW:
            raise Malformed(f"its sheet {sheet.name!r} has a row {row}")
        if is_on(element, "hidden"):
            sheet.hidden_rows.add(row)
        if not len(element):
            return
        prefix, digits, column = namespace(element), str(row), 0
        value_tag, formula_tag, inline_tag = prefix + "v", prefix + "f", prefix + "is"
        for cell in element.iterchildren(prefix + "c"):
            reference = cell.get("r")
            column = columns.get(reference.removesuffix(digits), 0) if reference else column + 1
            position = (row, column) if 0 < column <= MAX_COLUMN else self._locate(reference or "", digits)
            column = position[1]
            if number_format := formats.get(cell.get("s", "0")):
                sheet.number_formats[position] = number_format
            for child in cell:
                tag = child.tag
                if tag == value_tag:
                    value = self._value(cell, child.text, position)
                    if value is not None:
                        sheet.values[position] = value
                elif tag == formula_tag:
                    self._read_formula(cell, child, child.text or "", position)
                elif tag == inline_tag:
                    sheet.values[position] = string_text(child)

    def _locate(self, reference: str, row_digits: str) -> Position:
        position = parse_position(reference)
        letters = reference.removesuffix(row_digits)
        if letters.isalpha():
            self._columns[letters] = position[1]
        return position

    def _value(self, cell: Element | Attributes, text: str | None, position: Position) -> Scalar:
        kind = cell.get("t")
        if kind is None or kind == "n":
            number = float(text) if text and not text.isspace() else None
            return number if number is None or math.isfinite(number) else CellError.NUM
        if kind in ("str", "inlineStr"):
            return unescape(text or "")
        if not text:
            return None
        if kind == "s":
            return self._lookups.strings[int(text)]
        if kind == "b":
            return text.strip().lower() in ("1", "true")
        if kind == "d":
            return _serial(text, self._lookups.date_1904)
        rich = cell.get("vm", "")
        if rich in self._lookups.metadata.linked:
            self._sheet.linked_data.add(position)
        return self._lookups.metadata.errors.get(rich) or ERRORS_BY_TEXT.get(text.strip(), CellError.VALUE)

    def _read_formula(
        self, cell: Element | Attributes, element: Element | Attributes, text: str, position: Position
    ) -> None:
        sheet, kind = self._sheet, element.get("t")
        text = unescape(text).removeprefix("=")
        if kind == "dataTable":
            sheet.data_tables.append(self._data_table(element))
        elif not text:
            if kind == "shared":
                group = element.get("si")
                if group in self._shared:
                    sheet.formulas[position] = self._shared[group]
                else:
                    self._sharers.append((position, group))
        elif kind == "array":
            spills = cell.get("cm") in self._lookups.metadata.dynamic
            own = Cell(sheet.name, *position)
            area = parse_area(sheet.name, element.get("ref") or own.a1)
            sheet.formulas[position] = Formula(
                text,
                position,
                FormulaKind.DYNAMIC if spills else FormulaKind.ARRAY,
                area if area.corner == own else own.area,
            )
        else:
            sheet.formulas[position] = formula = Formula(text, position)
            if kind == "shared" and (element.get("ref") or element.get("si") not in self._shared):
                self._shared[element.get("si")] = formula

    def _data_table(self, element: Element | Attributes) -> DataTable:
        """Reads a data table. One that has lost either of its input cells has neither."""
        name = self._sheet.name
        area = parse_area(name, element.get("ref", ""))
        two_way = is_on(element, "dt2D")
        references = [element.get(key, "") for key in (("r1", "r2") if two_way else ("r1",))]
        if is_on(element, "del1") or (two_way and is_on(element, "del2")) or not all(references):
            return DataTable(area, None, None)
        inputs = [Cell(name, *parse_position(reference)) for reference in references]
        if two_way:
            return DataTable(area, inputs[0], inputs[1])
        return DataTable(area, inputs[0], None) if is_on(element, "dtr") else DataTable(area, None, inputs[0])

    def _note_filter(self, auto_filter: Element | None) -> bool:
        """Records the rows that a filter hides, and returns whether it filters anything."""
        if auto_filter is None or not any(map(len, find_all(auto_filter, "filterColumn"))):
            return False
        for area in self._areas(auto_filter):
            self._sheet.filtered_rows |= {r for r in self._sheet.hidden_rows if area.top < r <= area.bottom}
        return True

    def _areas(self, element: Element) -> list[Area]:
        """The element's `ref`, or nothing: a bad one on a merge or a filter need not stop the reading."""
        try:
            return [parse_area(self._sheet.name, element.get("ref", ""))]
        except ValueError:
            return []


def _finite_numbers(texts: list[bytes]) -> list[float]:
    numbers = list(map(float, texts))
    if not math.isfinite(sum(numbers)):
        raise ValueError("one of them may not be finite")
    return numbers


def _serial(iso: str, date_1904: bool) -> float:
    """An ISO 8601 date, time or both as Excel's number of days."""
    iso = iso.strip().removesuffix("Z")
    day = datetime.timedelta(days=1)
    if "-" not in iso[:8]:
        time = datetime.time.fromisoformat(iso).replace(tzinfo=None)
        return (datetime.datetime.combine(datetime.date.min, time) - datetime.datetime.min) / day
    moment = datetime.datetime.fromisoformat(iso).replace(tzinfo=None)
    if date_1904:
        return (moment - datetime.datetime(1904, 1, 1)) / day
    serial = (moment - datetime.datetime(1899, 12, 30)) / day
    return serial - 1 if 1 <= serial < 61 else serial  # Excel counts a 29 February 1900
