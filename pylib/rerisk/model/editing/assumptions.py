"""An assumption as the named parts that a form shows: reading them, suggesting them and writing them.

The parts are a family's parameters, with `truncate_below`, `truncate_above`, `other_options` and `name`. An
assumption that is not one call of a distribution has `formula` and `name`. Each is an argument's text.
"""

from collections.abc import Mapping

from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.formula.syntax.parser import parse
from rerisk.model.cells.labels import Labels
from rerisk.model.codes import BAD_ARGUMENT, BAD_FORMULA
from rerisk.model.editing.fills import FillReader, Fills
from rerisk.model.editing.formula_kind import typed_formula
from rerisk.model.editing.formula_text import TypedCall, as_stored, call_at, join_call, split_call
from rerisk.model.editing.marking import marking_edits, own_name, path_edits
from rerisk.model.editing.selection import Selection
from rerisk.model.functions.assumed_paths import holds_a_path
from rerisk.model.ownership import own_function_names
from rerisk.stochastic.distributions import FAMILIES
from rerisk.stochastic.distributions.family import Signature
from rerisk.stochastic.processes import PATHS, SIGNATURES
from rerisk.workbook.changes import Edits
from rerisk.workbook.references import shift_formula

_FAMILY_OF = {family.function: family for family in SIGNATURES.values()}
_LIMITS = ("truncate_below", "truncate_above")
_SPREAD = 0.1  # of a suggested distribution, as a share of the cell's value
# A suggested parameter is the cell's value, plus this share of its size.
_OFFSETS = {
    **dict.fromkeys(("mean", "likeliest", "midpoint"), 0.0),
    **dict.fromkeys(("minimum", "low"), -_SPREAD),
    **dict.fromkeys(("maximum", "high"), _SPREAD),
}


def assumption_parts(selection: Selection) -> tuple[Signature | None, dict[str, str]] | None:
    """The first selected cell's family and parts, or None if it is not an assumption."""
    if call := _own_distribution(selection):
        family = _FAMILY_OF[call.function]
        return family, {"name": "", **parts_of(call, family)}
    marker = selection.first_marker("RE_ASSUME")
    if marker is None:
        return None
    _, formula, name = [*marker.arguments, "", ""][:3]
    call = split_call(formula)
    if call and call.function in _FAMILY_OF:
        family = _FAMILY_OF[call.function]
        return family, {"name": name, **parts_of(call, family)}
    return None, {"name": name, "formula": formula}


def suggested_parts(selection: Selection, family: Signature) -> dict[str, str]:
    """Parameters near the first cell's value. For many cells they are formulas, so that each gets its own."""
    cell = selection.cells[0]
    value = selection.book.value(cell)
    if family.name in PATHS:
        return _suggested_path(selection, family, value if isinstance(value, float) else 100.0)
    if not isinstance(value, float) or family.name not in FAMILIES or FAMILIES[family.name].discrete:
        return {}
    if selection.is_one_cell:
        size = abs(value) or 10
        texts = {name: f"{value + share * size:.12G}" for name, share in _OFFSETS.items()}
        texts["sd"] = f"{_SPREAD * size:.12G}"
    else:
        texts = {
            name: f"{cell.a1}{share:+}*ABS({cell.a1})" if share else cell.a1
            for name, share in _OFFSETS.items()
        }
        texts["sd"] = f"{_SPREAD}*ABS({cell.a1})"
    required = {each.name for each in family.parameters if not each.optional}
    return {name: text for name, text in texts.items() if name in required}


def _suggested_path(selection: Selection, family: Signature, value: float) -> dict[str, str]:
    """A path that stays near the first cell's value, with a period for each cell."""
    level, spread = f"{value:.12G}", f"{_SPREAD * abs(value):.12G}"
    texts = {
        **dict.fromkeys(("start", "level", "mean"), level),
        **dict.fromkeys(("drift", "ma"), "0"),
        **dict.fromkeys(("speed", "ar"), "0.5"),
        "sd": spread,
        "volatility": str(_SPREAD) if family.name == "gbm" else spread,
        "periods": str(selection.line.size if selection.is_one_cell else len(selection.cells)),
    }
    return {each.name: texts[each.name] for each in family.parameters if each.name in texts}


