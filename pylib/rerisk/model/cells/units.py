"""Recognising a unit of measure: alone in a cell, as part of a label, or in a number format."""

import re
from functools import lru_cache

from rerisk.core.patterns import lazy_pattern

_CURRENCY = (
    r"[a-z]{0,2}[$€£¥₹₩]|usd|eur|gbp|cny|rmb|jpy|inr|aud|cad|nzd|chf|sek|nok|dkk|zar|brl|mxn|sgd|hkd|rs"
    r"|yuan|dollars?|euros?|pounds|cents?|¢|[万亿]?元"
)
_SCALE = r"k|m|mm|mn|b|bn|['’]?000s?|thousands?|millions?|billions?|crores?|lakhs?"
_MONEY = rf"(?:{_SCALE})?(?:{_CURRENCY})(?:{_SCALE})?"
_TIME = r"years?|yrs?|y|months?|mos?|mths?|quarters?|weeks?|days?|hours?|hrs?|h|minutes|mins|seconds|pa|annum"
_PHYSICAL = (
    r"[kmgtp]?w(?:h|p|e|t|th|dc|ac)?|[kmgtpe]j|mm?btu|btu|[mk]?toe|[km]?m[23²³]|km|cm|ha|acres?|sf|sqft|sqm"
    r"|ft[23]?|miles?|kg|lbs?|[kmg]?t(?:co2e?)?|tons?|tonnes?|co2e?|[mh]l|lit(?:re|er)s?|gal|gallons?"
    r"|m{0,2}(?:bbl|boe)|[mb]cf|psi|°[cf]|kv|v"
)
_RATIO = r"%|percent|bps|x|times|#|units?|number|fte"
_MEASURE = lazy_pattern(rf"{_MONEY}|{_SCALE}|{_TIME}|{_PHYSICAL}|{_RATIO}", re.IGNORECASE)
# Words that may stand in a unit, but make none by themselves.
_QUALIFIER = lazy_pattern(r"in|of|ac|dc|real|nominal|(19|20)\d\d", re.IGNORECASE)
_PER = lazy_pattern(r"/|\bper\b", re.IGNORECASE)
_BRACKETS = lazy_pattern(r"[(\[（]([^()\[\]（）]+)[)\]）]")
# At the end of a label, a plain word such as "year" or "units" is part of the name, but these are not.
_PLAIN_WORD = lazy_pattern(rf"{_TIME}|{_SCALE}|units?|number|times|[a-z#]|sf", re.IGNORECASE)
_PLURAL_TIME = lazy_pattern(r"years|months|weeks|days|hours")
_LONGEST_UNIT = 28

_FORMAT_PART = lazy_pattern(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥₹₩%x])|.')
_SCALED_FORMAT = lazy_pattern(r"[0#],+(?![0#?,])")


@lru_cache(maxsize=4096)
def as_unit(text: str) -> str:
    """The text without any brackets round it, if all of it is a unit such as `$/MWh`. Otherwise ""."""
    if enclosed := _BRACKETS.fullmatch(text):
        text = enclosed[1]
    text = re.sub(r"^(in|#) +| *\[\d+\]$|\((?=s\))|(?<=\(s)\)", "", text.strip(), flags=re.IGNORECASE)
    if len(text) > _LONGEST_UNIT:
        return ""
    measure, *divisors = _PER.split(text)
    words = [word for word in re.split(r"[\s,-]+", measure.replace(".", "")) if word]
    measures = [word for word in words if not _QUALIFIER.fullmatch(word)]
    is_unit = measures and all(map(_MEASURE.fullmatch, measures))
    # Anything can be counted: "$ per visitor".
    return text if is_unit and all(len(each.split()) <= 3 for each in divisors) else ""


def unit_in_label(label: str) -> str:
    """The unit that a label gives in brackets, as in `Capacity (MW)`, or at its end, as in `Cost $k`."""
    for enclosed in reversed(list(_BRACKETS.finditer(label))):
        is_argument = re.fullmatch(r"[A-Za-z]", label[: enclosed.start()].rpartition(" ")[2])  # as in v(t)
        if not is_argument and (unit := as_unit(enclosed[1])):
            return unit
    words = label.split()
    for start in range(max(len(words) - 4, 1), len(words)):
        first, ending = words[start], " ".join(words[start:])
        is_announced = first == "in" or words[start - 1].endswith(",") or _PLURAL_TIME.fullmatch(ending)
        is_plain = _PLAIN_WORD.fullmatch(first) or _QUALIFIER.fullmatch(first)
        if (is_announced or not is_plain) and words[start - 1] != "per" and (unit := as_unit(ending)):
            return unit
    return ""


def unit_in_format(code: str) -> str:
    """The unit that a number format shows, such as `%`, `€` or `MWh`."""
    positive = code.split(";")[0]
    parts = ["".join(part) for part in _FORMAT_PART.findall(positive)]
    if _SCALED_FORMAT.search(positive):  # it shows thousands or millions, but the cell's value is in ones
        return next((part for part in parts if re.fullmatch(_CURRENCY, part, re.IGNORECASE)), "")
    return as_unit("".join(parts).strip("() "))


def without_unit(label: str, unit: str) -> str:
    """A label less the unit at its end, as `NPV` of `NPV ($m)`."""
    return re.sub(rf",?( in)? +[(\[]?{re.escape(unit)}[)\]]?$", "", label) if unit else label
