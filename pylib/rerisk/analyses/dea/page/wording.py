"""What was done and what its terms mean, for a reader who has not met DEA."""

from collections.abc import Iterator, Sequence

from rerisk.analyses.dea.reading.method import reference_of
from rerisk.analyses.dea.result import EfficiencyAnalysis
from rerisk.analyses.dea.solving.choices import DeaModel, Orientation, Returns, Span
from rerisk.analyses.dea.solving.units import Role
from rerisk.report.formats import percent

_CROSS = (
    "Each unit is rated with the weights that suit every unit best, in turn, and its score is the mean. Where"
    " a unit has a choice of weights, it takes those {} to the others. Own score uses its own weights alone."
)
_SBM = (
    "1 is efficient. A slack is an input that could be saved or an output that could be gained, and "
    "the score falls with each one, taken as a share of the unit's own figure."
)
_SUPER_SBM = (
    "Super-SBM gives a unit that is not efficient its slacks-based score, which is below 1 and falls with "
    "each slack. An efficient unit is compared with the others only and scores 1 or more, so all can be "
    "ranked. Infeasible means that no mix of the others comes near enough to measure the gap."
)
# Each model's name, and the meaning of its score.
_MODELS = {
    DeaModel.RADIAL: ("Radial model", ""),
    DeaModel.SUPER: (
        "Super-efficiency",
        "Super-efficiency compares each unit with the others only, so efficient units score above 1 and can"
        " be ranked. Infeasible means that no mix of the others can match the unit at all.",
    ),
    DeaModel.ADDITIVE: (
        "Additive model",
        "The additive score adds up all the input that could be saved and the output that could be gained,"
        " each in its own units, so columns of large numbers count most. 0 is efficient.",
    ),
    DeaModel.SBM: ("Slacks-based measure", f"In the slacks-based measure {_SBM}"),
    DeaModel.SBM_ORIENTED: ("Slacks-based measure", f"In the slacks-based measure {_SBM}"),
    DeaModel.DIRECTIONAL: (
        "Directional distance",
        "The directional distance is the share by which a unit could cut its inputs and raise its outputs at"
        " once, or move those that the direction names. 0 is efficient.",
    ),
    DeaModel.COST: (
        "Cost efficiency",
        "Cost efficiency is the least cost of the unit's outputs over what it spends. It is the technical"
        " score, for waste, times the allocative score, for the mix of inputs at its prices.",
    ),
    DeaModel.REVENUE: (
        "Revenue efficiency",
        "Revenue efficiency is what the unit earns over the most that its inputs could earn. It is the"
        " technical score, for waste, times the allocative score, for the mix of outputs at its prices.",
    ),
    DeaModel.CROSS: ("Cross-efficiency", _CROSS.format("kindest")),
    DeaModel.CROSS_AGGRESSIVE: ("Aggressive cross-efficiency", _CROSS.format("harshest")),
    DeaModel.MALMQUIST: (
        "Malmquist index",
        "The Malmquist index is the change in productivity since the period before: 1.05 is 5% better. It is"
        " the efficiency change, for catching up with the best, times the technical change, for the best"
        " advancing.",
    ),
    DeaModel.SUPER_SBM: ("Super-SBM", _SUPER_SBM),
    DeaModel.SUPER_SBM_ORIENTED: ("Super-SBM", _SUPER_SBM),
    DeaModel.MALMQUIST_LUENBERGER: (
        "Malmquist-Luenberger index",
        "The Malmquist-Luenberger index is the change in productivity since the period before, with credit"
        " for less of the undesirable outputs: 1.05 is 5% better. It is the efficiency change, for catching"
        " up with the best, times the technical change, for the best advancing.",
    ),
    DeaModel.NETWORK: (
        "Two-stage network",
        "Stage 1 turns the inputs into the intermediates, and stage 2 turns those into the outputs. The score"
        " is the product of the two stages' scores, and is 1 only if both are efficient.",
    ),
}
_SPANS = {
    Span.OWN: "Each period has its own frontier",
    Span.POOLED: "All periods share one frontier",
    Span.SEQUENTIAL: "A period's frontier takes in all those before it",
    Span.WINDOW: "Each window of {} periods has its own frontier",
}
_ORIENTATIONS = {
    Orientation.INPUT: "Input orientation asks how little a unit could use and still make what it does. A"
    " score of 0.8 means that 80% of its inputs would do.",
    Orientation.OUTPUT: "Output orientation asks how much a unit could make from what it uses. A score of 0.8"
    " means that it makes 80% of that.",
}
_RETURNS = {
    Returns.CRS: (
        "constant returns to scale",
        "twice the input should give twice the output, so large and small units are compared directly",
    ),
    Returns.VRS: ("variable returns to scale", "a unit is compared only with mixes of units of its own size"),
    Returns.NIRS: (
        "non-increasing returns to scale",
        "a unit is not marked down for being too large, but is for being too small",
    ),
    Returns.NDRS: (
        "non-decreasing returns to scale",
        "a unit is not marked down for being too small, but is for being too large",
    ),
    Returns.FDH: ("the free disposal hull", "a unit is compared with single real units, never with mixes"),
}


