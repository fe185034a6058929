"""Skipped arguments, as in RE_PROBABILITY(A1,,2).

LibreOffice passes one to VBA as 0, where Excel passes a missing argument. So while a formula is in
LibreOffice, each gap in a call of ours holds a mark, which Bench.bas takes for no argument. The marks are
taken out of whatever is read or saved.
"""

import html
import io
import re
import uuid
from zipfile import ZipFile, is_zipfile

from rerisk.formula.syntax.lexer import tokenise

MARK = '"skipped argument"'  # Bench.bas has the same
_OURS = re.compile(r"(\w+\.)*RE_\w+\(", re.IGNORECASE)
_IN_XML = re.compile(r"(<(?:f|definedName)\b[^>]*>)([^<]*RE_[^<]*)", re.IGNORECASE)


def marked(formula):
    is_ours, places, before = [False], [], ""
    for token in tokenise(formula):
        is_gap = (before == "," and token.text in (",", ")")) or (before.endswith("(") and token.text == ",")
        if is_gap and is_ours[-1]:
            places.append(token.start)
        if token.kind == "function" or token.text in ("(", "{"):
            is_ours.append(bool(_OURS.fullmatch(token.text)))
        elif token.text in (")", "}") and is_ours[1:]:
            is_ours.pop()
        before = token.text
    for place in reversed(places):
        formula = formula[:place] + MARK + formula[place:]
    return formula


def unmarked(text):
    return text.replace(MARK, "").replace(html.escape(MARK), "")


def marked_file(path, folder):
    """The workbook's file, or if it has gaps, a copy of the same name within `folder` that has the marks."""

    def mark(match):
        formula = html.unescape(match[2])
        return (
            match[0] if marked(formula) == formula else match[1] + html.escape(marked(formula), quote=False)
        )

    return _rewritten(path, folder / uuid.uuid4().hex / path.name, lambda xml: _IN_XML.sub(mark, xml))


def unmark_file(path):
    _rewritten(path, path, unmarked)


def _rewritten(path, target, change):
    if not is_zipfile(path):
        return path
    with ZipFile(io.BytesIO(path.read_bytes())) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    with_formulas = [name for name in parts if re.fullmatch(r"xl/(workbook|worksheets/\w+)\.xml", name)]
    changed = parts | {name: change(parts[name].decode()).encode() for name in with_formulas}
    if changed == parts:
        return path
    target.parent.mkdir(exist_ok=True)
    with ZipFile(target, "w") as written:
        for name, part in changed.items():
            written.writestr(name, part)
    return target
