"""The ranking of inputs, as a page and as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, Page, ReportValue, Table
from rerisk.report.cell_values import number_json
from rerisk.report.charts import Axis, Series, Tornado
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import GENERAL, format_for, in_sentence, is_date, percent, show
from rerisk.report.typography import counted, in_words
from rerisk.simulation.inputs.constants import ConstantKind
from rerisk.simulation.inputs.ranking import Constant, InputRanking, VariedInput

_MOST_CHARTED = 15
_MOST_IN_BRIEF = 20
_MOST_UNVARIED = 5  # in a terminal, where a row of years would push the ranking out of sight
_REASONS = {
    ConstantKind.ZERO: "It is zero",
    ConstantKind.SWITCH: "A switch",
    ConstantKind.INDEX: "An index, or a period's number",
    ConstantKind.YEAR: "A year",
    ConstantKind.DATE: "A date",
    ConstantKind.CALENDAR: "A fact of the calendar",
    ConstantKind.SOLVED: "It is solved for a statistic",
    ConstantKind.BLOCKED: "It feeds a formula that cannot be computed",
    ConstantKind.UNTRIED: "Beyond the limit",
}


def inputs_page(ranking: InputRanking, is_brief: bool = False) -> Page:
    """A brief page, for the terminal, has only the first inputs and leaves the findings to its caller."""
    return Page(
        "RE Inputs", f"The inputs behind {in_words(ranking.result.name)}", list(_blocks(ranking, is_brief))
    )


def inputs_json(ranking: InputRanking) -> dict[str, Any]:
    return {
        "forecast": _constant_json(ranking.result),
        "vary": ranking.vary,
        "inputs": [_input_json(each) for each in ranking.inputs],
        "not_varied": [_constant_json(each) | {"kind": each.kind.value} for each in ranking.not_varied],
    }


def _constant_json(constant: Constant) -> dict[str, Any]:
    return {"cell": str(constant.cell), "name": constant.name, "unit": constant.unit, "value": constant.value}


def _input_json(each: VariedInput) -> dict[str, Any]:
    figures = {
        key: number_json(getattr(each, key)) for key in ("low", "high", "swing", "low_input", "high_input")
    }
    return _constant_json(each) | figures | {"assumed": each.is_assumed}


def _blocks(ranking: InputRanking, is_brief: bool) -> Iterator[Block]:
    result, inputs, most = ranking.result, ranking.inputs, _MOST_IN_BRIEF if is_brief else None
    moving = [each for each in inputs[:_MOST_CHARTED] if each.swing > 0]
    code = ranking.result_format
    base = in_sentence(result.value, code)
    if result.unit not in base:
        base += f" {result.unit}"
    if not is_brief:
        yield from finding_paragraphs(each for each in ranking.findings if each.is_doubt)
    yield Note(
        f"{in_words(result.name)} ({result.cell}) is {base}, and rests on "
        f"{counted(len(inputs) + len(ranking.not_varied), 'constant')}. Each input in turn was moved down "
        f"and up by {percent(ranking.vary)}, and a count by at least 1. The ranking shows how strongly the "
        "result reacts to an input, not how uncertain that input is."
    )
    if moving:
        lower, higher = (
            Series("Lower", [each.low for each in moving]),
            Series("Higher", [e.high for e in moving]),
        )
        names = [each.name for each in moving]
        yield Tornado(result.name, Axis(result.unit, code), names, result.value, lower, higher, wide=True)
    if inputs:
        yield _ranked(inputs[:most], code)
        yield from _rest(inputs, most)
    if ranking.not_varied:
        yield Heading("Not varied")
        rows = [[each.name, str(each.cell), _value(each), _REASONS[each.kind]] for each in ranking.not_varied]
        listed = _MOST_UNVARIED if is_brief else most
        yield Table([Column("Constant"), Column("Cell"), Column("Value"), Column("Why")], rows[:listed])
        yield from _rest(rows, listed)
    if not is_brief:
        yield from finding_paragraphs(each for each in ranking.findings if not each.is_doubt)


def _ranked(inputs: Sequence[VariedInput], code: str) -> Table:
    columns = [Column("Input"), Column("Rank", "0"), Column("Cell"), Column("Value"), Column("Unit")]
    columns += [Column("If lower", code), Column("If higher", code)]
    columns.append(Column("Swing", GENERAL if is_date(code) else code))
    rows = [
        [each.name, rank, str(each.cell), _value(each), _unit(each), each.low, each.high, each.swing]
        for rank, each in enumerate(inputs, 1)
    ]
    return Table(columns, rows)


def _value(constant: Constant) -> ReportValue:
    if isinstance(constant.value, bool):
        return str(constant.value).upper()
    code = "0" if constant.kind is ConstantKind.YEAR else format_for([constant.value], constant.number_format)
    return FormattedNumber(constant.value, code)


def _unit(constant: Constant) -> str:
    """The unit, unless the value shows it."""
    return "" if constant.unit in show(_value(constant)) else constant.unit


def _rest(items: Sequence[object], most: int | None) -> Iterator[Note]:
    if most and items[most:]:
        yield Note(f"And {len(items) - most:,} more, which --json and --html list.")
