"""Translating every formula and defined name that calls a vendor's functions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from operator import itemgetter

from rerisk.core.findings import Finding
from rerisk.formula.calling.registry import FUNCTIONS
from rerisk.formula.syntax.nodes import Call, walk
from rerisk.formula.syntax.parser import FormulaSyntaxError, parse
from rerisk.formula.syntax.spelling import as_typed
from rerisk.migrate.at_risk import functions as at_risk
from rerisk.migrate.at_risk.filled import PlainSites, filled
from rerisk.migrate.at_risk.outputs import mark_outputs, without_output
from rerisk.migrate.calls import CallSite, VendorCall
from rerisk.migrate.codes import UNCONFIRMED_READING
from rerisk.migrate.crystal_ball import functions as crystal_ball
from rerisk.migrate.detect import BOOKKEEPING_SHEET, VENDOR_CALL
from rerisk.migrate.draft import TranslationDraft
from rerisk.migrate.translation import (
    AT_RISK,
    CRYSTAL_BALL,
    DefinitionKind,
    TranslatedDefinition,
    Untranslatable,
)
from rerisk.workbook.address import Cell
from rerisk.workbook.book import DefinedName

_AT_RISK_NAMES = ("riskhassettings", "risknumiterations", "pal_workbook_guid")
# Neither a vendor's manual nor a real file has confirmed what their parameters mean.
_UNCONFIRMED = frozenset(
    ["CB." + name for name in ("BETA", "BETA2", "HYPERGEOMETRIC2", "NEGBINOMIAL", "STUDENTST")]
    + ["RISK" + name for name in ("LAPLACE", "LOGNORM2", "ERF", "LEVY", "CAUCHY", "F", "PARETO")]
    + ["RISK" + name for name in ("PEARSON5", "PEARSON6", "RAYLEIGH", "INVGAUSS", "HYPERGEO")]
)
_OPTIONS = {"TRUNCATEP": "RE_TRUNCATE_P("}  # the property functions that have messages of their own


def translate_formulas(draft: TranslationDraft) -> None:
    """Adds each formula and defined name that calls a vendor's functions to the translation."""
    _freeze_bookkeeping(draft)
    finder = _Finder(draft)
    sites, names = list(finder.in_cells()), list(finder.in_names())
    risk = at_risk.AtRiskTranslator(draft, sites)

    # By the reason for doubt: the calls, and how each is read.
    unconfirmed: dict[str, list[tuple[VendorCall, str]]] = defaultdict(list)

    def translate(call: VendorCall) -> str | None:
        text = risk.translate(call) if _vendor(call.node) == AT_RISK else crystal_ball.translate(draft, call)
        if call.node.name in _UNCONFIRMED:
            call.doubt(f"rerisk's reading of {call.spelling} has not been confirmed")
        if call.name != "MAKEINPUT":
            draft.note_typed_name(call.site.cell, text or _OPTIONS.get(call.name, ""), call.spelling)
        if text:  # a doubt about a property function is shown with its owner's reading
            while call.site.doubts:
                unconfirmed[call.site.doubts.popitem()[1]].append((call, text))
        return text

    repeatable: dict[CallSite, TranslatedDefinition] = {}  # the translations that raised no doubt
    for site in sites:
        if site.copy_of in repeatable:
            assert site.copy_of
            _translate_copy(draft, site, site.copy_of, repeatable[site.copy_of])
            continue
        site = finder.in_full(site)
        entry, doubts = _entry(site), sum(map(len, unconfirmed.values()))
        try:
            text = without_output(site, site.rewritten(translate))
        except Untranslatable as reason:
            draft.refuse(entry, as_typed(site.text), reason, site.text)
        else:
            is_only_an_output = all(call.name == "RISKOUTPUT" for call in site.calls)
            draft.rewrite(entry._replace(after="=" + text), listed=not is_only_an_output)
            if not is_only_an_output:
                draft.foreign.add(site.cell)
            if doubts == sum(map(len, unconfirmed.values())):
                repeatable[site] = entry._replace(after="=" + text)
        mark_outputs(draft, site)
    for name, site in names:
        entry = _entry(site)._replace(cell=None)
        try:
            text = site.rewritten(translate)
        except Untranslatable as reason:
            draft.refuse_name(entry, name, as_typed(site.text), reason)
        else:
            draft.edits.added_names.append(replace(name, text=text))
            draft.record(entry._replace(after="=" + text, note=f"In the name {name.name}."))
    draft.findings += starmap(_unconfirmed_reading, unconfirmed.items())
    if any(
        _vendor(call) == AT_RISK for site in (*sites, *(site for _, site in names)) for call in site.calls
    ):
        risk.finish()


