"""The options that may follow a distribution's parameters."""

from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.model.functions import arguments
from rerisk.model.notes.run_state import reports_errors

_OUT_OF_PLACE = Value.of_boxed(boxing.VALUE).data


class DistributionOption(Value):
    """The result of an option such as RE_TRUNCATE, which carries its settings to the distribution.

    Anywhere but in a distribution's arguments it is #VALUE!.
    """

    __slots__ = ("settings",)

    def __init__(self, **settings: Value) -> None:
        super().__init__(_OUT_OF_PLACE, False)
        self.settings = settings


@form(
    "RE_TRUNCATE",
    category="option",
    help={"minimum": "The lowest value allowed, after any shift.", "maximum": "The highest value allowed."},
    settings=("truncate_minimum", "truncate_maximum"),
)
def truncate(evaluator: Evaluator, minimum: Node = OMITTED, maximum: Node = OMITTED) -> Value:
    """Limits a distribution's values. What remains is rescaled, so nothing piles up at a limit."""
    return DistributionOption(
        truncate_minimum=arguments.as_passed(evaluator, minimum),
        truncate_maximum=arguments.as_passed(evaluator, maximum),
    )


@form(
    "RE_TRUNCATE_P",
    category="option",
    help={
        "low": "The lowest percentile to keep, such as 0.05.",
        "high": "The highest percentile to keep, such as 0.95.",
    },
)
@reports_errors
def truncate_p(evaluator: Evaluator, low: Node = OMITTED, high: Node = OMITTED) -> Value:
    """Limits a distribution to the values between two of its percentiles."""
    levels = {
        "truncate_low": arguments.as_passed(evaluator, low),
        "truncate_high": arguments.as_passed(evaluator, high),
    }
    for level in levels.values():
        if not level.traced and ((level.data < 0) | (level.data > 1)).any():
            raise arguments.argument_error(
                evaluator, "percentiles must be from 0 to 1, such as 0.05 and 0.95."
            )
    return DistributionOption(**levels)


@form("RE_SHIFT", category="option", help={"amount": "Added to every value."}, settings=("shift",))
def shift(evaluator: Evaluator, amount: Node) -> Value:
    """Moves a distribution up or down."""
    return DistributionOption(shift=arguments.as_passed(evaluator, amount))


@form("RE_BASE", category="option", help={"value": "What to show instead of the mean."}, settings=("base",))
def base(evaluator: Evaluator, value: Node) -> Value:
    """Sets what a distribution shows outside a simulation."""
    return DistributionOption(base=arguments.as_passed(evaluator, value))


@form(
    "RE_NAME",
    category="option",
    help={"text": "What to call the assumption in the results."},
    settings=("name",),
)
def name(evaluator: Evaluator, text: Node) -> Value:
    """Names a distribution."""
    return DistributionOption(name=arguments.as_passed(evaluator, text))
