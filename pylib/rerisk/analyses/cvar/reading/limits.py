"""Limits on groups of assets, as people write them: Wind+Solar<=60%."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from rerisk.analyses.cvar.solving.groups import GroupLimit
from rerisk.analyses.option_types import Number
from rerisk.core.codes import BAD_OPTION
from rerisk.core.deferred import deferred_imports
from rerisk.core.patterns import lazy_pattern
from rerisk.tables.grid import quoted
from rerisk.tables.names import folded

with deferred_imports():
    from rerisk.analyses.cvar.reading.assets import asset_position


_SIGN = lazy_pattern(r"(<=|=<|>=|=>|==|[<>=≤≥])")
_SHARE = lazy_pattern(r"[-+]?[\d.,]+(?:e[-+]?\d+)? ?%?", re.I)


def group_limits(texts: Sequence[str], assets: Sequence[str]) -> tuple[GroupLimit, ...]:
    """Reads limits such as `20% <= Wind + Solar <= 60%`. Either end is optional. Semicolons part them."""
    plain = (unicodedata.normalize("NFKC", text) for text in texts)
    parts = (part.strip() for text in plain for part in re.split("[;\n]", text))
    return tuple(_limit(part, assets) for part in parts if part)


def _limit(text: str, assets: Sequence[str]) -> GroupLimit:
    pieces = [piece.strip() for piece in _SIGN.split(text)]
    # Each end is a sign, a share, and whether the share stands after the sign.
    match pieces:
        case [group, sign, share] if _SHARE.fullmatch(share) and not _is_share_first(group, share, assets):
            ends = [(sign, share, True)]
        case [share, sign, group] if _SHARE.fullmatch(share):
            ends = [(sign, share, False)]
        case [left, first, group, second, right] if _SHARE.fullmatch(left) and _SHARE.fullmatch(right):
            ends = [(first, left, False), (second, right, True)]
        case _:
            raise BAD_OPTION.error(
                f'{quoted(text, 80)} is not a limit on a group of assets. Write it like "Wind+Solar<=60%",'
                " with semicolons between limits."
            )
    lower, upper = -math.inf, math.inf
    for sign, share, is_after in ends:
        bound = Number().parse(share, f"The share in {quoted(text, 80)}")
        is_equality, is_less = set(sign) == {"="}, bool(set(sign) & set("<≤"))
        if is_equality or is_less == is_after:
            upper = min(upper, bound)
        if is_equality or is_less != is_after:
            lower = max(lower, bound)
    members = [asset_position(name, assets) for name in _names(group, assets)]
    if len(set(members)) < len(members):
        raise BAD_OPTION.error(f"The limit {quoted(text, 80)} names an asset twice. Name each once.")
    return GroupLimit(text, tuple(members), lower, upper)


def _is_share_first(left: str, right: str, assets: Sequence[str]) -> bool:
    """An asset may be known by a number, as in 10% <= 600519."""
    known = set(map(folded, assets))
    return folded(right) in known and folded(left) not in known


def _names(group: str, assets: Sequence[str]) -> Iterator[str]:
    """An asset's own name may hold a plus, so the longest known name is taken first."""
    known, parts = set(map(folded, assets)), group.split("+")
    while parts:
        lengths = range(len(parts), 0, -1)
        length = next((each for each in lengths if folded("+".join(parts[:each])) in known), 1)
        yield "+".join(parts[:length]).strip()
        parts = parts[length:]