def _translate_copy(
    draft: TranslationDraft, copy: CallSite, plain: CallSite, entry: TranslatedDefinition
) -> None:
    """Translates a filled copy of a plain formula, from that one's entry."""
    assert copy.formula
    before = "=" + copy.formula.text_at(copy.cell.position)
    after = "=" + filled(entry.after[1:], plain, copy.cell)
    draft.rewrite(
        TranslatedDefinition(entry.vendor, entry.kind, copy.cell, before, after, written_in=copy.cell)
    )
    draft.foreign.add(copy.cell)
    draft.copy_typed_names(plain.cell, copy.cell, after)


def _unconfirmed_reading(why: str, uses: Sequence[tuple[VendorCall, str]]) -> Finding:
    """One finding for all the calls of a function, which shows how the first of them is read."""
    call, text = uses[0]
    place = f"{call.site.own_cell}: " if call.site.own_cell else ""
    # Tied to the first of several cells, it would pass for harmless if only the others reach a result.
    is_in_one_cell = all(other.site is call.site for other, _ in uses)
    return UNCONFIRMED_READING.finding(
        f"{place}{call.typed} is read as {as_typed(text)}. {why}: "
        f"check it against {_vendor(call.node)}'s manual.",
        call.site.own_cell if is_in_one_cell else None,
    )


def _vendor(call: Call) -> str:
    return AT_RISK if call.name.startswith("RISK") else CRYSTAL_BALL


def _entry(site: CallSite) -> TranslatedDefinition:
    kinds = {
        (at_risk.kind_of if _vendor(call) == AT_RISK else crystal_ball.kind_of)(VendorCall(site, call))
        for call in site.calls
    }
    kind = next((each for each in DefinitionKind if each in kinds), DefinitionKind.ASSUMPTION)
    return TranslatedDefinition(_vendor(site.calls[0]), kind, site.cell, "=" + site.text)


def _freeze_bookkeeping(draft: TranslationDraft) -> None:
    """Replaces unknown calls on the vendors' hidden sheets by their values. No result rests on them."""
    for sheet in draft.book.sheets:
        for position, formula in sheet.formulas.items() if BOOKKEEPING_SHEET.fullmatch(sheet.name) else ():
            nodes = walk(draft.stored.parsed.tree(formula))
            if any(isinstance(node, Call) and node.name not in FUNCTIONS for node in nodes):
                draft.edits.contents[Cell(sheet.name, *position)] = sheet.values.get(position)
            else:
                draft.foreign.add(Cell(sheet.name, *position))


class _Finder:
    def __init__(self, draft: TranslationDraft) -> None:
        self._draft, self._book = draft, draft.book
        self._saw_at_risk = any(name.name.lower() in _AT_RISK_NAMES for name in self._book.names)

    def in_cells(self) -> Iterator[CallSite]:
        for sheet in self._book.sheets:
            if BOOKKEEPING_SHEET.fullmatch(sheet.name):
                continue
            plain = PlainSites()
            for position, formula in sorted(sheet.formulas.items(), key=itemgetter(0)):
                if VENDOR_CALL.search(formula.text.lower()):
                    text, cell = formula.text_at(position), Cell(sheet.name, *position)
                    if copy := plain.copy_at(cell, formula, text):
                        yield copy
                    elif site := self._site(text, cell):
                        site.formula = formula
                        plain.add(site)
                        yield site

    def in_full(self, site: CallSite) -> CallSite:
        """The site with its own text and tree, if it is a copy."""
        if site.copy_of is None:
            return site
        own = self._site(filled(site.text, site.copy_of, site.cell), site.cell)
        assert own
        return replace(own, formula=site.formula)

    def in_names(self) -> Iterator[tuple[DefinedName, CallSite]]:
        for name in self._book.names:
            home = Cell(name.sheet or self._book.sheets[0].name, 1, 1)
            if VENDOR_CALL.search(name.text.lower()) and (site := self._site(name.text, home)):
                yield name, replace(site, is_name=True)

    def _site(self, text: str, cell: Cell) -> CallSite | None:
        try:
            tree = parse(text, cell.position)
        except FormulaSyntaxError:
            return None  # the engine says so
        site = CallSite(text, cell, tree, [], self._draft.stored)
        site.calls = [node for node in walk(tree) if isinstance(node, Call) and self._is_vendors(site, node)]
        return site if site.calls else None

    def _is_vendors(self, site: CallSite, call: Call) -> bool:
        """Whether a call is of a vendor's function. A user's own macro or LAMBDA may be called RiskScore."""
        if not call.name.startswith(("RISK", "CB.")) or site.stored.parsed.defined_name(
            call.name, site.cell.sheet
        ):
            return False
        has_prefix = not site.text[call.span[0] :].upper().startswith(call.name)
        is_known = _vendor(call) == CRYSTAL_BALL or at_risk.is_known(VendorCall(site, call))
        return has_prefix or is_known or self._saw_at_risk
