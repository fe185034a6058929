"""The options and functions of DEA, from which every door is made."""

from dataclasses import dataclass
from typing import Annotated

from rerisk.analyses.dea.solving.choices import Bootstrap, DeaModel, Orientation, Regression, Returns
from rerisk.analyses.declarations import AnalysisDeclaration, PythonFunction, RibbonForm, WorksheetFunction
from rerisk.analyses.option_types import (
    Headings,
    Number,
    Switch,
    Text,
    TextList,
    Texts,
    Word,
)
from rerisk.analyses.options import Option
from rerisk.core.codes import BAD_OPTION

_SPELLINGS = {
    "input": "input in i inputs input-oriented",
    "output": "output out o outputs output-oriented",
    "crs": "crs ccr constant",
    "vrs": "vrs bcc variable",
    "nirs": "nirs drs non-increasing",
    "ndrs": "ndrs irs non-decreasing",
    "super": "super super-efficiency",
    "cross": "cross cross-efficiency cross-benevolent",
    "directional": "directional ddf",
    "malmquist-luenberger": "malmquist-luenberger ml",
    "network": "network two-stage",
    "truncated": "truncated simar-wilson",
}
# The radial model under its authors' initials, which also give its returns to scale and any orientation.
_CLASSIC_MODELS = {
    f"{initials}{suffix}": (returns, orientation)
    for initials, returns in (("ccr", Returns.CRS), ("bcc", Returns.VRS))
    for suffix, orientation in (("", None), ("-i", Orientation.INPUT), ("-o", Orientation.OUTPUT))
}


@dataclass(frozen=True)
class DeaOptions:
    """Which columns play which part, and the model to score the units by."""

    inputs: Annotated[
        Texts,
        Option(
            Headings(),
            'Headings such as "Staff, Cost", or how many of the first columns of numbers are inputs.',
        ),
    ] = ()
    outputs: Annotated[
        Texts,
        Option(
            Headings(), 'Headings such as "Sales", or how many of the last columns of numbers are outputs.'
        ),
    ] = ()
    orientation: Annotated[
        Orientation | None,
        Option(
            Word(Orientation, _SPELLINGS),
            '"input" (if omitted) asks how far inputs could fall; "output", outputs rise.',
        ),
    ] = None
    rts: Annotated[
        Returns | None,
        Option(Word(Returns, _SPELLINGS), "Returns to scale.", default=Returns.CRS, label="Returns to scale"),
    ] = None
    model: Annotated[
        DeaModel,
        Option(Word(DeaModel, _SPELLINGS, unlisted=_CLASSIC_MODELS), '"ccr" and "bcc" mean radial.'),
    ] = DeaModel.RADIAL
    fixed: Annotated[Texts, Option(Headings(), "The headings of inputs that a unit cannot change.")] = ()
    undesirable: Annotated[
        Texts, Option(Headings(), "The headings of outputs of which less is better, such as CO2.")
    ] = ()
    weight_limits: Annotated[
        Texts,
        Option(
            TextList(),
            'Such as "0.2 <= Nurses/Doctors <= 5", with semicolons between limits.',
            flag="--weight-limit",
            metavar="LIMIT",
        ),
    ] = ()
    prices: Annotated[
        Texts,
        Option(
            TextList(),
            "For each input (cost) or output (revenue) in turn: a number, or the heading of its prices.",
            metavar="P,Q",
        ),
    ] = ()
    category: Annotated[
        str,
        Option(
            Text(),
            "The heading of a column of numbers. A unit's peers come from its own category or a lower one.",
            metavar="NAME",
        ),
    ] = ""
    period: Annotated[
        str,
        Option(
            Text(),
            "The heading of the column of periods, in a table with a row for each unit in each period.",
            metavar="NAME",
        ),
    ] = ""
    bootstrap: Annotated[
        float | None,
        Option(
            Number(is_count=True),
            "Gives confidence intervals from this many replications of the bootstrap.",
            argument="replications",
        ),
    ] = None
    confidence: Annotated[float, Option(Number(), "The level of the confidence intervals.", metavar="P")] = (
        Bootstrap.confidence
    )
    seed: Annotated[float, Option(Number(is_count=True), "The same seed gives the same intervals.")] = (
        Bootstrap.seed
    )
    unit: Annotated[Texts, Option(Headings(), "The heading of the column that names the units.")] = ()
    reference: Annotated[
        Texts,
        Option(
            TextList(),
            'What a row is compared with: its "own" period (if omitted), all periods "pooled", "sequential"'
            ' for those up to its own, a window such as "window:3", or its group, as in "group:Region".',
            metavar="R",
            examples=("own", "pooled", "sequential", "window:3"),
        ),
    ] = ()
    weak: Annotated[
        bool,
        Option(Switch(), "In a directional model, undesirable outputs can fall only with the good ones."),
    ] = False
    direction: Annotated[
        Texts,
        Option(
            TextList(),
            'What a directional model moves: "all", "inputs", "outputs", headings such as "GDP, CO2=0.5", or'
            " a number for each input and output in the table's order.",
            metavar="A,B",
        ),
    ] = ()
    intermediates: Annotated[
        Texts,
        Option(Headings(), "For the network model: the headings of what stage 1 makes and stage 2 uses."),
    ] = ()
    undesirable_weight: Annotated[
        float | None,
        Option(
            Number(),
            "In a slacks-based model, what the undesirable outputs together count for, if the good ones count"
            " for 1. If omitted, every output counts the same.",
        ),
    ] = None
    explain: Annotated[
        Texts, Option(Headings(), "The headings of columns by which a regression is to explain the scores.")
    ] = ()
    regression: Annotated[
        Regression,
        Option(
            Word(Regression, _SPELLINGS),
            'How to explain the scores: by "tobit" (if omitted), or by Simar and Wilson\'s "truncated"'
            " regression.",
        ),
    ] = Regression.TOBIT
    # The regression's table in place of the units'.
    only_explanation: bool = False
    # TE, PTE and SE alone, which are given even for figures that a single model would refuse.
    only_scale: bool = False

    def __post_init__(self) -> None:
        if self.model not in _CLASSIC_MODELS:
            return
        returns, orientation = _CLASSIC_MODELS[self.model]
        if self.rts not in (None, returns):
            raise BAD_OPTION.error(f"the {self.model} model has rts {returns}. Leave out rts, or use radial.")
        if orientation and self.orientation not in (None, orientation):
            raise BAD_OPTION.error(
                f"the {self.model} model is {orientation}-oriented. Leave out orientation."
            )
        meant = {"model": DeaModel.RADIAL, "rts": returns, "orientation": orientation or self.orientation}
        for name, value in meant.items():
            object.__setattr__(self, name, value)


