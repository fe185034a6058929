"""The edits that --set, --assume and --forecast make, so that the file written reproduces its results."""

import math
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import get_args

from rerisk.core.codes import BAD_OPTION, OVER_LIMIT
from rerisk.core.findings import Finding
from rerisk.formula.engine.cells.source import evaluating
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.nodes import OMITTED, Call, Literal, Range, walk
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.formula.syntax.stored_spelling import stored_spelling
from rerisk.formula.values.coercion import TYPED_WORDS
from rerisk.formula.values.text_numbers import text_to_number
from rerisk.model.cells.references import fixed_area
from rerisk.model.codes import BAD_FORMULA, BAD_REFERENCE, NUMBER_BECAME_TEXT, SET_BUT_ASSUMED
from rerisk.model.editing.clearing import erase_marker
from rerisk.model.editing.formula_kind import typed_formula
from rerisk.model.editing.formula_text import as_stored, call_at, join_call, vocabulary_of
from rerisk.model.editing.model_sheet import ModelSheet, markers_in, quoted, replaced_assumptions
from rerisk.model.editing.storable import require_storable
from rerisk.model.functions.assumed_paths import holds_a_path
from rerisk.model.notes.markers import Direction
from rerisk.model.ownership import users_worksheets
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Scalar, Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import BAD_EDIT
from rerisk.workbook.references import shift_formula

_MOST_CELLS = 100_000
_FORECAST_LIMITS = slice(2, 4)  # among RE_FORECAST's arguments
_WORDS = {"": None, **TYPED_WORDS}


