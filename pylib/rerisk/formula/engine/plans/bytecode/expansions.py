"""The code of the steps that take several instructions. It keeps the order of their arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rerisk.formula.values.powers import multiplied_out

MOST_SPARE_ROWS = 18  # which the highest power that is multiplied out needs


def folded(opcode: int, last_opcode: int, row: int, terms: Sequence[int]) -> list[int]:
    """Takes in one term at a time, as a sum or an extreme does. A lone term is the last."""
    words: list[int] = []
    so_far = terms[:1]
    for term in terms[1:-1]:
        words += (opcode, row, *so_far, term)
        so_far = (row,)
    return [*words, last_opcode, row, *so_far, *terms[1:][-1:]]


def summed_products(
    add: int, multiply: int, row: int, spare_row: int, zero: int, products: Sequence[Sequence[int]]
) -> list[int]:
    words: list[int] = []
    so_far = zero
    for first, second, *others in products:
        words += (multiply, spare_row, first, second)
        for factor in others:
            words += (multiply, spare_row, spare_row, factor)
        words += (add, row, so_far, spare_row)
        so_far = row
    return words


def whole_power(multiply: int, row: int, spare_rows: Sequence[int], base: int, count: int) -> list[int]:
    """A power from the second up, with the very multiplications of `multiplied_out`."""
    words: list[int] = []
    factor: Any = _Factor(base, multiply, words, list(spare_rows))
    multiplied_out(factor, count)
    words[-3] = row  # for the last product
    return words


@dataclass(frozen=True)
class _Factor:
    """A word that can be multiplied by another, which writes the instruction for that."""

    word: int
    opcode: int
    words: list[int]
    spare_rows: list[int]

    def __mul__(self, other: "_Factor") -> "_Factor":
        product = self.spare_rows.pop()
        self.words.extend((self.opcode, product, self.word, other.word))
        return _Factor(product, self.opcode, self.words, self.spare_rows)
