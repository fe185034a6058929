"""The changes that the window can make. Each is written as a value or an ordinary RE_ formula."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import permutations

from rerisk.api.document import Document
from rerisk.api.editing import Change, SelectionEditor, assume_each
from rerisk.api.window.effects import Aspect, Effect
from rerisk.api.window.notation import Notation
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.typed_distribution import TypedDistribution, argument_text
from rerisk.api.window.versions import EditStep
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.migrate.translation import DefinitionKind, TranslatedDefinition
from rerisk.model.cells.references import find_area, find_cell
from rerisk.model.editing import book_markers
from rerisk.model.editing.fills import FillReader
from rerisk.model.editing.formula_text import call_at, split_call
from rerisk.model.editing.model_sheet import quoted
from rerisk.report.typography import counted
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.changes import Edits
from rerisk.workbook.codes import BAD_EDIT

_UNKNOWN = "put back as it was"  # an earlier state that cannot be told, and so equals no later one


def set_values(now: Snapshot, values: Mapping[Cell, float]) -> EditStep:
    """Puts numbers in cells. It is described by the first."""
    for cell in values:
        if not now.is_plain_input(cell):
            raise BAD_EDIT.error(
                f"{cell} is not a typed number that the trials use. Choose one that is.", cell
            )
    effects = [_value_effect(now, cell, value) for cell, value in values.items()]
    first, *others = effects
    more = f", and {counted(len(others), 'share')} beside it to match" if others else ""
    return EditStep(
        f"{first.name} set to {first.after}{more}",
        lambda _: Change(Edits(dict(values))),
        values,
        effects=effects,
    )


def assume(
    now: Snapshot,
    cell: Cell,
    typed: TypedDistribution,
    earlier: TypedDistribution | None,
    fill_of: FillReader,
) -> EditStep:
    """Gives a cell a distribution, in place of any `earlier` one."""
    effect = _distribution_effect(now, cell, earlier, typed)
    keeps_draws = earlier is not None and earlier.is_one_draw and typed.is_one_draw
    return EditStep(
        str(effect),
        lambda document: Change(*typed.edits(document.book, cell, fill_of)),
        distributions={cell: typed} if keeps_draws else {},
        effects=[effect],
    )


def together(steps: list[EditStep]) -> EditStep:
    """Steps that change different cells, as one."""

    def change(document: Document) -> Change:
        changes = [each.change(document) for each in steps]
        edits = Edits({cell: content for each in changes for cell, content in each.edits.contents.items()})
        return Change(edits, {cell: fill for each in changes for cell, fill in each.fills.items()})

    description = "; ".join(each.description for each in steps)
    effects = [effect for each in steps for effect in each.effects]
    if not all(each.keeps_draws for each in steps):
        return EditStep(description, change, effects=effects)
    return EditStep(
        description,
        change,
        {cell: value for each in steps for cell, value in each.values.items()},
        {cell: typed for each in steps for cell, typed in each.distributions.items()},
        effects=effects,
    )


def mark(
    now: Snapshot, result: Cell, direction: str, distributions: Mapping[Cell, str], fill_of: FillReader
) -> EditStep:
    """Makes a forecast of a result, and assumptions of any inputs. An empty direction leaves it unsaid."""

    def change(document: Document) -> Change:
        first = Change(Edits())
        if direction:
            editor = SelectionEditor(document.book, [result.area], fill_of)
            given = editor.marker_arguments("RE_FORECAST") or _vendors_arguments(document, result)
            arguments = [*given, *[""] * 5][:5]
            arguments[3] = quoted(direction)
            first = editor.mark("RE_FORECAST", arguments)
            document = document.edited(first.edits)
        rest = assume_each(document, distributions, result, fill_of)
        return Change(first.edits | rest.edits, {**first.fills, **rest.fills})

    inputs = f", and {counted(len(distributions), 'input')} made uncertain" if distributions else ""
    typed = {cell: TypedDistribution.of_formula(text) for cell, text in distributions.items()}
    earlier = now.definitions.forecasts.get(result)
    return EditStep(
        f"{now.name(result)} ({result}) marked as a {direction or 'forecast'}{inputs}",
        change,
        placeholders=typed,
        effects=[
            _forecast_effect(now, result, direction or (earlier and earlier.direction) or "forecast"),
            *(_distribution_effect(now, cell, None, each) for cell, each in typed.items()),
        ],
    )


def clear(now: Snapshot, cell: Cell, fill_of: FillReader) -> EditStep:
    """Removes a cell's markers."""
    marker = now.definitions.assumed.get(cell)
    area = marker.area if marker else cell.area

    def change(document: Document) -> Change:
        vendors = document.vendors_definitions(cell)
        if staying := vendors.get(DefinitionKind.ASSUMPTION) or vendors.get(DefinitionKind.FORECAST):
            raise _converting_first(staying)
        cleared = SelectionEditor(document.book, [area], fill_of).clear()
        if not cleared.edits.contents:
            raise BAD_EDIT.error(cleared.findings[0].message, cell)
        return cleared

    effects = [_forecast_effect(now, cell, None)] if cell in now.definitions.forecasts else []
    if marker or not effects:
        effects.append(_distribution_effect(now, cell, now.version.distribution(cell), None))
    effects += [
        _correlation_effect(now, each.first, each.second, None)
        for pair, each in now.definitions.correlations.items()
        if cell in pair
    ]
    return EditStep(f"{now.name(cell)} ({cell}) no longer marked", change, effects=effects)


