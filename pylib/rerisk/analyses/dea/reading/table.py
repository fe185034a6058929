"""A table read for DEA: its units, its method, and what to tell the user about them."""

from dataclasses import dataclass, replace

import numpy as np

from rerisk.analyses.dea.codes import (
    ORIENTATION_UNUSED,
    ROLES_GUESSED,
    SCALE_UNDEFINED,
    UNSCORABLE_FIGURE,
)
from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.direction import direction_of
from rerisk.analyses.dea.reading.headings import plain_name
from rerisk.analyses.dea.reading.method import method_of, weight_limits
from rerisk.analyses.dea.reading.panel import (
    check_panel,
    panel_of,
    pooling_finding,
    repeat_findings,
    unasked_panel,
)
from rerisk.analyses.dea.reading.roles import assign_roles, find_column, named_columns, names_in
from rerisk.analyses.dea.solving.choices import DeaModel, Span
from rerisk.analyses.dea.solving.data_rules import DataIssue, refusals, scale_cautions
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.core.arrays import Floats, Mask
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.tables.codes import BAD_TABLE
from rerisk.tables.grid import quoted
from rerisk.tables.numerals import read_numbers
from rerisk.tables.table import TidyColumn, TidyTable

with deferred_imports():
    from rerisk.analyses.dea.reading.panel_labels import misspelling_findings

_MOST_CELLS_NAMED = 5


@dataclass(frozen=True, eq=False)
class DeaTable:
    """A table whose columns have their roles, with the method to score it by."""

    table: TidyTable
    options: DeaOptions
    method: Method
    # Where the numbers are: a column for each of the units' own, then any of prices.
    sources: list[TidyColumn]
    naming: list[TidyColumn]  # the column that holds the units' names, or nothing
    keys: list[TidyColumn]  # of categories, periods and groups
    layout: Units  # everything but the numbers
    prices: list[TidyColumn | float]
    corner: str  # the heading above the units' names, which also says if any roles were guessed
    findings: list[Finding]
    explanatory: list[TidyColumn]  # by which the scores are to be explained
    # Whether a panel was asked for. Periods that were only noticed are pooled, and add nothing to a spill.
    is_panel: bool

    def units(self, numbers: Floats) -> Units:
        """The units with these numbers, which are shaped (trials, rows, sources)."""
        units = replace(self.layout, values=np.ascontiguousarray(numbers[..., : len(self.layout.columns)]))
        if not self.prices:
            return units
        from_table = iter(np.moveaxis(numbers[..., len(units.columns) :], 2, 0))
        prices = [
            next(from_table) if isinstance(price, TidyColumn) else np.full(numbers.shape[:2], price)
            for price in self.prices
        ]
        return replace(units, prices=np.stack(prices, axis=2))

    def checked(self) -> tuple[Units, list[Finding]]:
        """The table's own numbers, and every finding. A number that cannot be scored is refused, by cell."""
        units = self.units(self.table.numbers(self.sources)[None])
        for issue in refusals(units, self.method, self.options.only_scale):
            raise self.table.error_at(UNSCORABLE_FIGURE, *self._cells(issue)[0], issue.text)
        findings = list(self.findings)
        for issue in scale_cautions(units, self.method) if self.method.model is DeaModel.RADIAL else ():
            *first, last = self._cells(issue)
            others = int(issue.where.sum()) - _MOST_CELLS_NAMED
            more = f" The same holds for {others:,} more." if others > 0 else ""
            findings += [self.table.finding_at(SCALE_UNDEFINED, *cell, issue.text) for cell in first]
            findings.append(self.table.finding_at(SCALE_UNDEFINED, *last, issue.text + more))
        return units, findings

    def unscorable(self, numbers: Floats) -> Mask:
        """The trials that `checked` would refuse."""
        refused: Mask = np.logical_not(np.isfinite(numbers).all(axis=(1, 2)))
        for issue in refusals(self.units(numbers), self.method, self.options.only_scale):
            refused |= issue.where.any(axis=(1, 2))
        return refused

    def _cells(self, issue: DataIssue) -> list[tuple[int, TidyColumn]]:
        """The first few cells that an issue is about, each as its row and column."""
        columns = [*self.sources[: len(self.layout.columns)], *self.prices]
        return [
            (row, column)
            for row, index in np.argwhere(issue.where[0])[:_MOST_CELLS_NAMED].tolist()
            if isinstance(column := columns[index], TidyColumn)
        ]


