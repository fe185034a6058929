"""Other add-ins' distributions, which keep one stored draw in every trial."""

import re
from collections.abc import Iterable, Iterator

from rerisk.core.findings import Finding
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.engine.cells.source import Source
from rerisk.formula.evaluation.context import Job
from rerisk.formula.syntax.nodes import Call, Name
from rerisk.model.cells.labels import Labels
from rerisk.model.cells.references import fixed_area
from rerisk.model.codes import FROZEN_DISTRIBUTION
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Workbook
from rerisk.workbook.vba.project import read_procedures

# How the add-ins begin the name of a family of distributions.
_FAMILY = (
    "(?:AGGREGATE|BERN|BETA|BINOM|BIVAR|BURR|CAUCHY|CHI|COMBINED|COPULA|CUMUL|DISC|DISUNIF|DUNIF|ERLANG|EXP"
    "|EXTVAL|EXTREME|GAMMA|GENERAL|GEOM|GUMBEL|HISTO|HYPERGEO|INTEGER|INTUNIF|INVGAUSS|JOHNSON|LAPLACE|LOG"
    "|MAXEXTREME|METALOG|MINEXTREME|MODPERT|MV|MYERSON|NEGBIN|NORM|OGIVE|PARETO|PEARSON|PERT|POISSON|RAYLEIGH"
    "|RELATIVE|RESAMPLE|RISKEVENT|SAMPLE|SIP|SLURP|STEPUNIF|STUDENT|TABLE|TIME|TRIANG|TRIGEN|TRUNC|UNIF|WEIBULL)"
)
# Patterns that are slow to compile and seldom needed.
_ADD_INS = {
    "ModelRisk": rf"VOSE{_FAMILY}(?!.*(?:PROB|PROB10|OBJECT|FITP)$).*",
    "Analytic Solver": rf"PSI(?!TRUNCATE){_FAMILY}.*",
    "Argo": rf"RTA{_FAMILY}.*",
    "SimVoi": rf"RAND{_FAMILY}.*",
    "YASAI": rf"GEN(?:LIMIT)?{_FAMILY}.*",
    "RiskAMP": rf"(?:CORRELATED)?{_FAMILY}\w*VALUE(?:\.\w+)?|MULTIVARIATE\..+",
    "Simtools": r"CORAND|SHUFFLE|DIRICH",  # its others take RAND(), and so are refused
}
_DRAWS_IN_VBA = re.compile(r"\b(?:rnd|randbetween)\b|\brand\(", re.IGNORECASE)
_SIPMATH_INDEX, _SIPMATH_TRIALS = "PM_Index", "PM_Trials"


def frozen_draws(source: Source, cells: Iterable[Cell], labels: Labels) -> dict[Cell, Finding]:
    """A finding for each of these uncomputable cells that calls a distribution which is not ours."""
    unknown = {cell: names for cell in cells if (names := _unknown_functions(source, cell))}
    drawing = _drawing_procedures(source.book) if unknown else set()
    found = {}
    for cell, names in unknown.items():
        if described := next(filter(None, (_described(name, drawing) for name in names)), None):
            found[cell] = labels.finding(
                FROZEN_DISTRIBUTION,
                cell,
                f"it calls {described}, which rerisk cannot draw from. It keeps its stored value in every "
                "trial, so the results vary too little. Write it with an RE_ distribution, or replace it "
                "with --assume.",
            )
    return found


def sipmath_index(source: Source, labels: Labels) -> Iterator[tuple[Cell, Finding]]:
    """The cell that picks one trial from each of a SIPmath model's stored distributions, if there is one."""
    parsed = source.parsed
    for name in source.book.names:
        home = Cell(name.sheet or source.book.sheets[0].name, 1, 1)
        if name.name.lower() == _SIPMATH_INDEX.lower() and (
            area := fixed_area(parsed, Name(name.name), home)
        ):
            if area.corner in source.jobs:
                continue
            trials = _SIPMATH_TRIALS if parsed.defined_name(_SIPMATH_TRIALS, area.sheet) else "trials"
            message = (
                "it picks one of the trials that SIPmath stores, and picks the same one throughout, so the "
                f"results vary too little. Put this in an empty cell: =RE_ASSUME({area}, "
                f"RE_DISCRETEUNIFORM(1, {trials}))"
            )
            yield area.corner, labels.finding(FROZEN_DISTRIBUTION, area.corner, message)


def _unknown_functions(source: Source, cell: Cell) -> list[str]:
    job = source.jobs.get(cell)
    nodes = source.parsed.reachable(job.tree, cell) if isinstance(job, Job) else ()
    return [node.name for node in nodes if isinstance(node, Call) and node.name not in FUNCTIONS]


def _described(function: str, drawing: set[str]) -> str | None:
    if function.rpartition(".")[2] in drawing:
        return f"{function}, a random function in the workbook's VBA"
    add_ins = (add_in for add_in, pattern in _ADD_INS.items() if re.fullmatch(pattern, function))
    return next((f"{function}, by its name one of {add_in}'s distributions" for add_in in add_ins), None)


def _drawing_procedures(book: Workbook) -> set[str]:
    """The names, in capitals, of the VBA procedures that draw random numbers or call one that does."""
    texts = {
        each.name.upper(): "\n".join(each.statements).upper()
        for each in read_procedures(book.vba_project) or ()
    }
    drawing = added = {name for name, text in texts.items() if _DRAWS_IN_VBA.search(text)}
    while added:
        calls = re.compile(rf"\b(?:{'|'.join(added)})\b")
        added = {name for name, text in texts.items() if name not in drawing and calls.search(text)}
        drawing = drawing | added
    return drawing
