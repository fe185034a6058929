"""The layouts of quote services: Open, High, Low, Close and Volume, for one asset or for several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rerisk.core.patterns import lazy_pattern
from rerisk.tables import CellGrid, ColumnKind, TidyColumn, TidyTable
from rerisk.tables.grid import text_of
from rerisk.tables.numerals import read_numbers

# The fields that give an asset's price, the best first. An adjusted one allows for dividends and splits.
_PRICE_FIELDS = (
    r"adj(?:usted|\.)?[ _.]?(?:close|price)|close[ _.]?adj(?:usted)?|adjusted"
    r"|[前后]?复权收盘价?|复权单位净值",
    r"close(?:/last|[ _]?price)?|closing(?: price)?|px_last|settle|schluss(?:kurs)?|zamkniecie|clôture|cierre"
    r"|收盘价?|收盤價?|終値|clsprc",
    r"last(?: price)?|price|prc|nav|zuletzt|dernier|último|单位净值",
)
_VAGUEST_RANK = len(_PRICE_FIELDS) - 1  # "Oil price" need not come from a quote service
_OTHER_FIELDS = (
    r"(?:adj\.?[ _]?)?(?:open|high|low|volume)(?:[ _]?price)?|prev(?:ious|\.)? close|vol\.?|change ?%?"
    r"|dividends|stock splits|capital gains|openint|px_(?:open|high|low|volume)"
    r"|eröffnung|hoch|tief|volumen|otwarcie"
    r"|najwyzszy|najnizszy|wolumen|[开開][盘盤][价價]?|最?[高低][价價]?|[前昨]收盘?价?|成交[量额]|交易量|涨跌[幅额]"
)
# Each with its rank as a price. The others come first, for the sake of "Prev close".
_FIELDS = [(_OTHER_FIELDS, None), *((pattern, rank) for rank, pattern in enumerate(_PRICE_FIELDS))]
_NAMES_TICKERS = lazy_pattern(
    r"<?(?:tickers?|symbols?|tic|ric|isin|permno|stkcd|ts_code|code|asset|stock|security|instrument|fund|name"
    r"|company|.*代码|.*简称|名称)>?",
    re.I,
)
_LONGEST_PREAMBLE = 6  # rows


class QuoteHeading(NamedTuple):
    """What a heading such as "AAPL Close" says."""

    asset: str  # empty where it names none
    rank: int | None  # among the fields that give a price, from 0 for the best. None for the others.


def field_of(heading: str) -> QuoteHeading | None:
    """The field that a heading names, before or after any asset's name."""
    text = heading.strip("<>* ")
    for layout in ("(?:{})()", "(.+?)[ _.:(-]+(?:{})\\)?", "(?:{})[ _.:-]+(.+)"):
        for pattern, rank in _FIELDS:
            if match := re.fullmatch(layout.format(pattern), text, re.I):
                return QuoteHeading(match[1], rank)
    return None


def closing_prices(table: TidyTable) -> dict[str, TidyColumn]:
    """The best column of prices for each asset, by its name. Empty unless the table is a quote service's."""
    fields = {column: field for column in table.columns if (field := field_of(column.header))}
    prices = {
        column: field
        for column, field in fields.items()
        if field.rank is not None and column.kind is ColumnKind.NUMBERS and not (column.values < 0).any()
    }
    assets = [field.asset for field in fields.values()]
    has_several_fields = any(assets.count(field.asset) > 1 for field in prices.values())
    are_all_closes = [*prices] == table.numeric_columns and all(
        each.rank != _VAGUEST_RANK for each in prices.values()
    )
    if not has_several_fields and not are_all_closes:
        return {}
    by_asset: dict[str, TidyColumn] = {}
    for column, field in prices.items():
        best = by_asset.setdefault(field.asset, column)
        if (field.rank or 0) < (prices[best].rank or 0):
            by_asset[field.asset] = column
    return {asset or column.header: column for asset, column in by_asset.items()}


def ticker_column(table: TidyTable) -> TidyColumn | None:
    """In a table that lists one asset below another, the column whose heading says that it names them."""
    named = (column for column in table.label_columns if _NAMES_TICKERS.fullmatch(column.header))
    return next((column for column in named if 2 * len(set(column.texts)) <= len(table)), None)


def with_one_header(grid: CellGrid) -> CellGrid:
    """The grid with a row of fields and a row of tickers, as yfinance writes them, joined into one header."""
    top = [list(map(text_of, row)) for row in grid.rows[:_LONGEST_PREAMBLE]]
    for index in range(len(top) - 1):
        upper, lower = top[index : index + 2]
        if headings := _joined(upper, lower) or _joined(lower, upper):
            # The dates' own heading may follow on a third row.
            below = [text for row in top[index + 2 : index + 3] for text in row]
            has_third = bool(below) and not any(below[1:]) and not re.search(r"\d", below[0])
            blank: list[list[str]] = [[], []] if has_third else [[]]
            rest = grid.rows[index + 1 + len(blank) :]
            rows = [*grid.rows[:index], *blank, ["Date", *headings], *rest]
            return replace(grid, rows=rows, has_header=None)
    return grid


def _joined(fields: Sequence[str], tickers: Sequence[str]) -> list[str]:
    """A heading for each column but the first. Empty unless the rows are indeed of fields and of tickers."""
    if len(fields) != len(tickers) or len(fields) < 2 or not (fields[1] and tickers[1]):
        return []
    names, assets = _carried_on(fields[1:]), _carried_on(tickers[1:])
    is_labelled = bool(_NAMES_TICKERS.fullmatch(tickers[0]))
    are_tickers = is_labelled or (
        len(set(names)) < len(names) and np.isnan(read_numbers(assets).values).all()
    )
    if not (are_tickers and all((field := field_of(name)) and not field.asset for name in set(names))):
        return []
    return [f"{asset} {name}" for asset, name in zip(assets, names, strict=True)]


def _carried_on(headings: Sequence[str]) -> list[str]:
    """A heading over merged cells is written only in the first."""
    carried: list[str] = []
    for text in headings:
        carried.append(text or carried[-1])
    return carried