def correlate(now: Snapshot, first: Cell, second: Cell, coefficient: float) -> EditStep:
    """Sets two assumptions' rank correlation, in the cells that state it if there are any."""
    if first == second or not -1 <= coefficient <= 1:
        raise BAD_OPTION.error("Choose another assumption, and a correlation from -1 to 1.")
    stated = now.definitions.correlations.get(frozenset((first, second)))
    # A vendor's correlation is stated only in the workbook that was run.
    as_run = now.calculated.model.book if now.calculated else now.book
    entries = _entries_stating(as_run, stated.declared_in, first, second) if stated else []

    def change(document: Document) -> Change:
        book = document.book
        if entries:
            return Change(Edits(dict.fromkeys(entries, coefficient)))
        one, other = (
            (marker.area if (marker := now.definitions.assumed.get(cell)) else cell.area).absolute
            for cell in (first, second)
        )
        return Change(
            book_markers.correlation_edits(book, first.sheet, one, other, argument_text(coefficient))
        )

    effect = _correlation_effect(now, first, second, coefficient)
    return EditStep(str(effect), change, effects=[effect])


def _value_effect(now: Snapshot, cell: Cell, value: float) -> Effect:
    notation, earlier = Notation(now.book, now.book.number_format(cell)), now.version.typed_value(cell)
    assert isinstance(earlier, float)
    before, after = notation.with_suffix(earlier), notation.with_suffix(value)
    if before == after and earlier != value:  # as with another hour of the same day
        before, after = repr(earlier), repr(value)
    return Effect(Aspect.VALUE, cell, f"{now.name(cell)} ({cell})", before, after)


def _distribution_effect(
    now: Snapshot, cell: Cell, earlier: TypedDistribution | None, typed: TypedDistribution | None
) -> Effect:
    def state(each: TypedDistribution | None) -> str:
        if each is None:
            return "no longer uncertain"
        return f"drawn from {each.formula}{' in its formula' if each.around else ''}"

    before = state(earlier) if earlier or typed else _UNKNOWN
    place = cell, typed.around.place if typed and typed.around else None
    return Effect(Aspect.DISTRIBUTION, place, f"{now.name(cell)} ({cell})", before, state(typed))


def _forecast_effect(now: Snapshot, cell: Cell, kind: str | None) -> Effect:
    """`kind` is "gain", "cost" or just "forecast"."""

    def state(each: str | None) -> str:
        return f"marked as a {each}" if each else "no longer a forecast"

    earlier = now.definitions.forecasts.get(cell)
    before = state((earlier.direction or "forecast") if earlier else None)
    name = f"{now.name(cell)} ({cell})"
    return Effect(Aspect.FORECAST, cell, name, before if now.knows_markers else _UNKNOWN, state(kind))


def _correlation_effect(now: Snapshot, first: Cell, second: Cell, coefficient: float | None) -> Effect:
    def state(each: float | None) -> str:
        return "no longer correlated" if each is None else f"correlated at {each:g}"

    pair, name = frozenset((first, second)), f"{now.name(first)} and {now.name(second)}"
    earlier = now.definitions.correlations.get(pair)
    before = state(earlier.coefficient if earlier else None) if now.knows_markers else _UNKNOWN
    return Effect(Aspect.CORRELATION, pair, name, before, state(coefficient))


def _entries_stating(book: Workbook, marker: Cell, first: Cell, second: Cell) -> list[Cell]:
    """The typed cells that give a pair's coefficient. There are none if its marker holds the number."""
    call = call_at(book, marker) if book.find_sheet(marker.sheet) else None
    if call and call.function == "RE_CORRELATE":
        with suppress(ReriskError):
            source = find_cell(book, call.arguments[2])
            return [source] if _is_typed_number(book, source) else []
    if not (call and call.function == "RE_CORRELATION_MATRIX"):
        return []
    refusal = BAD_EDIT.error(
        f"This correlation is not a typed number of its matrix, {call.arguments[1]}. Change it there.", first
    )
    subjects, matrix = (_spanned(book, each) for each in call.arguments[:2])
    cells = [cell for area in subjects or () for cell in area.cells()]
    if not (matrix and len(cells) == matrix[0].height and first in cells and second in cells):
        raise refusal
    entries = [matrix[0].cell(*place) for place in permutations((cells.index(first), cells.index(second)))]
    typed = [cell for cell in entries if _is_typed_number(book, cell)]
    if not typed:
        raise refusal
    # Beside a coefficient, a 0 only fills the other triangle.
    return [cell for cell in typed if book.value(cell)] or typed


def _is_typed_number(book: Workbook, cell: Cell) -> bool:
    return isinstance(book.value(cell), float) and not book.formula(cell)


def _vendors_arguments(document: Document, result: Cell) -> list[str]:
    """The arguments after the cell that a marker of ours needs, to replace a vendor's forecast whole."""
    vendors = document.vendors_definitions(result)
    if DefinitionKind.FILTER in vendors:
        raise _converting_first(vendors[DefinitionKind.FILTER])
    forecast = vendors.get(DefinitionKind.FORECAST)
    call = split_call(forecast.after[1:]) if forecast and forecast.after else None
    return call.arguments[1:] if call else []


def _converting_first(definition: TranslatedDefinition) -> ReriskError:
    return BAD_EDIT.error(
        f"This would change {definition.description}, which the window cannot do. Convert the workbook, "
        "with `rerisk convert` or the ribbon's button, and open that.",
        definition.cell,
    )


def _spanned(book: Workbook, text: str) -> list[Area] | None:
    """The ranges of a reference, which may run from one name to another, as `Price:Rate` does."""
    with suppress(ReriskError):
        return book_markers.areas_in(book, text)
    with suppress(ReriskError, ValueError):
        one, other = (find_area(book, each) for each in text.split(":"))
        return [one.enclosing(other)]
    return None
