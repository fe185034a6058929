"""How Excel orders values: numbers, then text without regard to case, then FALSE and TRUE."""

from functools import lru_cache

import numpy as np

from rerisk.core.arrays import Floats, distinct_values
from rerisk.core.deferred import deferred_imports
from rerisk.formula.values import boxing
from rerisk.formula.values.boxing import PerText

with deferred_imports():
    import unicodedata

NUMBERS, TEXTS, LOGICALS, ERRORS, BLANKS = range(5)
NEAR = 1e-14  # numbers that differ by a smaller share than this may agree to 15 digits

_SYMBOLS = ' !"#$%&()*,./:;?@[\\]^_`{|}~+<=>'
_PASSED_OVER = "'-"

CollationKey = tuple[list[tuple[int, int]], str]

fold_case = PerText(str.lower)


@lru_cache(maxsize=65_536)
def collation_key(text: str) -> CollationKey:
    """Symbols, digits, then letters; accents, hyphens and apostrophes only break ties."""
    lower = text.lower()
    weights = [
        (0, _SYMBOLS.index(character)) if character in _SYMBOLS else (1 + character.isalnum(), ord(character))
        for character in unicodedata.normalize("NFD", lower)
        if character not in _PASSED_OVER and not unicodedata.combining(character)
    ]
    return weights, lower.replace("'", "\U0010fffe").replace("-", "\U0010ffff")


def classes_of(data: Floats) -> np.ndarray:
    classes: np.ndarray = (
        TEXTS * boxing.is_text(data)
        + LOGICALS * boxing.is_logical(data)
        + ERRORS * boxing.is_error(data)
        + BLANKS * boxing.is_blank(data)
    )
    return classes


def sort_keys(*arrays: Floats) -> list[tuple[np.ndarray, Floats]]:
    """For each array, the class of each value, and a number that orders it in its class across the arrays."""
    folded = [fold_case(data) for data in arrays]
    are_text = [boxing.is_text(data) for data in folded]
    distinct = distinct_values(
        np.concatenate([boxing.bits(data)[at] for data, at in zip(folded, are_text, strict=True)])
    )
    keys = [collation_key(str(boxing.unbox(boxed))) for boxed in distinct.view(np.float64).tolist()]
    ranks = np.empty(len(keys))
    ranks[sorted(range(len(keys)), key=keys.__getitem__)] = np.arange(len(keys))

    result = []
    for data, texts in zip(folded, are_text, strict=True):
        within = boxing.numbers_or_truth(data)
        within = np.where(boxing.is_error(data), boxing.error_type(data), within)
        within[texts] = ranks[np.searchsorted(distinct, boxing.bits(data)[texts])]
        result.append((classes_of(data), within))
    return result


def difference(left: Floats, right: Floats) -> Floats:
    """`left - right` for numbers, but 0 where they agree to the 15 digits that Excel compares."""
    gap = left - right
    near = np.abs(gap) < np.abs(left) * NEAR
    if near.any() and (near := near & (gap != 0)).any():
        first, second = (np.broadcast_to(side, gap.shape)[near] for side in (left, right))
        scale = np.longdouble(10) ** (14 - np.floor(np.log10(np.minimum(np.abs(first), np.abs(second)))))
        gap[near] *= np.rint(first * scale) != np.rint(second * scale)
    return gap
