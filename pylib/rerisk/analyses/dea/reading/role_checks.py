"""What a reader should check about the roles that the columns were given."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rerisk.analyses.dea.codes import LABELS_AS_DATA, MARK_UNMET, OUTPUT_MAY_BE_BAD, OUTPUT_TAKEN_AS_GOOD
from rerisk.analyses.dea.reading.headings import OUTPUT_WORD, mark_of, marked_role, spaced, unmet_mark
from rerisk.analyses.dea.solving.units import Role
from rerisk.core.findings import Finding
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.codes import COLUMN_LEFT_OUT
from rerisk.tables.table import ColumnKind, TidyColumn, TidyTable

_HARM = lazy_pattern(
    r"(?<![a-z])(?:t?co ?2e?|so ?[2x]|no ?[2x]|ch4|pm ?(?:2|10)|ghg|carbon|emissions?|pollut\w+|waste\w*"
    r"|sewage|effluents?|soot|npls?|non-?performing|bad|defects?|accidents?|deaths|complaints"
    r"|loss(?:es)?|outages?|interruptions?|saidi|saifi|dirty|minimi[sz]ed?|(?:less|lower|fewer) is better)"
    r"(?![a-z])|\(-\)"
    r"|排放|污染|废[水气物]|廢[水氣物]|固废|二氧化[碳硫]|[烟粉]尘|不良"
)
# Words that make a harm good. They must begin a word: untreated sewage and a flow of waste are harms.
_RELIEF = lazy_pattern(
    r"(?<![a-z])(?<!non-)(?<!non )(?<!not )(?:avoid|reduc|sav(?:ed|ing)|abate|captur|remov|treat|recycl"
    r"|collect|process(?:ed|ing)|sequest|offset|resolv|free|low(?!er is))"
    r"|/ ?t?co|per t?co|productivity|(?<!未)(?:减|減|处理|處理|利用|去除)"
)
_GOOD = lazy_pattern(r"\b(?:good|desir\w+|expected|intended|wanted|positive|useful|d)\b|期望|合意|好")
_NEGATION = lazy_pattern(r"\b(?:un(?!i|der)\w+|non\w*|not|dis[a-z]+ble|side|by\W?products?)\b|[非不负負劣副]")
_NEUTRAL = lazy_pattern(r"\b(?:total|gross|net|annual|final|main|real|average|mean)\b|[总總净淨年]")
_EARLIEST_YEAR, _LATEST_YEAR = 1950, 2100
_SHORTEST_CODE = 5  # digits


def role_findings(
    table: TidyTable, roles: Mapping[TidyColumn, Role], counted: Sequence[TidyColumn]
) -> Iterator[Finding]:
    """Findings about columns that have a role. The `counted` ones have it only from their position."""
    for column, role in roles.items():
        if unmet := unmet_mark(column):
            message = f"is marked as {unmet}, but is scored as an ordinary {role.value}."
            yield table.finding_about(MARK_UNMET, column, message)
        if column in counted and not marked_role(column) and (labels := _kind_of_labels(column)):
            message = f"looks like {labels}, but is counted as an {role.value}. {LABELS_AS_DATA.remedy}"
            yield table.finding_about(LABELS_AS_DATA, column, message)
    yield from _good_outputs(table, roles)


def left_out(table: TidyTable, unused: Sequence[TidyColumn]) -> Iterator[Finding]:
    """A note for each of the columns that holds numbers, unless it comes first and numbers the units."""
    for column in unused:
        if column.kind is ColumnKind.NUMBERS:
            yield table.finding_about(COLUMN_LEFT_OUT, column, "is left out: it is no input or output.")
        elif column.kind is ColumnKind.SERIAL and column is not table.columns[0]:
            yield table.finding_about(COLUMN_LEFT_OUT, column, "is no input or output: it labels the rows.")


def _good_outputs(table: TidyTable, roles: Mapping[TidyColumn, Role]) -> Iterator[Finding]:
    """Findings for outputs that may be bad but are scored as good, which would reward the worst units."""
    qualifiers = {column: _qualifier(column) for column, role in roles.items() if role is Role.OUTPUT}
    some_are_called_good = any(map(_GOOD.search, qualifiers.values()))
    for column, qualifier in qualifiers.items():
        if mark_of(column) in ("ogood", "onsgood"):
            continue
        is_unexplained = bool(qualifier) and not _GOOD.search(qualifier)
        if _names_a_harm(column) or _NEGATION.search(qualifier) or (is_unexplained and some_are_called_good):
            message = f"is scored as a good output, of which more is better. {OUTPUT_MAY_BE_BAD.remedy}"
            yield table.finding_about(OUTPUT_MAY_BE_BAD, column, message)
        elif is_unexplained and len(qualifiers) > 1 and not marked_role(column):
            message = "is scored as a good output. If less of it is better, mark it (OBad)."
            yield table.finding_about(OUTPUT_TAKEN_AS_GOOD, column, message)


def _qualifier(column: TidyColumn) -> str:
    """The words with which its headings qualify "output": those before it, and those after but for a unit."""
    for text in map(spaced, (column.header, *column.captions)):
        if match := re.search(
            rf"(.*?)(?:{OUTPUT_WORD}) *"
            rf"(?:\(([a-z -]{{4,}}|[\u4e00-\u9fff]{{3,}})\)|([-:, ]*[a-z][a-z ]{{3,}}))?",
            text,
        ):
            words = _NEUTRAL.sub(
                "", re.sub(r"^[({\[]\w+[)}\]]", "", f"{match[1]} {match[2] or match[3] or ''}")
            )
            if re.search(r"\w", words):
                return words
    return ""


def _names_a_harm(column: TidyColumn) -> bool:
    """Whether its heading names something such as emissions, and not their reduction."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", column.header)).lower()
    return bool(_HARM.search(text)) and not _RELIEF.search(text)


def _kind_of_labels(column: TidyColumn) -> str | None:
    """Says "years" or "codes" if its numbers look like those, whatever its heading. Otherwise None."""
    values = column.values
    if np.isnan(values).any() or (values % 1).any():
        return None
    if values.min() >= _EARLIEST_YEAR and values.max() <= _LATEST_YEAR:
        return "years"
    texts = column.texts
    if len(set(map(len, texts))) > 1 or not all(map(str.isdigit, texts)):
        return None
    is_padded = len(texts[0]) > 1 and any(text.startswith("0") for text in texts)
    ascends = len(texts) > 3 and (np.diff(values) >= 0).all() and values[0] < values[-1]
    return "codes" if is_padded or (len(texts[0]) >= _SHORTEST_CODE and ascends) else None
