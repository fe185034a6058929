"""An analysis as its form was filled in, and the formula that this amounts to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rerisk.analyses.declarations import AnalysisDeclaration
from rerisk.analyses.discovery import all_analyses
from rerisk.analyses.options import Option
from rerisk.api.window.typed_distribution import argument_text
from rerisk.core.codes import BAD_OPTION
from rerisk.model.editing.formula_text import join_call
from rerisk.workbook.address import Area
from rerisk.workbook.limits import MAX_QUOTED_LENGTH
from rerisk.workbook.quoting import quote_text

_PARTS_A_LIST = re.compile("[,;，；、]")  # in a heading, it would be read as the end of that heading


@dataclass(frozen=True)
class AnalysisRequest:
    """Which analysis, of which table, with which options."""

    kind: str
    table: str
    # By option: the headings that were ticked, or else the one text that was typed or chosen.
    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def analysis(self) -> AnalysisDeclaration:
        if self.kind not in all_analyses():
            raise BAD_OPTION.error(f"There is no analysis called {self.kind}. Choose one from the list.")
        return all_analyses()[self.kind]

    @property
    def options(self) -> dict[str, Option]:
        """The options of the ribbon form's function, in the order of its arguments."""
        function = self.analysis.ribbon_form.function
        declared = self.analysis.options(function.presets)
        return {name: declared[name] for name in function.options}

    def formula(self, table: Area) -> str:
        """The call as a file spells it. Whatever was typed goes in as text or a number."""
        arguments = [_argument(each, self.entries.get(name, ())) for name, each in self.options.items()]
        return join_call(self.analysis.ribbon_form.function.name, [table.absolute, *arguments])


def _argument(option: Option, entries: Sequence[str]) -> str:
    texts, kind = [each.strip() for each in entries if each.strip()], option.type
    if not texts:
        return ""
    if not (kind.is_text or kind.is_list):
        return argument_text(kind.parse(texts, option.argument))
    if not kind.is_text:  # shares, as in "Wind=40%; Solar=30%"
        texts = [each.strip() for text in texts for each in re.split(r";|,\s", text) if each.strip()]
    elif len(joined := ", ".join(texts)) <= MAX_QUOTED_LENGTH and not any(map(_PARTS_A_LIST.search, texts)):
        texts = [joined]
    if any(len(each) > MAX_QUOTED_LENGTH for each in texts):
        raise BAD_OPTION.error(f"{option.argument} has over {MAX_QUOTED_LENGTH} characters. Shorten it.")
    quoted = ",".join(map(quote_text, texts))
    return f"{{{quoted}}}" if len(texts) > 1 else quoted
