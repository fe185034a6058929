"""The columns that say whose row it is: its unit, its period and its group."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rerisk.analyses.dea.codes import PERIODS_POOLED, UNIT_REPEATED
from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.headings import plain_name
from rerisk.analyses.dea.reading.method import reference_of
from rerisk.analyses.dea.reading.roles import columns_found, find_column, named_columns
from rerisk.analyses.dea.reading.side_by_side import has_row_of_periods, repeated_columns, stacked
from rerisk.analyses.dea.solving.choices import Span
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.references import comparisons
from rerisk.analyses.dea.solving.units import Units
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import ReriskError
from rerisk.core.findings import Finding
from rerisk.tables import CellGrid, tidy
from rerisk.tables.codes import BAD_TABLE, BAD_TABLE_CELL
from rerisk.tables.grid import quoted
from rerisk.tables.names import folded, without_brackets
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable

with deferred_imports():
    from rerisk.analyses.dea.reading.indicator_rows import by_indicator
    from rerisk.analyses.dea.reading.panel_labels import filled_down, with_one_period
    from rerisk.tables.periods import calendar_of

PERIOD_HEADING = re.compile(
    r"(?:(?:fiscal|financial|calendar|report(?:ing)?|data|survey|time)[ _]?)?(?:period|year)"
    r"|quarter|month|date|time|t|fy|yr|jahr|année|año|ano|anno"
    r"|(?:统计|会计)?(?:年份?|年度)|时期|期间|时间|季度|月份|日期",
    re.I,
)


@dataclass(frozen=True)
class PanelLayout:
    """The columns that place each row. A plain table needs none."""

    unit: Sequence[TidyColumn] = ()
    period: TidyColumn | None = None
    group: TidyColumn | None = None

    @property
    def columns(self) -> list[TidyColumn]:
        return [column for column in (*self.unit, self.period, self.group) if column]

    def placed(self, table: TidyTable, layout: Units) -> Units:
        """The layout with each row's name, period and group."""
        for column in (*self.unit, self.group):
            if column and "" in (texts := column.texts):
                problem = "the cell is empty. Enter a name, or remove the row."
                raise table.error_at(BAD_TABLE_CELL, texts.index(""), column, problem)
        return replace(
            layout,
            names=tuple(_joined(self.unit)) or layout.names,
            periods=tuple(self.period.texts) if self.period else (),
            calendar=calendar_of(table, self.period) if self.period else (),
            groups=tuple(self.group.texts) if self.group else (),
        )


def long_table(grid: CellGrid, options: DeaOptions) -> TidyTable:
    """The table in a grid. A panel, however it is laid out, gets a row for each unit in each period."""
    table, heading = tidy(grid), options.period or "Period"
    measures = [*options.inputs, *options.outputs, *options.undesirable, *options.fixed]
    named = [each for each in measures if not re.fullmatch(r"\d\d?", each)]  # the others are counts
    is_asked_for = bool(options.unit or _needs_periods(options))
    if is_asked_for:
        is_named = any(folded(column.header) == folded(options.period) for column in table.columns)
        if is_named or (not options.period and _period_by_heading(table.columns)):
            return filled_down(table)
        if panel := with_one_period(filled_down(table), options.period) or stacked(grid, heading):
            return panel
    elif named and (panel := _stacked_for(table, named)):
        return panel
    if not any(columns_found(table, named).values()) and (panel := by_indicator(grid, heading, named)):
        return panel
    return _filled_if_panel(table)


def table_as_found(grid: CellGrid) -> TidyTable:
    """The table before any option is chosen. Whatever can be read as a panel is."""
    with suppress(ReriskError):  # it is then read as a plain table
        if panel := stacked(grid, "Period") or by_indicator(grid, "Period", ()):
            return panel
    return _filled_if_panel(tidy(grid))


def _stacked_for(table: TidyTable, named: Sequence[str]) -> TidyTable | None:
    """The periods stacked, if the user names measures that stand in several, not one period's column."""
    plain = columns_found(table, named)
    # Under a row of periods, a measure's name is also the heading of its first period's column.
    if all(plain.values()) and not has_row_of_periods(table.grid):
        return None
    try:
        panel = stacked(table.grid, "Period")
    except ReriskError:
        if any(plain.values()):
            return None
        raise
    found = columns_found(panel, named) if panel else {}
    if any(plain.get(name) for name, column in found.items() if column is None):
        return None
    return (
        panel if any(column and len(set(column.stacked_offsets)) > 1 for column in found.values()) else None
    )


def _filled_if_panel(table: TidyTable) -> TidyTable:
    """The table with its merged labels filled down, if that shows it to be a panel."""
    if not _period_by_heading(table.label_columns):
        return table
    filled = filled_down(table)
    return filled if unasked_panel(filled, filled.label_columns) else table


