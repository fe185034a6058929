"""Replacing the vendors' calls in a formula's text, and leaving the rest as the user typed it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rerisk.formula.evaluation.draws import drawing_calls
from rerisk.formula.syntax.nodes import Call, Node, Span
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.migrate.translation import Untranslatable
from rerisk.model.stored_values import StoredValues
from rerisk.workbook.address import Area, Cell
from rerisk.workbook.book import Formula, FormulaKind, Scalar
from rerisk.workbook.limits import MAX_FORMULA_LENGTH

_PLACEHOLDER = re.compile(r"\{(\d)\}")
_ONE_TERM = re.compile(r"(?:'[^']*'!)?[\w$.!:]+")
# The places of the arguments that are whole ranges.
LISTS = {
    **dict.fromkeys(("RISKCUMUL", "RISKCUMULD", "RISKGENERAL"), (2, 3)),
    **dict.fromkeys(("RISKDUNIFORM", "RISKSIMTABLE", "RISKCORRMAT", "RISKCOPULA", "CB.CUSTOM"), (0,)),
    "RISKDISCRETE": (0, 1),
    "RISKHISTOGRM": (2,),
    "RISKRESAMPLE": (1,),
}


@dataclass(eq=False)
class CallSite:
    """A formula that calls a vendor's functions. A defined name's has `is_name`, and stands at A1."""

    text: str
    cell: Cell
    tree: Node
    calls: list[Call]  # the vendors', in the order of the text
    stored: StoredValues
    is_name: bool = False
    formula: Formula | None = None  # the cell's own
    copy_of: "CallSite | None" = None  # of which it is a filled copy, and whose `text` it has
    doubts: dict[Call, str] = field(default_factory=dict)  # why a call may have been misread, as a clause
    _replacements: dict[Call, str] = field(default_factory=dict)

    @property
    def own_cell(self) -> Cell | None:
        """The cell that holds the formula, or None if a defined name does."""
        return None if self.is_name else self.cell

    def rewritten(self, translate: Callable[["VendorCall"], str | None]) -> str:
        """The formula with each vendor's call replaced by what `translate` gives.

        That is None for a call that is only meant as another's argument.
        """
        for call in reversed(self.calls):
            replacement = translate(VendorCall(self, call))
            if replacement is not None:
                self._replacements[call] = replacement
        return self.text_in((0, len(self.text)))

    def text_in(self, span: Span) -> str:
        pieces: list[str] = []
        at, end = span
        for call in self.calls:
            if at <= call.span[0] and call.span[1] <= end:
                if call not in self._replacements:
                    raise Untranslatable(f"{VendorCall(self, call).spelling} is out of place there")
                pieces += self.text[at : call.span[0]], self._replacements[call]
                at = call.span[1]
        text = "".join([*pieces, self.text[at:end]])
        if len(text) > MAX_FORMULA_LENGTH and pieces:
            raise Untranslatable("the formula would become longer than Excel allows")
        return text


@dataclass(frozen=True)
class VendorArgument:
    """One argument of a vendor's call."""

    site: CallSite
    node: Node
    span: Span

    @property
    def text(self) -> str:
        """The argument's text, with the calls inside it translated."""
        return self.site.text_in(self.span)

    @property
    def single(self) -> str:
        """Its text, where one value is wanted. Of a row or column, that is the cell in line with it."""
        return f"_xlfn.SINGLE({self.text})" if self.is_intersected else self.text

    @property
    def is_intersected(self) -> bool:
        """Whether it is a row or column beside an ordinary formula, of which Excel would take one cell."""
        site = self.site
        area = self.area if site.formula and site.formula.kind is FormulaKind.PLAIN else None
        if area is None or area.size == 1:
            return False
        if area.width == 1:
            return area.top <= site.cell.row <= area.bottom
        return area.height == 1 and area.left <= site.cell.column <= area.right

    @property
    def value(self) -> Scalar:
        return self.site.stored.value(self.node, self.site.cell)

    @property
    def area(self) -> Area | None:
        return self.site.stored.area(self.node, self.site.cell)

    @property
    def call(self) -> "VendorCall | None":
        """The vendor's call that is the whole of this argument, if one is."""
        return next((VendorCall(self.site, each) for each in self.site.calls if each is self.node), None)


@dataclass(frozen=True)
class VendorCall:
    """One call of a Crystal Ball or @RISK function in a formula."""

    site: CallSite
    node: Call

    @property
    def name(self) -> str:
        """The function's name in capitals, without the vendor's RISK or CB."""
        return self.node.name.removeprefix("RISK").removeprefix("CB.")

    @property
    def typed(self) -> str:
        """The call, without the add-in's prefix."""
        text = self.site.text[slice(*self.node.span)]
        return text[max(text.upper().find(self.node.name + "("), 0) :]

    @property
    def spelling(self) -> str:
        return self.typed.partition("(")[0]

    @property
    def arguments(self) -> list[VendorArgument]:
        pairs = zip(self.node.arguments, self.node.argument_spans, strict=True)
        return [VendorArgument(self.site, node, span) for node, span in pairs]

    def texts(
        self, required: int, optional: int = 0, given: Sequence[VendorArgument] | None = None
    ) -> list[str]:
        """The texts of its arguments, or of those `given`, with "" for each optional one left out."""
        arguments, lists = self.arguments if given is None else given, LISTS.get(self.node.name, ())
        texts = [each.text if place in lists else each.single for place, each in enumerate(arguments)]
        if any(each.is_intersected for place, each in enumerate(arguments) if place not in lists):
            self.doubt(f"No manual says which cell of a range {self.spelling} takes")
        while texts and not texts[-1]:
            texts.pop()
        if not required <= len(texts) <= required + optional or not all(texts[:required]):
            counts = f"{required} to {required + optional}" if optional else required
            noun = "argument" if counts == 1 else "arguments"
            raise Untranslatable(f"{self.spelling} takes {counts} {noun} here")
        return texts + [""] * (required + optional - len(texts))

    def doubt(self, why: str) -> None:
        """Records that the reading of this call is not settled. `why` is a sentence with no full stop."""
        self.site.doubts[self.node] = why

    def not_yet_run(self) -> Untranslatable:
        return Untranslatable(f"rerisk has no equivalent of {self.spelling}")


def filled(template: str, texts: Sequence[str]) -> str:
    """Fills a template, in which `{0}` is the first text. A text gets brackets where it meets arithmetic."""

    def argument(match: re.Match[str]) -> str:
        text = texts[int(match[1])]
        if template.count(match[0]) > 1:
            require_repeatable(text)
        is_alone = template[match.start() - 1] in "(," and template[match.end() :][:1] in (",", ")")
        return text if is_alone else bracketed(text)

    return re.sub(r",+\)$", ")", _PLACEHOLDER.sub(argument, template))


def parameter_count(template: str) -> int:
    return max(map(int, _PLACEHOLDER.findall(template))) + 1


def bracketed(text: str) -> str:
    return text if _ONE_TERM.fullmatch(text) else f"({text})"


def with_options(distribution: str, options: Sequence[str]) -> str:
    return ",".join([distribution[:-1], *options]) + ")"


def require_repeatable(text: str) -> None:
    """Refuses text that draws a random number: written twice, it would be drawn twice."""
    if "(" in text and count_draws(text):
        raise Untranslatable(f"its random argument {text} needs a cell of its own")


def count_draws(text: str) -> int:
    try:
        return len(drawing_calls(parse(text)))
    except FormulaSyntaxError as error:
        raise Untranslatable(f"its translation cannot be read: {error}") from None
