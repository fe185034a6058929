"""The options and functions of mean-CVaR portfolios, from which every door is made."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from rerisk.analyses.declarations import AnalysisDeclaration, PythonFunction, WorksheetFunction
from rerisk.analyses.option_types import (
    GivenShares,
    Headings,
    Number,
    OutputFile,
    ShareEach,
    Switch,
    TextList,
    Texts,
)
from rerisk.analyses.options import Option

_EACH = 'one number for all, or by name, as in "Wind=10%". A formula or Python may also give one for each.'


@dataclass(frozen=True)
class CvarOptions:
    """What a portfolio is chosen for, and within which limits."""

    confidence: Annotated[
        float, Option(Number(), "CVaR is the mean loss beyond this share of scenarios.", metavar="P")
    ] = 0.95
    min_return: Annotated[float | None, Option(Number(), "A floor on the mean return.")] = None
    max_cvar: Annotated[
        float | None,
        Option(Number(), "A cap on CVaR. The portfolio then earns the most that it can within it."),
    ] = None
    return_weight: Annotated[
        float | None, Option(Number(), "Minimizes CVaR less this many times the mean return.")
    ] = None
    min_weights: Annotated[
        GivenShares,
        Option(ShareEach(), f"The least share of an asset: {_EACH} 0 if omitted.", flag="--min-weight"),
    ] = None
    max_weights: Annotated[
        GivenShares, Option(ShareEach(), f"The greatest share of an asset: {_EACH}", flag="--max-weight")
    ] = None
    limits: Annotated[
        Texts,
        Option(
            TextList(),
            'Limits on groups of assets, such as "Wind+Solar<=60%", with semicolons between them.',
            flag="--limit",
            metavar="LIMIT",
        ),
    ] = ()
    prices: Annotated[
        bool | None,
        Option(
            Switch(),
            "Whether the table holds prices by date, to be turned into returns. If omitted, a table that "
            "looks like prices is refused or gets a warning.",
        ),
    ] = None
    assets: Annotated[
        Texts, Option(Headings(), "The columns to use. By default, all that hold numbers.")
    ] = ()
    points: Annotated[
        float | None,
        Option(
            Number(is_count=True),
            "How many portfolios to give along the efficient frontier.",
            flag="--frontier",
        ),
    ] = None
    export_lp: Annotated[
        Path | None, Option(OutputFile(), "Also write the linear programme, as .lp or .mps.")
    ] = None
    only_frontier: bool = False  # without choosing a portfolio


FRONTIER_POINTS = 20
_FRONTIER = {"only_frontier": True, "points": FRONTIER_POINTS}
_GOALS = ("min_return", "max_cvar", "return_weight")
_PORTFOLIO_OPTIONS = ("confidence", *_GOALS, "min_weights", "max_weights")
_FRONTIER_OPTIONS = ("confidence", "points", "min_weights", "max_weights")

ANALYSIS = AnalysisDeclaration(
    title="CVaR portfolio",
    sheet="RE Portfolio",
    position=20,
    command_help="""Choose the portfolio with the least CVaR.

    TABLE is a CSV file or workbook with a row for each scenario and a column of returns for each asset. With
    --prices, it is a history of prices.
    """,
    table_argument="returns",
    table_help="A table with a row per scenario and a column per asset, or one row of uncertain cells, whose"
    " trials are the scenarios. A header row names the assets.",
    options_class=CvarOptions,
    worksheet_functions=[
        WorksheetFunction(
            "RE_CVAR_PORTFOLIO",
            "The mix of assets with the least CVaR (mean loss in the worst scenarios), or the most return"
            " under a cap on CVaR. Gives a weight per asset, then Return, VaR and CVaR.",
            (*_PORTFOLIO_OPTIONS, "limits", "prices"),
        ),
        WorksheetFunction(
            "RE_CVAR_FRONTIER",
            "The best mixes of assets, from the least CVaR to the most return. Each row gives a weight per"
            " asset, then Return, VaR and CVaR.",
            (*_FRONTIER_OPTIONS, "limits", "prices"),
            _FRONTIER,
        ),
    ],
    chief_options=("confidence", "min_return", "max_weights", "prices"),
    python_functions=[
        PythonFunction(
            "cvar_portfolio",
            """Chooses the portfolio with the least CVaR, or the most return under a cap on CVaR.

            Gives a series: a weight for each asset, then Return, VaR and CVaR. Its
            `attrs["tail_contributions"]` gives each asset's part of CVaR.

            `scenarios` has a row for each scenario and a column for each asset: a frame, an array, or a
            file's path. A limit on the weights may also be a dictionary or a series, by name.
            """,
            data="scenarios",
            positional=_PORTFOLIO_OPTIONS,
            without=("points",),
            shown_defaults=("confidence", "assets"),
        ),
        PythonFunction(
            "cvar_frontier",
            """Finds the best portfolios, from the least CVaR to the most return.

            Gives a frame, with a row like `cvar_portfolio`'s result for each point.
            """,
            data="scenarios",
            positional=_FRONTIER_OPTIONS,
            without=_GOALS,
            presets=_FRONTIER,
            shown_defaults=("confidence", "points", "assets"),
        ),
    ],
)
