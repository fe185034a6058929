"""A Pratt parser for formulas as files spell them."""

import math
import re
from functools import lru_cache

from rerisk.core.patterns import lazy_pattern
from rerisk.core.tuples import new_tuple
from rerisk.formula.syntax import nodes
from rerisk.formula.syntax.lexer import Token, tokenise
from rerisk.formula.syntax.nodes import Bound, Node, Span
from rerisk.formula.syntax.recursion import deep_recursion
from rerisk.workbook.address import MAX_COLUMN, MAX_ROW, column_number
from rerisk.workbook.book import CellError, Position, Scalar
from rerisk.workbook.quoting import unquote_text

MAX_NESTING = 200  # Excel allows 64 levels of functions
MAX_LENGTH = 32_768  # Excel allows 8,192 characters, before its prefixes
_FEW_TOKENS = 32  # which cannot nest deeply

_POWER = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_PERCENT, _SIGN, _INTERSECTION, _RANGE = 6, 7, 8, 9
_STARTS_A_REFERENCE = {"range", "prefix", "name", "table", "function"}
_LOGICALS = {"TRUE": True, "FALSE": False}
FILE_PREFIXES = lazy_pattern(r"^(?:_xl(?:fn|ws|pm|op|eta|l|udf|nm)\.)+", re.IGNORECASE)
_CORNER = lazy_pattern(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
# A column's name needs no brackets of its own, and XlsxWriter gives it none in `Sales[[#This Row],Units]`.
_TABLE_ITEM = lazy_pattern(r"\[((?:'.|[^\[\]'])*)\]|([^\[\],:]+)", re.DOTALL)
_NUMBERED_FILE = lazy_pattern(r"\[([0-9]{1,5})\](.*)")
_ANOTHER_FILE = lazy_pattern(r"\[(?!0\])|[\\/]|\.xl(?:s[xmb]?|am?)'?$", re.IGNORECASE)


class FormulaSyntaxError(ValueError):
    """A formula cannot be parsed. The message is a clause that says why."""


def parse(text: str, origin: Position = (1, 1)) -> Node:
    """The tree of a formula (without its `=`) that stands at `origin`."""
    if len(text) > MAX_LENGTH:
        raise FormulaSyntaxError(f"it is longer than {MAX_LENGTH:,} characters")
    parser = _Parser(tokens := tokenise(text), origin)
    if len(tokens) < _FEW_TOKENS:
        tree = parser.union()
    else:
        with deep_recursion:
            tree = parser.union()
    parser.expect("")
    return tree


def references_in(text: str, origin: Position) -> list[Node]:
    """The references and names that can be made out in a formula that does not parse."""
    parser = _Parser(tokenise(text[:MAX_LENGTH]), origin)
    found = []
    while parser.next.kind != "end":
        token = parser.take()
        if token.kind in _STARTS_A_REFERENCE - {"function"}:
            try:
                found.append(parser.operand(token))
            except FormulaSyntaxError:
                continue
    return found


def bare_name(name: str) -> str:
    """A function or defined name as it is looked up."""
    return (FILE_PREFIXES.sub("", name) if name.startswith("_") else name).upper()


class _Parser:
    def __init__(self, tokens: list[Token], origin: Position) -> None:
        self._tokens = iter(tokens)
        self._origin = origin
        self._depth = 0
        self._end_of_last = 0
        self.next = next(self._tokens)

    def take(self) -> Token:
        token = self.next
        self.next = next(self._tokens, token)
        self._end_of_last = token.end
        return token

    def expect(self, text: str) -> None:
        if self.next.text != text:
            raise self._unexpected(self.next)
        self.take()

    def union(self) -> Node:
        node = self.expression(0)
        while self.next.text == ",":
            self.take()
            node = nodes.Binary(",", node, self.expression(0))
        return node

    def expression(self, floor: int) -> Node:
        """Parses as much as binds tighter than `floor`."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise FormulaSyntaxError(f"it is nested more than {MAX_NESTING} deep")
        node = self.operand(self.take())
        while True:
            token = self.next
            power = _POWER.get(token.text, 0)
            if power > floor:
                node = nodes.Binary(self.take().text, node, self.expression(power))
            elif token.text == ":" and floor < _RANGE:
                node = nodes.Binary(self.take().text, node, self.expression(_RANGE))
            elif token.kind == "spill" or (token.text == "%" and floor < _PERCENT):
                node = nodes.Unary(self.take().text, node)
            elif token.text == "(" and not token.after_space and not isinstance(node, nodes.Literal):
                self.take()
                node = nodes.Invoke(node, self._arguments()[0])
            elif floor < _INTERSECTION and self._intersects(node, token):
                node = nodes.Binary(" ", node, self.expression(_INTERSECTION))
            else:
                self._depth -= 1
                return node

    def operand(self, token: Token) -> Node:
        match token.kind:
            case "range":
                return self._range(token.text)
            case "function":
                return self._call(token, token.start)
            case "prefix":
                return self._after_prefix(token)
            case "table":
                return _table_range(token.text)
            case "name" if token.text.upper() not in _LOGICALS:
                return nodes.Name(token.text)
            case "error" if self.next.kind in ("range", "error") and not self.next.after_space:
                self.take()  # #REF!A1, where a sheet was deleted
            case "operator" if token.text in "+-@":
                return nodes.Unary(token.text, self.expression(_SIGN))
            case "operator" if token.text == "(":
                inner = self.union()
                self.expect(")")
                return nodes.Unary("(", inner)
            case "operator" if token.text == "{":
                return self._array()
        return nodes.Literal(self._constant(token))

    @staticmethod
    def _intersects(left: Node, token: Token) -> bool:
        starts_a_reference = token.kind in _STARTS_A_REFERENCE or token.text == "("
        return token.after_space and starts_a_reference and not isinstance(left, nodes.Literal)

    def _constant(self, token: Token) -> Scalar:
        if token.kind == "number" and math.isfinite(number := float(token.text)):
            return number
        if token.kind == "text":
            return unquote_text(token.text)
        if token.kind == "error":
            return CellError(token.text.upper())
        if token.text.upper() in _LOGICALS:
            return _LOGICALS[token.text.upper()]
        raise self._unexpected(token)

    def _array(self) -> Node:
        rows: list[list[Scalar]] = [[]]
        while True:
            token = self.take()
            if token.text in ("-", "+") and self.next.kind == "number":
                token = token._replace(kind="number", text=token.text + self.take().text)
            rows[-1].append(self._constant(token))
            separator = self.take()
            if separator.text == "}":
                break
            if separator.text == ";":
                rows.append([])
            elif separator.text != ",":
                raise self._unexpected(separator)
        if any(len(row) != len(rows[0]) for row in rows):
            raise FormulaSyntaxError("the rows of an array constant differ in length")
        return nodes.ArrayLiteral(rows)

    def _call(self, token: Token, start: int) -> Node:
        name = bare_name(token.text[:-1])
        arguments, spans = self._arguments()
        if len(arguments) == 1 and name in ("SINGLE", "ANCHORARRAY"):
            return nodes.Unary("@" if name == "SINGLE" else "#", arguments[0])
        return nodes.Call(name, arguments, (start, self._end_of_last), spans)

    def _arguments(self) -> tuple[tuple[Node, ...], tuple[Span, ...]]:
        arguments: list[Node] = []
        spans: list[Span] = []
        while arguments or self.next.text != ")":
            start = self.next.start
            arguments.append(nodes.OMITTED if self.next.text in (",", ")") else self.expression(0))
            spans.append((start, max(start, self._end_of_last)))
            if self.next.text != ",":
                break
            self.take()
        self.expect(")")
        return tuple(arguments), tuple(spans)

    def _after_prefix(self, prefix: Token) -> Node:
        token = self.take()
        if token.kind == "function":  # the path of the add-in that had it
            return self._call(token, prefix.start)
        if token.kind not in ("range", "name", "table", "error"):
            raise self._unexpected(token)
        place = prefix.text[:-1]
        if place.startswith("'"):
            place = place[1:-1].replace("''", "'")
        if _ANOTHER_FILE.search(place) and (token.kind != "range" or "[" in place):
            text, numbered = prefix.text + token.text, _NUMBERED_FILE.fullmatch(place)
            if numbered and isinstance(
                target := self._on_sheets(numbered[2], token), nodes.Range | nodes.Name
            ):
                return nodes.External(text, int(numbered[1]), target)
            return nodes.External(text)
        return self._on_sheets(place.removeprefix("[0]"), token)

    def _on_sheets(self, place: str, token: Token) -> Node:
        sheet, _, last_sheet = place.partition(":")
        node = self.operand(token)
        if isinstance(node, nodes.Range):
            node.sheet, node.last_sheet = sheet or None, last_sheet or None
        elif isinstance(node, nodes.Name):
            node.sheet = sheet or None
        return node

    def _range(self, text: str) -> Node:
        first, _, last = text.partition(":")
        top, left = self._corner(first, 1, 1)
        bottom, right = self._corner(last, MAX_ROW, MAX_COLUMN) if last else (top, left)
        for number, is_relative in top, bottom:
            if (number + self._origin[0] if is_relative else number) > MAX_ROW:
                return nodes.Name(text)
        return nodes.Range(top, left, bottom, right)

    def _corner(self, text: str, edge_row: int, edge_column: int) -> tuple[Bound, Bound]:
        row, row_moves, column, column_moves = _coordinates(text)
        return (
            new_tuple(Bound, (row - self._origin[0], True) if row_moves else (row or edge_row, False)),
            new_tuple(
                Bound, (column - self._origin[1], True) if column_moves else (column or edge_column, False)
            ),
        )

    @staticmethod
    def _unexpected(token: Token) -> FormulaSyntaxError:
        if token.kind == "end":
            return FormulaSyntaxError("it ends too soon")
        return FormulaSyntaxError(f"{token.text[:30]} is out of place at character {token.start + 2}")


@lru_cache(maxsize=8192)
def _coordinates(corner: str) -> tuple[int, bool, int, bool]:
    """A corner's row and column, each with whether it is relative. One that is left out is 0."""
    match = _CORNER.fullmatch(corner)
    assert match
    fixed_column, letters, fixed_row, digits = match.groups()
    return int(digits or 0), fixed_row == "", column_number(letters or ""), fixed_column == ""


def _table_range(text: str) -> Node:
    table, _, inside = text[:-1].partition("[")
    sections, columns = set(), []
    if inside.startswith("@"):
        sections.add("#this row")
        inside = inside[1:]
    items = [inside]
    if inside.lstrip().startswith("["):
        items = [bracketed or bare.strip() for bracketed, bare in _TABLE_ITEM.findall(inside)]
    for item in filter(None, items):
        if item.startswith("#"):
            sections.add(item.lower())
        else:
            columns.append(re.sub(r"'(.)", r"\1", item))
    return nodes.TableRange(table or None, frozenset(sections), tuple(columns))
