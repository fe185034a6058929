"""The number format of each cell style."""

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
