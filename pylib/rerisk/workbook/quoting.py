"""What a formula holds between quotes and brackets, where nothing is a reference or an operator."""

# Regular expressions, for others to build on.
TEXT = r'"[^"]*(?:""[^"]*)*"'
QUOTED_SHEET = r"'[^']*(?:''[^']*)*'"
BRACKETS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\]"


def quote_text(text: str) -> str:
    """Text as a formula spells it."""
    return '"' + text.replace('"', '""') + '"'


def unquote_text(spelling: str) -> str:
    return spelling[1:-1].replace('""', '"')
