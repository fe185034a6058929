"""What the XML of every part shares."""

from rerisk.workbook.ooxml.markup import escape, with_entities

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
SCHEMAS = "http://schemas.openxmlformats.org"
SPREADSHEET = f"{SCHEMAS}/spreadsheetml/2006/main"
DRAWING = f"{SCHEMAS}/drawingml/2006/main"
CHART = f"{SCHEMAS}/drawingml/2006/chart"
RELATIONSHIPS = f"{SCHEMAS}/officeDocument/2006/relationships"

FONT = "Calibri"


def as_text(text: str) -> str:
    """Any text, as the content of an element."""
    return with_entities(escape(text))


def as_attribute(text: str) -> str:
    """Any text, as the value of an attribute between double quotes."""
    return as_text(text).replace('"', "&quot;").replace("\n", "&#xA;")


def solid_fill(colour: str) -> str:
    """A drawing's fill of #RRGGBB."""
    return f'<a:solidFill><a:srgbClr val="{colour[1:].upper()}"/></a:solidFill>'


def opaque(colour: str) -> str:
    """#RRGGBB as a sheet or a cell's style spells it."""
    return "FF" + colour[1:].upper()
