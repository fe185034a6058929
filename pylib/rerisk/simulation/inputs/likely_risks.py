"""Telling the inputs that may well be uncertain from those that only define the model.

An NPV reacts as strongly to the 1,000 kWh in an MWh as to the price, so a ranking alone cannot tell.
"""

import math
import re
from collections.abc import Iterable

from rerisk.report.formats import is_percentage
from rerisk.simulation.inputs.constants import ConstantKind
from rerisk.simulation.inputs.ranking import Constant, VariedInput

_MOST_SUGGESTED = 5
# No estimate comes to exactly these, whatever it is called: the days and the hours in a year.
_LENGTHS_OF_A_YEAR = {365, 365.25, 8760, 8766, 8784}
_CONVERSION_WORDS = re.compile(
    r"\b(conversion|convert|scal(e|ing)|divisor)\b|^(one |a )?(thousand|million|billion)s?$", re.IGNORECASE
)
# Two sizes of one unit, as in "kWh per MWh", "kW/MW" and "kg in a tonne".
_BETWEEN = r" ?(?:/|per|to|in(?: an?)?) ?"
_SIZES_OF_ONE_UNIT = re.compile(
    rf"\b[kmgt]?(wh|w|j){_BETWEEN}[kmgt]?\1\b|\bkg{_BETWEEN}(t|tons?|tonnes?)\b|\b(cents|pence){_BETWEEN}[$£€dep]",
    re.IGNORECASE,
)
_ENABLING_WORDS = re.compile(r"\b(include[ds]?|enabled?|active|apply|use)\b", re.IGNORECASE)


def suggested_inputs(ranked: Iterable[VariedInput]) -> list[VariedInput]:
    """The first few inputs that move the result and may well be uncertain."""
    return [each for each in ranked if each.swing > 0 and is_likely_risk(each)][:_MOST_SUGGESTED]


def is_likely_risk(constant: Constant) -> bool:
    """Whether to suggest making it an assumption. A wrong answer costs the user one tick."""
    if constant.kind is not ConstantKind.QUANTITY or constant.value in _LENGTHS_OF_A_YEAR:
        return False
    if is_percentage(constant.number_format):
        return True
    name = constant.name.replace("_", " ")
    if constant.value == 1:
        return not _ENABLING_WORDS.search(name)
    # "Units sold" may be 1,000 too, so a round number is a conversion only if its label says so.
    is_power_of_ten = constant.value > 0 and math.log10(constant.value).is_integer()
    is_called_a_conversion = _CONVERSION_WORDS.search(name) or _SIZES_OF_ONE_UNIT.search(
        f"{name} {constant.unit}"
    )
    return not (is_power_of_ten and is_called_a_conversion)
