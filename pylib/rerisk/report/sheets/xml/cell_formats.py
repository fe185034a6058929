"""A workbook's styles."""

from typing import NamedTuple

from rerisk.report.formats import GENERAL
from rerisk.report.sheets.xml.spelling import DECLARATION, FONT, SPREADSHEET, as_attribute, opaque

_BUILT_IN_FORMATS = {GENERAL: 0, "0": 1}
_FIRST_CUSTOM_FORMAT = 164
_TYPEFACE = f'<name val="{FONT}"/><family val="2"/><scheme val="minor"/>'
_PLAIN = 'numFmtId="0" fontId="0" fillId="0" borderId="0"'

Rule = tuple[str, str]  # along a cell's side: "thin" or "medium", and its colour


class CellLook(NamedTuple):
    """A cell's font, fill and rules. Colours are #RRGGBB."""

    ink: str
    size: int = 10
    bold: bool = False
    fill: str = ""
    left: Rule | None = None
    bottom: Rule | None = None
    wraps: bool = True


class CellFormat(NamedTuple):
    """One of a workbook's formats."""

    number: int
    number_format: str


class CellFormats:
    """Gathers a workbook's formats. Each list begins with the entries that Excel reserves."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self._fonts = {f'<font><sz val="11"/><color theme="1"/>{_TYPEFACE}</font>': 0}
        self._fills = {_fill("none"): 0, _fill("gray125"): 1}
        self._borders = {_border(None, None): 0}
        self._formats = [f'<xf {_PLAIN} xfId="0"/>']

    def add(self, look: CellLook, number_format: str, right: bool, low: bool, indented: bool) -> CellFormat:
        """A format whose text stands to the left or `right`, and in the middle of its row or `low` in it."""
        code = _BUILT_IN_FORMATS.get(number_format)
        if code is None:
            code = _FIRST_CUSTOM_FORMAT + _place(self._codes, number_format)
        letters = f'{"<b/>" if look.bold else ""}<sz val="{look.size}"/><color rgb="{opaque(look.ink)}"/>'
        font = _place(self._fonts, f"<font>{letters}{_TYPEFACE}</font>")
        fill = _place(self._fills, _fill("solid", look.fill)) if look.fill else 0
        border = _place(self._borders, _border(look.left, look.bottom))
        used = {"NumberFormat": code, "Font": font, "Fill": fill, "Border": border, "Alignment": True}
        applied = "".join(f' apply{name}="1"' for name, is_used in used.items() if is_used)
        alignment = f'horizontal="{"right" if right else "left"}"'
        alignment += "" if low else ' vertical="center"'
        alignment += ' indent="1"' if indented else ""
        alignment += ' wrapText="1"' if look.wraps else ""
        self._formats.append(
            f'<xf numFmtId="{code}" fontId="{font}" fillId="{fill}" borderId="{border}" xfId="0"{applied}>'
            f"<alignment {alignment}/></xf>"
        )
        return CellFormat(len(self._formats) - 1, number_format)

    def xml(self) -> str:
        """The whole part."""
        lists = {
            "numFmts": [
                f'<numFmt numFmtId="{number}" formatCode="{as_attribute(code)}"/>'
                for number, code in enumerate(self._codes, _FIRST_CUSTOM_FORMAT)
            ],
            "fonts": list(self._fonts),
            "fills": list(self._fills),
            "borders": list(self._borders),
            "cellStyleXfs": [f"<xf {_PLAIN}/>"],
            "cellXfs": self._formats,
            "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
        }
        body = "".join(
            f'<{tag} count="{len(own)}">{"".join(own)}</{tag}>' for tag, own in lists.items() if own
        )
        return f'{DECLARATION}<styleSheet xmlns="{SPREADSHEET}">{body}</styleSheet>'


def _place(places: dict[str, int], item: str) -> int:
    return places.setdefault(item, len(places))


def _fill(pattern: str, colour: str = "") -> str:
    colours = f'<fgColor rgb="{opaque(colour)}"/><bgColor indexed="64"/>' if colour else ""
    return f'<fill><patternFill patternType="{pattern}">{colours}</patternFill></fill>'


def _border(left: Rule | None, bottom: Rule | None) -> str:
    return f"<border>{_side('left', left)}<right/><top/>{_side('bottom', bottom)}<diagonal/></border>"


def _side(tag: str, rule: Rule | None) -> str:
    return f'<{tag} style="{rule[0]}"><color rgb="{opaque(rule[1])}"/></{tag}>' if rule else f"<{tag}/>"
