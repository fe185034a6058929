"""Telling a section's heading from a risk that lacks figures, and which sections hold opportunities."""

import re
from collections.abc import Iterable, Mapping

# What a row has outside its chance and impacts, by column. Numbers are given as text.
Texts = Mapping[int, str]

OPPORTUNITY = re.compile(r"opportunity|opportunities|opp\.?|savings?", re.IGNORECASE)
THREAT = re.compile(r"threats?", re.IGNORECASE)
# Such as B, 2.1, (iv), R-07 or Part 2.
_CODE = re.compile(
    r"(?:(?:section|part|group) )?\(?(?:[a-z]|[ivx]{2,4}|(?:[a-z]{1,4}[-. ]?)?\d+)(?:[-.]\d+)*[.):]?",
    re.IGNORECASE,
)
_LEADING_CODE = re.compile(rf"({_CODE.pattern})[-–— ]* (?=\w)", re.IGNORECASE)
_KIND = rf"(?:{OPPORTUNITY.pattern}|threats?|risks?)"
# A title that names a kind of row and nothing else, such as "Threats" or "Opportunities (savings)".
_KINDS_ALONE = re.compile(rf"{_KIND}(?: ?(?:and|&|/) ?{_KIND})?(?: \(.*\))?:?", re.IGNORECASE)
_MENTIONS_THREATS = re.compile("threat|risk", re.IGNORECASE)


class Sections:
    """Follows a register's sections from the top down."""

    def __init__(self, risks: Iterable[Texts]) -> None:
        """`risks` are the rows that have figures. They show what a risk's row looks like here."""
        cells = [each for texts in risks for each in texts.items()]
        self._risk_codes = {(column, _shape(text)) for column, text in cells if _CODE.fullmatch(text)}
        self._type_columns = {column for column, text in cells if _KINDS_ALONE.fullmatch(text)}
        self.is_among_savings = False
        self._savings_code = ""  # of the section of opportunities that it is in

    def is_heading(self, texts: Texts) -> bool:
        """Whether a row without figures begins a section."""
        titles = _titles(texts)
        kinds = [column for column, title in titles.items() if _KINDS_ALONE.fullmatch(title)]
        names_a_kind = bool(set(kinds) - self._type_columns)
        codes = {(column, _shape(text)) for column, text in texts.items() if column not in titles}
        if codes & self._risk_codes:
            return names_a_kind and len(titles) == 1
        return names_a_kind or len(titles) == 1

    def enter(self, texts: Texts) -> None:
        """Begins the section that has this heading."""
        titles, code = list(_titles(texts).values()), _code(texts)
        title = next(filter(_KINDS_ALONE.fullmatch, titles), titles[0])
        is_subsection = bool(self._savings_code) and re.match(rf"{re.escape(self._savings_code)}[-.]\d", code)
        if _MENTIONS_THREATS.search(title.partition("(")[0]):
            self.is_among_savings, self._savings_code = False, ""
        elif not is_subsection:
            self.is_among_savings = "opportunities" in title.lower() or bool(_KINDS_ALONE.fullmatch(title))
            self._savings_code = code if self.is_among_savings else ""

    def enter_if_named(self, texts: Texts) -> None:
        """For a row that has another job too. It begins a section only if it says of which kind."""
        if any(map(_KINDS_ALONE.fullmatch, _titles(texts).values())):
            self.enter(texts)


def may_be_a_risk(heading: Texts) -> bool:
    """Whether nothing sets a heading apart from a risk that has only its name."""
    return not _code(heading) and not any(map(_MENTIONS_THREATS.search, heading.values()))


def _titles(texts: Texts) -> dict[int, str]:
    """The texts that are more than a code, each without any code that it begins with."""
    return {
        column: text[code.end() :] if (code := _LEADING_CODE.match(text)) else text
        for column, text in texts.items()
        if not _CODE.fullmatch(text)
    }


def _code(texts: Texts) -> str:
    """The code that a row begins with, without its punctuation. It may have none."""
    first = next(iter(texts.values()), "")
    leading = _LEADING_CODE.match(first)
    code = first if _CODE.fullmatch(first) else leading[1] if leading else ""
    return code.rpartition(" ")[2].strip("().:")


def _shape(code: str) -> str:
    """What the codes of one series share: R-07 and O-112 are both A-9."""
    return re.sub(r"\d+", "9", re.sub("[A-Za-z]+", "A", code))