def is_path(selection: Selection, formula: str) -> bool:
    """Whether a typed formula holds a path, which the selected cells then share."""
    book, cell = selection.book, selection.cells[0]
    return holds_a_path(ParsedBook(book), parse(as_stored(formula, None, book)), cell)


def is_typed_in_its_cell(selection: Selection, formula: str, name: str) -> bool:
    """Whether the assumption is to be changed in the one selected cell, which holds a distribution.

    Only a distribution can hold its own name.
    """
    call = split_call(formula)
    family = _FAMILY_OF.get(call.function) if call else None
    return bool(_own_distribution(selection) and family and (family.name in FAMILIES or not name))


def formula_of_parts(family: Signature | None, parts: Mapping[str, str]) -> str:
    """The distribution's formula, without the name. Refuses parts that are missing or cannot be read."""
    if family is None:
        if not parts.get("formula"):
            raise BAD_ARGUMENT.error("Fill in the formula.")
        return parts["formula"]
    if missing := [each.name for each in family.parameters if not (parts.get(each.name) or each.optional)]:
        raise BAD_ARGUMENT.error(f"{family.help}\nFill in: {', '.join(missing).replace('_', ' ')}.")
    arguments = [parts.get(each.name, "") for each in family.parameters]
    while not arguments[-1]:
        arguments.pop()
    limits = [parts.get(each, "") for each in _LIMITS]
    if any(limits):
        arguments.append(join_call("RE_TRUNCATE", limits))
    formula = join_call(family.function, [*arguments, parts.get("other_options", "")])
    if split_call(formula) is None:
        raise BAD_FORMULA.error(
            "Other options cannot be read. Write them as in a formula, such as RE_SHIFT(5)."
        )
    return formula


def assumption_edits(
    selection: Selection, formula: str, name: str, fill_of: FillReader
) -> tuple[Edits, Fills]:
    """Makes the selected cells assumptions. A distribution that was typed in its cell is changed there.

    Empty cells get the distribution itself, since a marker would leave them with no value to show.
    """
    call, cell = split_call(formula), selection.cells[0]
    family = _FAMILY_OF.get(call.function) if call else None
    if call and family and family.name in FAMILIES and selection.is_to_be_filled:
        return _filling_edits(selection, call, name), {}
    if not (call and is_typed_in_its_cell(selection, formula, name)):
        if is_path(selection, formula):
            return path_edits(selection, formula, name, fill_of)
        return marking_edits(selection, "RE_ASSUME", [formula, name], fill_of)
    arguments = [*call.arguments, f"RE_NAME({name})"] if name else call.arguments
    text = as_stored(join_call(call.function, arguments), None, selection.book)
    return Edits({cell: typed_formula(ParsedBook(selection.book), text, cell)}), {}


def _filling_edits(selection: Selection, call: TypedCall, name: str) -> Edits:
    """Types a distribution in each cell, as if it were copied from the first."""
    book, first = selection.book, selection.cells[0]
    edits, labels, parsed = Edits(), Labels(book), ParsedBook(book)
    for cell in selection.cells:
        named = [f"RE_NAME({own_name(selection, name, cell, labels)})"] if name else []
        text = as_stored(join_call(call.function, [*call.arguments, *named]), None, book)
        text = shift_formula(text, cell.row - first.row, cell.column - first.column)
        edits.contents[cell] = typed_formula(parsed, text, cell)
    return edits


def _own_distribution(selection: Selection) -> TypedCall | None:
    """The distribution that is the whole formula of the one selected cell, unless a marker overrides it."""
    cell = selection.cells[0]
    call = call_at(selection.book, cell)
    is_distribution = selection.is_one_cell and call and call.function in _FAMILY_OF
    return call if is_distribution and not selection.marker_of("RE_ASSUME", cell) else None


def parts_of(call: TypedCall, family: Signature) -> dict[str, str]:
    """The parts of a call of a family or a path."""
    parts: dict[str, str] = {}
    others, options = [], own_function_names("option")
    for index, text in enumerate(call.arguments):
        inner = split_call(text) or TypedCall("", [])
        if inner.function == "RE_TRUNCATE":
            parts |= zip(_LIMITS, inner.arguments, strict=False)
        elif inner.function == "RE_NAME" and inner.arguments:
            parts["name"] = inner.arguments[0]
        elif index < len(family.parameters) and inner.function not in options:
            parts[family.parameters[index].name] = text
        elif text:
            others.append(text)
    return parts | {"other_options": ",".join(others)}