def listing(items: Sequence[str]) -> str:
    """The items as a sentence lists them: `a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def description(analysis: EfficiencyAnalysis) -> str:
    """The model and its settings, and which columns play which part."""
    method, options = analysis.reading.method, analysis.reading.options
    settings = ["Data envelopment analysis" if options.only_scale else _MODELS[method.model][0]]
    if method.model.is_oriented:
        settings.append(f"{method.orientation} orientation")
    if not options.only_scale:
        settings.append(_RETURNS[method.returns][0])
    parts = [", ".join(settings)]
    for role in Role:
        if names := analysis.units.named(role):
            parts.append(f"{role.value.capitalize()}{'s' if len(names) > 1 else ''}: {', '.join(names)}")
    if options.weight_limits:
        parts.append(f"Weight limits: {'; '.join(options.weight_limits)}")
    if options.category:
        parts.append(f"Peers come from the same or a lower {options.category}")
    if method.direction:
        shares = zip(analysis.units.columns, method.direction, strict=True)
        moved = [name if share == 1 else f"{name} × {share:g}" for name, share in shares if share]
        parts.append(f"Direction: {', '.join(moved)}")
    if method.weak:
        parts.append("Undesirable outputs are weakly disposable: they fall only with the good ones")
    if method.undesirable_weight:
        parts.append(f"Good and undesirable outputs weigh 1 to {method.undesirable_weight:g}")
    if analysis.units.periods:
        parts.append(_SPANS[method.span].format(method.window))
    if analysis.units.groups:
        parts.append(f"Units are compared within their {reference_of(options).group}")
    return ". ".join(parts) + "."


def terms(analysis: EfficiencyAnalysis) -> Iterator[str]:
    """The paragraphs of "How to read this" that apply to this analysis."""
    method, scale = analysis.reading.method, analysis.scores.scale
    yield (
        "Each unit is compared with the best that the units in the table achieve, called the frontier."
        " Efficient means that no mix of them does better, not that the unit cannot improve."
    )
    if meaning := _MODELS[method.model][1]:
        yield meaning
    if method.model.is_oriented:
        yield _ORIENTATIONS[method.orientation]
    yield from _panel_terms(analysis)
    has_scale = method.model is DeaModel.RADIAL and not method.bootstrap
    for returns in dict.fromkeys(
        [Returns.CRS, Returns.VRS, method.returns] if has_scale else [method.returns]
    ):
        yield "Under {}, {}.".format(*_RETURNS[returns])
    if has_scale:
        yield (
            "Technical efficiency (TE) compares a unit with units of any size, and pure technical "
            "efficiency (PTE) only with units of its own size. Scale efficiency (SE) is TE / PTE. An SE "
            "below 1 means that the unit loses by being too large or too small."
        )
    if scale:
        yield (
            "Once on the frontier, a unit with increasing returns to scale would be more productive if it"
            " grew, and one with decreasing returns if it shrank. The units to learn from are its peers: the"
            " efficient ones whose mix sets its target."
        )
    if method.bootstrap:
        yield (
            "The units are only a sample of what is possible, so their scores flatter them. The"
            " bias-corrected score allows for that, and Lower and Upper are its"
            f" {percent(method.bootstrap.confidence)} confidence interval, from"
            f" {method.bootstrap.replications:,} bootstrap replications with seed {method.bootstrap.seed}."
        )


def _panel_terms(analysis: EfficiencyAnalysis) -> Iterator[str]:
    method = analysis.reading.method
    if method.model.is_index:
        yield (
            "Means of the index are geometric, and Overall multiplies a unit's indexes together. Infeasible"
            " means that no mix of one period's units can match the unit's figures in the other. A pooled"
            " reference gives the global index, which is never infeasible."
        )
    elif analysis.units.periods:
        yield "A unit's trend is the slope of the straight line that best fits its scores."
        if method.span is not Span.POOLED:
            yield (
                "The frontier moves from period to period, so a score can fall while the unit improves, if"
                " the best improve faster. A pooled reference, or the Malmquist index, shows real progress."
            )
        if method.span is Span.WINDOW:
            yield "A row's score is its mean over the windows that hold it."
    if "meta_score" in analysis.scores.parts:
        yield "The meta-frontier score compares a unit with all the groups together."
    if "gap_ratio" in analysis.scores.parts:
        yield (
            "The technology gap ratio is how near its own group's frontier comes to that of all the groups:"
            " at 1, being in that group costs it nothing."
        )


def in_words(heading: str) -> str:
    """The heading of a column of scores, as a sentence names it."""
    if heading == "TE":
        return "technical efficiency"
    return heading if heading.isupper() else heading.lower()