_FIRST_OPTIONS = ("inputs", "outputs", "orientation", "rts", "model")
_PANEL_OPTIONS = ("period", "unit", "reference")
_MODEL_OPTIONS = (
    *_FIRST_OPTIONS,
    *("fixed", "undesirable", "weight_limits", "prices", "category"),
    *_PANEL_OPTIONS,
    *("weak", "direction", "intermediates", "undesirable_weight"),
)
_DETAIL = WorksheetFunction(
    "RE_DEA_DETAIL",
    "Scores each unit by one DEA model. Gives Unit, Score, Rank, returns to scale, peers, slacks, targets and"
    " whatever else the model finds.",
    (*_MODEL_OPTIONS, "explain", "regression"),
)

ANALYSIS = AnalysisDeclaration(
    title="Data envelopment analysis",
    sheet="RE Efficiency",
    position=10,
    command_help="""Score units by data envelopment analysis.

    TABLE is a CSV file or workbook with a row for each unit. Its headings give the roles, by (I) and (O) or
    by the words input, output, risk, cost and return, unless --inputs and --outputs do.
    """,
    table_help="A row for each unit and a column for each input and output, with their headings. Mark them"
    " (I) and (O), or use the words input, output, risk, cost and return.",
    options_class=DeaOptions,
    worksheet_functions=[
        WorksheetFunction(
            "RE_DEA",
            "Scores how well each unit turns inputs into outputs, where 1 is efficient. Gives Unit, technical"
            " efficiency (TE), pure technical efficiency (PTE) and scale efficiency (SE).",
            ("inputs", "outputs", "orientation", *_PANEL_OPTIONS),
            {"only_scale": True, "rts": Returns.VRS},
        ),
        _DETAIL,
        WorksheetFunction(
            "RE_DEA_BOOTSTRAP",
            "How far DEA scores can be trusted when the units are a sample, by Simar and Wilson's bootstrap."
            " Gives Unit, Score, the score corrected for bias, and the ends of its confidence interval.",
            ("inputs", "outputs", "orientation", "rts", "bootstrap", "confidence", "seed", *_PANEL_OPTIONS),
            {"bootstrap": Bootstrap.replications},
        ),
        WorksheetFunction(
            "RE_DEA_EXPLAIN",
            "Explains DEA scores by other columns of the table. Gives each term's coefficient, standard error"
            " and confidence interval. A positive coefficient goes with lower efficiency.",
            ("explain", "regression", *_MODEL_OPTIONS, "confidence", "seed"),
            {"only_explanation": True},
        ),
    ],
    form=RibbonForm(
        _DETAIL,
        (*_DETAIL.options, "bootstrap", "confidence", "seed"),
    ),
    chief_options=("inputs", "outputs", "undesirable", "model", "orientation", "rts", "period", "reference"),
    python_functions=[
        PythonFunction(
            "dea",
            """Scores how well each unit turns inputs into outputs, by data envelopment analysis.

            Gives a row for each unit, with the columns of RE_DEA_DETAIL and, for the radial model, TE, PTE
            and SE. The result's `attrs` hold the `inputs` and `outputs` that were used, and `peers`: for each
            row, its peers' weights by name. With `explain`, they hold the regression as `explanation`.

            `data` has a row for each unit: a frame, an array, or a file's path. Without `inputs` and
            `outputs`, its headings give the roles.
            """,
            positional=_FIRST_OPTIONS,
            shown_defaults=("rts", "model"),
            keeps_index=True,
        )
    ],
)
