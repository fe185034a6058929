"""The number format of each cell of a sheet, worked out only if one is asked for."""

from collections.abc import Iterator, MutableMapping
from functools import cached_property
from itertools import compress
from typing import Any

from rerisk.core.arrays import Indexes
from rerisk.workbook.book import Position


class LazyFormats(MutableMapping[Position, str]):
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
