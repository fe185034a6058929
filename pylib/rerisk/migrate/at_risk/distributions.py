"""@RISK's distribution functions and the property functions that go inside them."""

from rerisk.migrate.at_risk.alternate import by_alternate_parameters, is_alternate
from rerisk.migrate.calls import (
    VendorArgument,
    VendorCall,
    bracketed,
    filled,
    parameter_count,
    require_repeatable,
    with_options,
)
from rerisk.migrate.draft import TranslationDraft, call_text
from rerisk.migrate.translation import Untranslatable

_SUBJECTIVE_ALPHA = "({2}-{0})*({0}+{3}-2*{1})/(({2}-{1})*({3}-{0}))"
FAMILIES = {
    "BERNOULLI": "RE_YESNO({0})",
    "BETA": "RE_BETA({0},{1})",
    "BETAGENERAL": "RE_BETA({0},{1},{2},{3})",
    "BETASUBJ": f"RE_BETA({_SUBJECTIVE_ALPHA},{_SUBJECTIVE_ALPHA}" + "*({3}-{2})/({2}-{0}),{0},{3})",
    "BINOMIAL": "RE_BINOMIAL({0},{1})",
    "CAUCHY": "RE_CAUCHY({0},{1})",
    "CHISQ": "RE_GAMMA({0}/2,2)",
    "CUMUL": "RE_CUMULATIVE({0},{1},{2},{3})",
    "CUMULD": "RE_CUMULATIVE({0},{1},{2},1-{3})",
    "DISCRETE": "RE_DISCRETE({0},{1})",
    "DUNIFORM": "RE_RESAMPLE({0})",
    "ERF": "RE_NORMAL(0,1/({0}*SQRT(2)))",
    "ERLANG": "RE_GAMMA({0},{1})",
    "EXPON": "RE_GAMMA(1,{0})",
    "EXTVALUE": "RE_MAXEXTREME({0},{1})",
    "EXTVALUEMIN": "RE_MINEXTREME({0},{1})",
    "F": "RE_PEARSON6({0}/2,{1}/2,{1}/{0})",
    "FRECHET": "RE_FRECHET({2},{1},{0})",
    "GAMMA": "RE_GAMMA({0},{1})",
    "GENERAL": "RE_GENERAL({0},{1},{2},{3})",
    "GEOMET": "RE_GEOMETRIC({0})",
    "HISTOGRM": "RE_HISTOGRAM({0},{1},{2})",
    "HYPERGEO": "RE_HYPERGEOMETRIC({0},{1},{2})",
    "INTUNIFORM": "RE_DISCRETEUNIFORM({0},{1})",
    "INVGAUSS": "RE_INVERSEGAUSSIAN({0},{1})",
    "LAPLACE": "RE_LAPLACE({0},{1})",
    "LEVY": "RE_PEARSON5(0.5,{1}/2,{0})",
    "LOGISTIC": "RE_LOGISTIC({0},{1})",
    "LOGLOGISTIC": "RE_LOGLOGISTIC({2},{1},{0})",
    "LOGNORM": "RE_LOGNORMAL({0},{1})",
    "LOGNORM2": "RE_LOGNORMAL(EXP({0}+{1}^2/2),EXP({0}+{1}^2/2)*SQRT(EXP({1}^2)-1))",
    "NEGBIN": "RE_NEGBINOMIAL({0},{1})",
    "NORMAL": "RE_NORMAL({0},{1})",
    "PARETO": "RE_PARETO({1},{0})",
    "PARETO2": "RE_LOMAX({1},{0})",
    "PEARSON5": "RE_PEARSON5({0},{1})",
    "PEARSON6": "RE_PEARSON6({0},{1},{2})",
    "PERT": "RE_PERT({0},{1},{2})",
    "POISSON": "RE_POISSON({0})",
    "RAYLEIGH": "RE_RAYLEIGH({0})",
    "RESAMPLE": "RE_RESAMPLE({1})",
    "STUDENT": "RE_STUDENT(0,1,{0})",
    "TEXPON": "RE_GAMMA(1,{0},RE_TRUNCATE({1},{2}))",
    "TLOGNORM": "RE_LOGNORMAL({0},{1},RE_TRUNCATE({2},{3}))",
    "TNORMAL": "RE_NORMAL({0},{1},RE_TRUNCATE({2},{3}))",
    "TRIANG": "RE_TRIANGULAR({0},{1},{2})",
    "TRIGEN": "RE_TRIGEN({0},{1},{2},{3}/100,{4}/100)",
    "UNIFORM": "RE_UNIFORM({0},{1})",
    "WEIBULL": "RE_WEIBULL({0},{1})",
}
_WITH_REPLACEMENT = 2  # RiskResample's method

