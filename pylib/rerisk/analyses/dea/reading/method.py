"""From the options of a DEA to the method that they ask for."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.solving.choices import Bootstrap, DeaModel, Orientation, Regression, Returns, Span
from rerisk.analyses.dea.solving.method import Method, WeightLimit, limits_contradict
from rerisk.analyses.dea.solving.units import Role
from rerisk.analyses.option_types import Number
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.grid import quoted

MOST_REPLICATIONS = 100_000
_FEWEST_REPLICATIONS = 20
_REGRESSION_REPLICATIONS = 1_000
_SPANS = {span.value: span for span in Span} | {"global": Span.POOLED, "adjacent": Span.OWN}
_NEXT_REFERENCE = lazy_pattern(rf"[,;+](?= *(?:group|{'|'.join(_SPANS)})\b)", re.I)
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?%?"
_LIMIT = lazy_pattern(
    rf"(?:(?P<left>{_NUMBER})\s*(?P<first>[<>]=?|[≤≥])\s*)?(?P<ratio>[^<>=≤≥]+/[^<>=≤≥]+?)"
    rf"\s*(?:(?P<second>[<>]=?|[≤≥=])\s*(?P<right>{_NUMBER}))?",
    re.I,
)


class ReferenceChoice(NamedTuple):
    """Whom a row is to be compared with, as the options put it."""

    span: Span | None = None
    window: int = 1
    group: str = ""  # the heading of the column of groups


def reference_of(options: DeaOptions) -> ReferenceChoice:
    """Reads a span, a group, or one of each with a comma between."""
    reference = ReferenceChoice()
    for part in (part.strip() for text in options.reference for part in _NEXT_REFERENCE.split(text)):
        word, _, detail = (each.strip() for each in part.replace("：", ":", 1).partition(":"))
        span = _SPANS.get(word.lower())
        if word.lower() == "group" and detail and not reference.group:
            reference = reference._replace(group=detail)
        elif span is Span.WINDOW and re.fullmatch("[1-9][0-9]{0,5}", detail) and not reference.span:
            reference = reference._replace(span=span, window=int(detail))
        elif span and span is not Span.WINDOW and not detail and not reference.span:
            reference = reference._replace(span=span)
        else:
            raise BAD_OPTION.error(
                f"reference cannot be {quoted(', '.join(options.reference))}. Give own, pooled, sequential, a"
                ' window such as window:3, a group such as group:Region, or one and a group: "pooled,'
                ' group:Region".'
            )
    return reference


def method_of(options: DeaOptions) -> Method:
    """The method, without its weight limits and direction, which need the table's columns."""
    reference = reference_of(options)
    is_oriented_super = options.model is DeaModel.SUPER_SBM and options.orientation
    method = Method(
        DeaModel.SUPER_SBM_ORIENTED if is_oriented_super else options.model,
        options.orientation or Orientation.INPUT,
        options.rts or Returns.CRS,
        # With a truncated regression, the replications are the regression's.
        bootstrap=None if options.regression is Regression.TRUNCATED else _bootstrap(options),
        span=reference.span or Span.OWN,
        window=reference.window,
        weak=options.weak,
        undesirable_weight=options.undesirable_weight,
    )
    model, is_hull = method.model, method.returns is Returns.FDH
    if model.is_cross and method.returns is not Returns.CRS:
        raise BAD_OPTION.error("cross-efficiency needs constant returns to scale. Set rts to crs.")
    if method.bootstrap and (model is not DeaModel.RADIAL or is_hull or options.weight_limits):
        raise BAD_OPTION.error(
            "the bootstrap is for the radial model, without fdh or weight limits. Leave out one or the other."
        )
    has_weights = model.is_cross or model in (
        DeaModel.RADIAL,
        DeaModel.SUPER,
        DeaModel.DIRECTIONAL,
        DeaModel.MALMQUIST,
        DeaModel.MALMQUIST_LUENBERGER,
    )
    if options.weight_limits and (is_hull or not has_weights):
        raise BAD_OPTION.error(
            f"{'fdh' if is_hull else f'the {model} model'} has no weights to limit. Leave out the limits,"
            " or use the radial model with other returns to scale than fdh."
        )
    if options.prices and model not in (DeaModel.COST, DeaModel.REVENUE):
        raise BAD_OPTION.error("prices are for the cost and revenue models. Set model to cost or revenue.")
    if method.bootstrap and method.span is Span.WINDOW:
        raise BAD_OPTION.error(
            "the bootstrap gives no interval for a mean of windows. Choose another reference."
        )
    _refuse_other_models_options(options, method)
    return method


def regression_settings(options: DeaOptions) -> Bootstrap:
    """The confidence of a regression's intervals, and the truncated regression's bootstrap."""
    settings = _bootstrap(replace(options, bootstrap=options.bootstrap or _REGRESSION_REPLICATIONS))
    assert settings
    return settings


