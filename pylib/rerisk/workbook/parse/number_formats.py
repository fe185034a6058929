"""The number format of each cell style, and of each cell."""

from collections.abc import Iterator, MutableMapping
from functools import cached_property
from itertools import compress
from typing import Any

from rerisk.core.arrays import Indexes
from rerisk.workbook.book import Position
from rerisk.workbook.ooxml.markup import Element, find_all, unescape

_SHORT_DATE, _TIME = "m/d/yyyy", "h:mm:ss"
# The formats that files name by number alone, as Excel shows them in the United States.
_BUILT_IN = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    5: '"$"#,##0_);\\("$"#,##0\\)',
    6: '"$"#,##0_);[Red]\\("$"#,##0\\)',
    7: '"$"#,##0.00_);\\("$"#,##0.00\\)',
    8: '"$"#,##0.00_);[Red]\\("$"#,##0.00\\)',
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    14: _SHORT_DATE,
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: _TIME,
    22: "m/d/yyyy h:mm",
    37: "#,##0_);\\(#,##0\\)",
    38: "#,##0_);[Red]\\(#,##0\\)",
    39: "#,##0.00_);\\(#,##0.00\\)",
    40: "#,##0.00_);[Red]\\(#,##0.00\\)",
    41: '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)',
    42: '_("$"* #,##0_);_("$"* \\(#,##0\\);_("$"* "-"_);_(@_)',
    43: '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)',
    44: '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)',
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss.0",
    48: "##0.0E+0",
    49: "@",
    # East Asian dates and times, whose spelling depends on the reader's language.
    **dict.fromkeys((*range(27, 32), 36, *range(50, 55), 57, 58), "yyyy/m/d"),
    **dict.fromkeys((*range(32, 36), 55, 56), _TIME),
}


def read_number_formats(styles: Element | None) -> dict[str, str]:
    """The number format of each style that is not General, by a cell's `s` attribute."""
    codes = _BUILT_IN | {
        int(each.get("numFmtId", 0)): unescape(each.get("formatCode", ""))
        for each in find_all(styles, "numFmts/numFmt")
    }
    used = (codes.get(int(style.get("numFmtId", 0)), "") for style in find_all(styles, "cellXfs/xf"))
    return {str(place): code for place, code in enumerate(used) if code.lower() not in ("", "general")}


class CellFormats(MutableMapping[Position, str]):
    """A sheet's number formats by position, which stay in arrays until one is asked for.

    Many a sheet has more empty cells with a format than cells with a value, and few sheets are ever asked.
    """

    def __init__(self) -> None:
        self._added: list[tuple[Indexes, Indexes, Indexes, list[str | None]]] = []

    def add(self, rows: Indexes, columns: Indexes, choices: Indexes, codes: list[str | None]) -> None:
        """Gives each cell its choice among the codes, where None is General. Call it before any look-up."""
        if any(codes):
            self._added.append((rows, columns, choices, codes))

    @cached_property
    def _by_position(self) -> dict[Position, str]:
        formats: dict[Position, Any] = {}
        for rows, columns, choices, codes in self._added:
            positions = zip(rows.tolist(), columns.tolist(), strict=True)
            chosen = list(map(codes.__getitem__, choices.tolist()))
            formats.update(compress(zip(positions, chosen, strict=True), chosen))
        return formats

    def get(self, position: Position, default: Any = None) -> Any:
        return self._by_position.get(position, default)

    def __getitem__(self, position: Position) -> str:
        return self._by_position[position]

    def __setitem__(self, position: Position, code: str) -> None:
        self._by_position[position] = code

    def __delitem__(self, position: Position) -> None:
        del self._by_position[position]

    def __iter__(self) -> Iterator[Position]:
        return iter(self._by_position)

    def __len__(self) -> int:
        return len(self._by_position)

    def __repr__(self) -> str:
        return repr(self._by_position)