def panel_of(table: TidyTable, options: DeaOptions) -> PanelLayout:
    """The columns that the options ask for."""
    heading = reference_of(options).group
    group = find_column(table, heading) if heading else None
    unit = named_columns(table, options.unit)
    period = None
    if options.period:
        period = find_column(table, options.period)
    elif table.is_restacked:
        period = table.columns[0]
    elif _needs_periods(options):
        period = _period_by_heading([*table.label_columns, *table.numeric_columns])
        if period is None:
            asker = f"the {options.model} index" if options.model.is_index else "that reference"
            raise table.grid.error(
                BAD_TABLE,
                f"{asker} needs a row for each unit in each period. Add a column headed Year or Period, or"
                " name that column in period. If each period has a sheet of its own, stack them on one "
                "first.",
            )
    elif unit or group:
        period = _period_by_heading([each for each in table.label_columns if each not in (*unit, group)])
    if period and not unit:
        given = {folded(name) for each in (*options.inputs, *options.outputs) for name in each.split(",")}
        first = next(column for column in table.columns if column is not period)
        # Units may be numbered under any heading, in the first column.
        may_number = not (first.values % 1).any() and plain_name(first) == first.header
        is_data = given & {folded(first.header), folded(without_brackets(first.header))}
        numbered = [first] if may_number and not is_data else []
        others = [each for each in (*table.label_columns, *numbered) if each not in (period, group)]
        unit = _unit_column(table, others, period)
        if not unit and not (table.is_restacked or _needs_periods(options)):
            period = None
    return PanelLayout(unit, period, group)


def unasked_panel(table: TidyTable, labels: Sequence[TidyColumn]) -> PanelLayout | None:
    """The unit and the period among the labels of a table that turns out to be a panel."""
    period = _period_by_heading(labels)
    if period and (unit := _unit_column(table, [each for each in labels if each is not period], period)):
        with suppress(ReriskError):  # nobody asked for these columns, so their faults refuse nothing
            calendar_of(table, period)
            return PanelLayout(unit, period)
    return None


def pooling_finding(table: TidyTable, panel: PanelLayout) -> Finding:
    """The doubt about a table that has periods, although no panel was asked for."""
    assert panel.period
    return table.finding_about(
        PERIODS_POOLED,
        panel.period,
        f"has several periods, which are pooled: each row is compared with those of every period."
        f" {PERIODS_POOLED.remedy}",
    )


def repeat_findings(
    table: TidyTable, layout: Units, labels: Sequence[TidyColumn], data: Sequence[TidyColumn]
) -> Iterator[Finding]:
    """Doubts about a table that is read without periods, but whose names or columns repeat as in a panel."""
    name, count = Counter(layout.names).most_common(1)[0]
    if count > 1 and any(column.kind is ColumnKind.TEXT for column in labels):
        message = (
            f"{count} rows are named {quoted(name)}. Each is scored as a unit. If they are one unit in "
            "several periods, name the column of periods in period. If not, give each row its own name."
        )
        yield table.grid.finding(UNIT_REPEATED, message)
    if repeated_columns(data) or has_row_of_periods(table.grid):
        yield table.grid.finding(
            PERIODS_POOLED,
            "it seems to have periods side by side, but each column counts as an input or output of its own."
            " To score each period, set reference to own.",
        )


def check_panel(table: TidyTable, layout: Units, panel: PanelLayout, method: Method) -> None:
    """Refuses a table in which the rows cannot be compared as the method asks."""
    if period := panel.period:
        seen = set()
        for row, key in enumerate(zip(layout.names, layout.periods, strict=True)):
            if key in seen:
                raise table.error_at(
                    BAD_TABLE_CELL,
                    row,
                    period,
                    f"{quoted(key[0])} has a second row for {key[1]}. Remove one, or set unit to the columns"
                    " that tell the units apart, or period to those that tell the periods apart.",
                )
            seen.add(key)
        if method.model.is_index and len(layout.calendar) < 2:
            raise table.grid.error(
                BAD_TABLE, f"{quoted(period.header)} has only one period. Add rows for a second."
            )
        if method.model.is_index and len(set(layout.names)) == len(layout.names):
            raise table.grid.error(
                BAD_TABLE, "no unit appears in two periods. Give each unit the same name in every period."
            )
        if method.span is Span.WINDOW and method.window > len(layout.calendar):
            raise table.grid.error(
                BAD_OPTION,
                f"a window of {method.window} periods is longer than the table's {len(layout.calendar)}. Give"
                " a shorter one.",
            )
    if method.model.is_cross and (column := panel.group or panel.period):
        for lone in (each for each in comparisons(layout, method) if len(each.observed) < 2):
            problem = "cross-efficiency has no other unit to rate this one. Add some, or remove the row."
            raise table.error_at(BAD_TABLE_CELL, int(lone.rows[0]), column, problem)


def _needs_periods(options: DeaOptions) -> bool:
    return bool(options.period or options.model.is_index or reference_of(options).span)


def _period_by_heading(columns: Sequence[TidyColumn]) -> TidyColumn | None:
    return next((column for column in columns if PERIOD_HEADING.fullmatch(column.header)), None)


def _unit_column(table: TidyTable, candidates: Sequence[TidyColumn], period: TidyColumn) -> list[TidyColumn]:
    """The column whose names recur, but never within a period. Names come before codes. It may find none."""
    usual = replace(table, columns=candidates).row_labels()
    for column in sorted(candidates, key=lambda each: (each.texts != usual, np.isfinite(each.values).all())):
        texts = column.texts
        if "" not in texts and len(set(texts)) < len(texts) == len(
            set(zip(texts, period.texts, strict=True))
        ):
            return [column]
    return []


def _joined(columns: Sequence[TidyColumn]) -> Iterator[str]:
    """Each row's texts in these columns, as one name."""
    return map(" ".join, zip(*(column.texts for column in columns), strict=True))
