"""A table of scenarios: a row for each, and a column of returns for each asset."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rerisk.analyses.cvar.codes import NO_SCENARIOS, NOT_RETURNS
from rerisk.analyses.cvar.reading.limits import group_limits
from rerisk.analyses.cvar.reading.quotes import ticker_column
from rerisk.analyses.cvar.solving import PortfolioProblem
from rerisk.analyses.option_types import GivenShares
from rerisk.core.arrays import Floats
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import BAD_TABLE, BAD_TABLE_CELL, NO_TABLE
from rerisk.tables.grid import quoted, text_of
from rerisk.tables.names import folded, suggestion
from rerisk.tables.table import TidyColumn, TidyTable

with deferred_imports():
    from rerisk.analyses.cvar.reading.assets import asset_columns, asset_names, dwarfs
    from rerisk.analyses.cvar.reading.price_signs import price_findings

_SETTING = lazy_pattern(r"(?:(?:portfolio|current|m(?:in|ax)(?:imum)?\.?) )?weights?|allocation|权重", re.I)
_ROWS_AT_AN_END = 10
_ENOUGH_TO_JUDGE = 20  # scenarios


@dataclass(frozen=True, eq=False)
class ReturnScenarios:
    """Each asset's return in each of some equally likely scenarios."""

    assets: Sequence[str]
    returns: Floats  # (scenarios, assets)
    number_format: str
    findings: Sequence[Finding]

    def problem(
        self,
        confidence: float,
        min_weights: GivenShares = None,
        max_weights: GivenShares = None,
        limits: Sequence[str] = (),
    ) -> PortfolioProblem:
        """The choice among these assets, within limits on their weights."""
        lower, upper = self._limits(min_weights, "minimum", 0), self._limits(max_weights, "maximum", math.inf)
        return PortfolioProblem(
            self.assets, self.returns, confidence, lower, upper, group_limits(limits, self.assets)
        )

    def _limits(self, limits: GivenShares, which: str, default: float) -> Floats:
        if isinstance(limits, Mapping):
            by_key = {folded(asset): asset for asset in self.assets}
            by_asset: dict[str, float | None] = dict.fromkeys(self.assets, limits.get(None))
            for name, limit in limits.items():
                if name is None:
                    continue
                if folded(name) not in by_key:
                    advice = suggestion(name, self.assets)
                    raise BAD_OPTION.error(
                        f"{quoted(name)} has a {which} weight but is not an asset. {advice}"
                    )
                by_asset[name if name in by_asset else by_key[folded(name)]] = limit
            limits = list(by_asset.values())
        given = np.array(limits, dtype=float).ravel()
        if len(given) not in (1, len(self.assets)):
            raise BAD_OPTION.error(
                f"There are {len(given)} {which} weights for {len(self.assets)} assets. Give one for each"
                " asset, or one for all."
            )
        return np.resize(np.where(np.isnan(given), default, given), len(self.assets))


def scenarios_of(table: TidyTable, assets: Sequence[str] = (), may_be_prices: bool = True) -> ReturnScenarios:
    """The scenarios that a table holds. Without `assets`, every column of numbers is one."""
    named = table.columns_named(assets)
    findings = table.findings_for(named)
    columns = named or asset_columns(table, findings)
    if not columns:
        raise table.grid.error(
            NO_TABLE, "it has no column of numbers. Give a column of returns for each asset."
        )
    if may_be_prices:
        findings += price_findings(table, columns)
    returns = table.numbers(columns)
    _refuse_settings(table)
    if len(returns) < 2:
        raise table.grid.error(
            NO_SCENARIOS,
            "it has only one scenario. Give a row for each scenario, and a column for each asset.",
        )
    for row, index in np.argwhere(np.abs(returns) > 1e100)[:1]:
        raise table.error_at(
            BAD_TABLE_CELL,
            row,
            columns[index],
            f"{returns[row, index]:g} is too large to be a return. Correct it.",
        )
    findings += _doubts(table, columns, returns)
    return ReturnScenarios(asset_names(table, columns), returns, columns[0].number_format, findings)


def _refuse_settings(table: TidyTable) -> None:
    """A row of weights above or below the returns would pass for a scenario."""
    ends = {*range(len(table))[:_ROWS_AT_AN_END], *range(len(table))[-_ROWS_AT_AN_END:]}
    for column in table.label_columns[:1]:
        for row in sorted(ends):
            if _SETTING.fullmatch(text_of(column.cells[row])):
                raise table.error_at(
                    BAD_TABLE, row, column, "this row is not a scenario. Leave it out of the table."
                )


def _doubts(table: TidyTable, columns: list[TidyColumn], returns: Floats) -> Iterator[Finding]:
    """What suggests that some numbers are not returns."""
    if len(columns) == 1 and (tickers := ticker_column(table)) and len(set(tickers.texts)) > 1:
        message = "names several assets, but all rows are read as one asset's. Give each asset a column."
        yield table.finding_about(NOT_RETURNS, tickers, message)
    if len(columns) > len(returns):
        yield table.grid.finding(
            NOT_RETURNS,
            f"it has {len(columns)} assets but only {len(returns)} scenarios. If each row is an asset,"
            " transpose it.",
        )
    if len(returns) < _ENOUGH_TO_JUDGE or len(columns) < 2:
        return
    best = int(returns[0].argmax())
    if returns[0, best] > 0 and dwarfs(returns[:, best], np.delete(returns, best, axis=1)):
        yield table.finding_about(
            NOT_RETURNS,
            columns[best],
            "is over ten times every other return, in every scenario. If it is not an asset, or is in other"
            " units, mend the table.",
        )