def read(table: TidyTable, options: DeaOptions) -> DeaTable:
    """Works out each column's role, the units' names and the method.

    It reads no input, output or price, so those may still be errors.
    """
    method = method_of(options)
    prices = _prices(table, options)
    price_columns = [price for price in prices if isinstance(price, TidyColumn)]
    category = find_column(table, options.category) if options.category else None
    panel = panel_of(table, options)
    keys = [column for column in (category, panel.period, panel.group) if column]
    explanatory, intermediates = (
        named_columns(table, each) for each in (options.explain, options.intermediates)
    )
    roles = assign_roles(table, options, [*price_columns, *keys, *panel.unit, *explanatory, *intermediates])
    for column in intermediates:
        if roles.of.setdefault(column, Role.INTERMEDIATE) is not Role.INTERMEDIATE:
            problem = f"{quoted(column.header)} is an intermediate, so it is no input or output. Choose one."
            raise table.grid.error(BAD_OPTION, problem)
    prices += roles.prices
    price_columns += roles.prices

    names = [plain_name(column) for column in roles.of]
    labels = [column for column in table.label_columns if column not in (*roles.of, *price_columns, *keys)]
    layout = Units(
        tuple(replace(table, columns=labels).row_labels()),
        tuple(names if len(set(names)) == len(names) else [column.header for column in roles.of]),
        tuple(roles.of.values()),
        np.empty((0, len(table), len(names))),
        categories=table.numbers([category])[:, 0] if category else None,
    )
    is_panel = panel.period is not None
    unasked = None if panel.columns else unasked_panel(table, labels)
    if unasked:
        panel, method = unasked, replace(method, span=Span.POOLED)
    layout = panel.placed(table, layout)

    def position_of(name: str) -> int:
        if (column := find_column(table, name)) not in roles.of:
            raise table.grid.error(
                BAD_OPTION, f"{quoted(name)} has a weight limit, but is no input or output. Make it one."
            )
        return list(roles.of).index(column)

    method = replace(method, limits=weight_limits(options.weight_limits, position_of, layout.roles))
    method = replace(method, direction=direction_of(table, options, roles.of))
    _refuse_what_the_model_lacks(layout, method, len(prices))
    check_panel(table, layout, panel, method)
    findings, corner = [*table.findings_for([*roles.of, *panel.columns]), *roles.findings], "Unit"
    if guess := roles.guess:
        findings.append(table.grid.finding(ROLES_GUESSED, f"{guess.sentence} {ROLES_GUESSED.remedy}"))
        corner = f"Unit (guessed: {guess.in_brief})"
    if unasked:
        findings.append(pooling_finding(table, panel))
    elif not is_panel:
        findings += repeat_findings(table, layout, labels, list(roles.of))
    else:
        findings += misspelling_findings(table, layout)
    if options.orientation and not method.model.is_oriented:
        remedy = " Use sbm-oriented for one that has." if method.model is DeaModel.SBM else ""
        message = f"The {method.model} model has no choice of orientation, so none is used.{remedy}"
        findings.append(ORIENTATION_UNUSED.finding(message))
    sources = [*roles.of, *price_columns]
    naming = [column for column in (*panel.unit, *labels) if tuple(column.texts) == layout.names]
    return DeaTable(
        table,
        options,
        method,
        sources,
        naming[:1],
        keys,
        layout,
        prices,
        corner,
        findings,
        explanatory,
        is_panel,
    )


def _prices(table: TidyTable, options: DeaOptions) -> list[TidyColumn | float]:
    """Each price that the options give, as a number or as the column that holds it."""
    items = [each for item in options.prices for each in names_in(table, item)]
    prices: list[TidyColumn | float] = []
    for item, number in zip(items, read_numbers(items).values.tolist(), strict=True):
        if number <= 0:
            raise BAD_OPTION.error(f"a price is {item}. Give prices above zero.")
        prices.append(find_column(table, item) if np.isnan(number) else number)
    return prices


def _refuse_what_the_model_lacks(layout: Units, method: Method, prices: int) -> None:
    """Refuses a table that has something which the model cannot take, or lacks something that it needs."""
    model, is_network = method.model, method.model is DeaModel.NETWORK
    if model in (DeaModel.COST, DeaModel.REVENUE) and prices != len(priced := layout.named(*method.improved)):
        raise BAD_OPTION.error(
            f"the {model} model needs a price for each of {', '.join(priced)}, and was given {prices}. Set"
            " prices to numbers, or to the names of columns of prices, in that order."
        )
    if layout.categories is not None and (model.is_cross or model.is_index or is_network or method.bootstrap):
        raise BAD_OPTION.error(
            f"the {'bootstrap' if method.bootstrap else f'{model} model'} takes no categories. Leave them"
            " out."
        )
    if model.is_cross and layout.named(Role.FIXED):
        raise BAD_OPTION.error(
            "cross-efficiency takes no fixed inputs. Make them inputs, or use the radial model."
        )
    if is_network and (others := layout.named(Role.FIXED, Role.UNDESIRABLE)):
        raise BAD_OPTION.error(
            f"the network model takes no fixed inputs or undesirable outputs. Make {quoted(others[0])} an"
            " ordinary input, or leave it out."
        )
    needs_undesirable = method.weak or method.undesirable_weight or model is DeaModel.MALMQUIST_LUENBERGER
    if needs_undesirable and not layout.named(Role.UNDESIRABLE):
        if method.weak:
            asker = "weak"
        else:
            asker = "undesirable_weight" if method.undesirable_weight else f"the {model} index"
        raise BAD_OPTION.error(
            f"{asker} is for undesirable outputs, and there is none. Name one in undesirable, or mark its"
            " heading (OBad)."
        )
    if len(layout.names) < 2 and (model.is_cross or model.is_super):
        raise BAD_TABLE.error(f"the {model} model compares each unit with the others. Add more units.")
