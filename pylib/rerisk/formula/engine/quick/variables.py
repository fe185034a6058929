"""LET, as `functions/logical/lambdas.py` has it."""

from dataclasses import replace
from typing import Any

from rerisk.formula.engine.quick.compiler import Compiler, quick_form
from rerisk.formula.engine.quick.items import Compiled, Declined
from rerisk.formula.engine.quick.reader import CellReader
from rerisk.formula.syntax.nodes import External, Name, Node
from rerisk.formula.syntax.parser import bare_name
from rerisk.workbook.address import Cell


@quick_form("LET")
def _let(compiler: Compiler, *trees: Node) -> Compiled:
    # The evaluator hands LET the value of a link, where other functions get a reference.
    parts = (part for tree in trees for part in compiler.parsed.reachable(tree, Cell(compiler.sheet, 1, 1)))
    if len(trees) % 2 == 0 or any(isinstance(part, External) for part in parts):
        raise Declined
    inner = replace(compiler.as_array(), drawing_tree=None)
    bindings: list[tuple[Node, Compiled]] = []
    for variable, tree in zip(trees[:-1:2], trees[1::2], strict=True):
        if not isinstance(variable, Name):
            raise Declined
        bindings.append((variable, inner.operand(tree)))
        inner = replace(inner, variables={**inner.variables, bare_name(variable.name): variable})
    body = inner.operand(trees[-1])

    def let(reader: CellReader, at: int, column: int) -> Any:
        try:
            for variable, operand in bindings:
                reader.bound[variable, at] = operand(reader, at, column)
            return body(reader, at, column)
        finally:
            for variable, _ in bindings:
                reader.bound.pop((variable, at), None)

    return let