def _refuse_other_models_options(options: DeaOptions, method: Method) -> None:
    model = method.model
    if (options.weak or options.direction) and not model.is_directional:
        raise BAD_OPTION.error(
            f"{'weak' if options.weak else 'direction'} is for the directional and malmquist-luenberger"
            " models. Set model to one of those, or leave it out."
        )
    if options.weak and (method.returns is Returns.FDH or options.weight_limits):
        raise BAD_OPTION.error(
            "weak disposability does not go with fdh or weight limits. Leave out one or the other."
        )
    if options.intermediates and model is not DeaModel.NETWORK:
        raise BAD_OPTION.error("intermediates are for the network model. Set model to network.")
    if model is DeaModel.NETWORK and not options.intermediates:
        raise BAD_OPTION.error(
            "the network model needs intermediates. Name the columns that stage 1 makes and stage 2 uses."
        )
    if model is DeaModel.NETWORK and method.returns is not Returns.CRS:
        raise BAD_OPTION.error("the network model needs constant returns to scale. Set rts to crs.")
    if (weight := options.undesirable_weight) is not None:
        if not model.is_slacks_based or Role.UNDESIRABLE not in method.improved:
            raise BAD_OPTION.error(
                "undesirable_weight is for a slacks-based model that scores the outputs. Set model to sbm or"
                " super-sbm, or leave it out."
            )
        if weight <= 0:
            raise BAD_OPTION.error(f"undesirable_weight is {weight:g}. Give a number above 0.")
    if not options.explain and (options.only_explanation or options.regression is not Regression.TOBIT):
        raise BAD_OPTION.error(
            "the regression has nothing to explain the scores by. Name columns in explain."
        )
    if options.explain and model.is_index:
        raise BAD_OPTION.error(
            f"explain is for scores that have a bound, which the {model} index has not. Choose another model,"
            " or leave it out."
        )


def _bootstrap(options: DeaOptions) -> Bootstrap | None:
    """The bootstrap's settings, checked. None if no bootstrap is asked for."""
    if options.bootstrap is None:
        return None
    confidence, seed = options.confidence, options.seed
    if not _FEWEST_REPLICATIONS <= options.bootstrap <= MOST_REPLICATIONS:
        raise BAD_OPTION.error(
            f"the bootstrap cannot have {options.bootstrap:g} replications. Give from {_FEWEST_REPLICATIONS}"
            f" to {MOST_REPLICATIONS:,}; {Bootstrap.replications:,} is usual."
        )
    if not 0 < confidence < 1:
        raise BAD_OPTION.error(f"confidence is {confidence:g}. Give a share between 0 and 1, such as 0.95.")
    if seed < 0 or seed % 1:
        raise BAD_OPTION.error(f"the seed is {seed:g}. Give a whole number, 0 or more.")
    return Bootstrap(int(options.bootstrap), confidence, int(seed))


def weight_limits(
    texts: Sequence[str], position_of: Callable[[str], int], roles: Sequence[Role]
) -> tuple[WeightLimit, ...]:
    """Reads limits such as `0.2 <= Nurses/Doctors <= 5`. Either end is optional. Semicolons part them."""
    parts = [part.strip() for text in texts for part in re.split("[;；\n]", text) if part.strip()]
    limits = tuple(_limit(part, position_of) for part in parts)
    for part, (above, below, _, _) in zip(parts, limits, strict=True):
        if (roles[above] is Role.OUTPUT) != (roles[below] is Role.OUTPUT) or above == below:
            raise BAD_OPTION.error(
                f"the weight limit {quoted(part)} must compare two inputs, or two outputs."
            )
    if limits_contradict(limits, len(roles)):
        raise BAD_OPTION.error(f"no weights can meet the limits {quoted('; '.join(parts), 120)}. Loosen one.")
    return limits


def _limit(text: str, position_of: Callable[[str], int]) -> WeightLimit:
    """Reads one weight limit. `position_of` gives the place of a heading's column."""
    match = _LIMIT.fullmatch(text)
    if not match or not (match["left"] or match["right"]):
        raise BAD_OPTION.error(
            f'{quoted(text)} is not a weight limit. Write it like "0.2 <= Nurses/Doctors <= 5", with'
            " semicolons between limits."
        )
    low, high = 0.0, math.inf
    for number, sign, floors in (
        (match["left"], match["first"], "<≤"),
        (match["right"], match["second"], ">≥="),
    ):
        if number and sign[0] in floors:
            low = max(low, Number().parse(number, "A weight limit"))
        if number and (sign[0] not in floors or sign == "="):
            high = min(high, Number().parse(number, "A weight limit"))
    if high == 0 or low == math.inf:
        raise BAD_OPTION.error(
            f"the weight limit {quoted(text)} gives a column no weight. Leave the column out."
        )
    # A heading may hold a slash of its own, as "Cost (yuan/kWh)" does.
    ratio, failures = match["ratio"], []
    for slash in re.finditer("/", ratio):
        try:
            above, below = ratio[: slash.start()].strip(), ratio[slash.end() :].strip()
            return WeightLimit(position_of(above), position_of(below), low, high)
        except ReriskError as error:
            failures.append(error)
    raise failures[0]