def value_of_typed(book: Workbook, text: str) -> Scalar:
    """What Excel makes of typed text. Quotes, or a leading apostrophe, keep it text."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    if text.startswith("'"):
        return text[1:]
    if text.strip().upper() in _WORDS:
        return _WORDS[text.strip().upper()]
    with evaluating(book):
        number = text_to_number(text.strip())
    return text if number is None else number


def set_edits(parsed: ParsedBook, area: Area, value: Scalar) -> tuple[Edits, list[Finding]]:
    """The edits that set a range. Text that starts with = is a formula, as seen from the first cell."""
    _require_within_limit(area)
    if isinstance(value, float) and not math.isfinite(value):
        raise BAD_OPTION.error(f"{area}: a cell cannot hold {value}. Give it a finite number.", area)
    book, edits, findings = parsed.book, Edits(), []
    formula = (
        _stored_formula(book, value, None, area.corner)
        if isinstance(value, str) and value[:1] == "="
        else None
    )
    kind = typed_formula(parsed, formula, area.corner).kind if formula else FormulaKind.PLAIN
    for cell in area.cells():
        down, across = cell.row - area.top, cell.column - area.left
        edits.contents[cell] = (
            Formula(shift_formula(formula, down, across), cell.position, kind) if formula else value
        )
    if isinstance(value, str) and not formula and isinstance(book.value(area.corner), float):
        findings.append(
            NUMBER_BECAME_TEXT.finding(f'{area} held a number, and is now the text "{value}".', area)
        )
    for marker, marked, _ in markers_in(book, "RE_ASSUME", parsed):
        if marked.overlap(area):
            findings.append(
                SET_BUT_ASSUMED.finding(
                    f"{marked} was set, but in each trial it still takes its value from RE_ASSUME in "
                    f"{marker}. To hold it fixed, use --assume with the number.",
                    marked,
                )
            )
    return edits, findings


def assume_edits(book: Workbook, area: Area, distribution: str, name: str = "") -> Edits:
    """The edits that make a range uncertain.

    Each cell gets an RE_ASSUME of its own, or with a path all share one, in place of any that they have.
    """
    _require_within_limit(area)
    edits = Edits()
    sheet = ModelSheet(book, edits)
    formula = _stored_formula(book, distribution, area.sheet, area.corner)
    is_path = holds_a_path(ParsedBook(book), parse(formula), area.corner)
    earlier = replaced_assumptions(book, area)
    for part in [area] if is_path else [cell.area for cell in area.cells()]:
        marker = earlier.pop(part.corner, None)
        called = name or (_name_in(book, marker) if marker else "")
        own = shift_formula(formula, part.top - area.top, part.left - area.left)
        text = f"RE_ASSUME({part.absolute},{own}{',' + quoted(called) if called else ''})"
        sheet.put("Assumption", text, marker)
    for marker in earlier.values():
        erase_marker(book, marker, edits)
    return edits


def forecast_edits(
    book: Workbook,
    area: Area,
    name: str = "",
    direction: str = "",
    unit: str = "",
    limits: tuple[str, str] = ("", ""),
) -> Edits:
    """The edits that mark a range as forecasts. If it has a marker, that keeps whatever is not given.

    `limits` are the lower and the upper, as a formula's arguments. Giving either replaces both.
    """
    _require_within_limit(area)
    if direction not in ("", *get_args(Direction)):
        raise BAD_OPTION.error(f'{area}: the direction is {direction!r}. Make it "gain" or "cost".', area)
    name, direction, unit = (text and quoted(text) for text in (name, direction, unit))
    arguments, edits = [area.absolute, name, *limits, direction, unit], Edits()
    same = {marker: whole for marker, marked, whole in markers_in(book, "RE_FORECAST") if marked == area}
    if same and not any(arguments[1:]):
        return edits
    earlier = {marker: call for marker in same if same[marker] and (call := call_at(book, marker))}
    if any(limits):
        _refuse_other_limits(book, area, earlier)
    sheet = ModelSheet(book, edits)
    for marker, call in earlier.items():
        merged = [new or old for new, old in zip_longest(arguments, call.arguments, fillvalue="")]
        if any(limits):
            merged[_FORECAST_LIMITS] = limits
        sheet.put("Forecast", as_stored(join_call("RE_FORECAST", merged), marker.sheet, book), marker)
    if not earlier:
        sheet.add("Forecast", join_call("RE_FORECAST", arguments))
    return edits


def _refuse_other_limits(book: Workbook, area: Area, replaced: Collection[Cell]) -> None:
    """Refuses new limits for a forecast that keeps some from another marker, since only one pair counts."""
    marked = {marker: each for marker, each, _ in markers_in(book, "RE_FORECAST")}
    for marker, call in ParsedBook(book).cells_calling(["RE_FORECAST"]):
        has_limits = any(each is not OMITTED for each in call.arguments[_FORECAST_LIMITS])
        if has_limits and marker not in replaced and marked.get(marker, marker.area).overlap(area):
            raise BAD_EDIT.error(
                f"{area} already has a limit, from the RE_FORECAST in {marker}. Change it there.", area
            )


def group_edits(book: Workbook, areas: Sequence[Area], name: str) -> Edits:
    """The edits that make some ranges one driver. A range that is already a group takes the new name."""
    if not name.strip():
        raise BAD_OPTION.error('A group needs a name. Give it one, such as "Weather".')
    edits = Edits()
    sheet = ModelSheet(book, edits)
    earlier = {marked: marker for marker, marked, whole in markers_in(book, "RE_GROUP") if whole}
    for area in areas:
        _require_within_limit(area)
        text = join_call("RE_GROUP", [area.absolute, quoted(name)])
        sheet.put("Group", text, earlier.get(area))
    return edits


def _name_in(book: Workbook, marker: Cell) -> str:
    """The name that an RE_ASSUME gives, as it reads now."""
    formula = book.formula(marker)
    parsed = ParsedBook(book)
    tree = formula and parsed.tree(formula)
    if not isinstance(tree, Call) or len(tree.arguments) < 3:
        return ""
    node = tree.arguments[2]
    area = fixed_area(parsed, node, marker)
    name = node.value if isinstance(node, Literal) else area and book.value(area.corner)
    return name if isinstance(name, str) else ""


def _stored_formula(book: Workbook, typed: str, home: str | None, cell: Cell | None = None) -> str:
    try:
        text = stored_spelling(typed, home, vocabulary_of(book, home))
        require_storable(parse(text), ParsedBook(book))
    except FormulaSyntaxError as error:
        problem = f"{typed} cannot be read as a formula: {error}. Correct it."
        raise BAD_FORMULA.error(f"{cell}: {problem}" if cell else problem, cell) from None
    return text


def _require_within_limit(area: Area) -> None:
    if area.size > _MOST_CELLS:
        raise OVER_LIMIT.error(
            f"{area} has {area.size:,} cells. Give a range of at most {_MOST_CELLS:,}.", area
        )


def marker_edits(book: Workbook, description: str, typed: str, replacing: Collection[Cell] = ()) -> Edits:
    """The edits that add any other marker, unless the workbook has it already.

    References in `typed` must name their sheets if there are several. The marker takes the place of those in
    `replacing`.
    """
    edits = Edits(dict.fromkeys(replacing))
    own = users_worksheets(book)
    text = _stored_formula(book, typed, own[0] if len(own) == 1 else None)
    if any(isinstance(node, Range) and node.sheet is None for node in walk(parse(text))):
        raise BAD_REFERENCE.error(
            f"{typed} has a cell that could be on several sheets. Write it like Results!B1."
        )
    present = (
        Cell(sheet.name, *position)
        for sheet in book.sheets
        for position, formula in sheet.formulas.items()
        if formula.text == text
    )
    if same := next(present, None):
        edits.contents.pop(same, None)
    else:
        ModelSheet(book, edits).put(description, text, next(iter(replacing), None))
    return edits