# These change how @RISK labels, files or watches a cell, and none of its values.
COSMETIC = frozenset(
    ["CATEGORY", "COLLECT", "CONVERGENCE", "FIT", "ISDATE", "ISDISCRETE", "LIBRARY", "SIXSIGMA", "UNITS"]
)
TIES = ("COPULA", "CORRMAT", "DEPC", "INDEPC", "SEED")
TRUNCATIONS = ("TRUNCATE", "TRUNCATE2", "TRUNCATEP")
PROPERTIES = COSMETIC | {
    *TIES,
    *TRUNCATIONS,
    "LOCK",
    "NAME",
    "SHIFT",
    "STATIC",
    "TSINTEGRATE",
    "TSTRANSFORM",
}


def is_distribution(name: str) -> bool:
    return name in FAMILIES or is_alternate(name)


def split_arguments(call: VendorCall) -> tuple[list[VendorArgument], dict[str, VendorCall]]:
    """Splits a call's arguments into its parameters and, by name, the property functions that matter."""
    parameters, properties = [], {}
    for argument in call.arguments:
        inner = argument.call
        if inner is None or inner.name not in PROPERTIES:
            parameters.append(argument)
        elif inner.name in properties:
            raise Untranslatable(f"it has {inner.spelling} twice")
        elif inner.name not in COSMETIC:
            properties[inner.name] = inner
    return parameters, properties


def require_only(call: VendorCall, properties: dict[str, VendorCall], *allowed: str) -> None:
    """Refuses a call that has any other property function."""
    for each in properties.values():
        if each.name not in allowed:
            raise Untranslatable(f"rerisk cannot apply {each.spelling} to {call.spelling}")


def distribution(draft: TranslationDraft, call: VendorCall) -> str:
    """Translates a call of one of @RISK's distributions, with its properties other than RiskLock."""
    parameters, properties = split_arguments(call)
    require_only(call, properties, *TIES, *TRUNCATIONS, "LOCK", "NAME", "SHIFT", "STATIC")
    if is_alternate(call.name):
        return with_options(by_alternate_parameters(draft, call, parameters), _options(properties, ""))
    template = FAMILIES[call.name]
    texts = call.texts(parameter_count(template), given=parameters)
    if call.name == "RESAMPLE" and parameters[0].value != _WITH_REPLACEMENT:
        raise Untranslatable("rerisk resamples only at random with replacement, which is method 2")
    if "RE_TRUNCATE" in template and not properties.keys().isdisjoint(("SHIFT", *TRUNCATIONS)):
        raise Untranslatable(f"{call.spelling} has limits of its own, besides those of its properties")
    # @RISK counts the failures, and rerisk all the trials.
    successes = {"GEOMET": "1", "NEGBIN": texts[0]}.get(call.name, "")
    require_repeatable(successes)
    return with_options(filled(template, texts), _options(properties, successes))


def _options(properties: dict[str, VendorCall], less: str) -> list[str]:
    shift = properties["SHIFT"].texts(1)[0] if "SHIFT" in properties else ""
    shift = "" if shift == "0" else shift
    truncations = [properties[name] for name in TRUNCATIONS if name in properties]
    if truncations[1:]:
        raise Untranslatable("it is truncated in two ways at once")
    options = [_truncation(each, shift) for each in truncations]
    if shift or less:
        options.append(f"RE_SHIFT({shift}{'-' + bracketed(less) if less else ''})")
    for theirs, ours in (("STATIC", "RE_BASE"), ("NAME", "RE_NAME")):
        if theirs in properties:
            options.append(call_text(ours, *properties[theirs].texts(1)))
    return options


def _truncation(call: VendorCall, shift: str) -> str:
    limits = call.texts(0, 2)
    if call.name == "TRUNCATE" and shift:  # its limits apply before the shift, and ours after
        require_repeatable(shift)
        for index, argument in enumerate(call.arguments[:2]):
            limits[index] = limits[index] and _shifted(argument, shift)
    return call_text("RE_TRUNCATE_P" if call.name == "TRUNCATEP" else "RE_TRUNCATE", *limits)


def _shifted(limit: VendorArgument, shift: str) -> str:
    """A limit moved by the shift. An empty cell is no limit, and must not become one of 0."""
    is_empty = limit.area and limit.value in (None, "")
    return filled('IF({0}="","",{0}+{1})' if is_empty else "{0}+{1}", [limit.text, shift])
