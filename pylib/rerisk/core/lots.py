"""Cutting a list or an array into lots."""

from typing import Protocol, Self, TypeVar


class _Sliceable(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, part: slice, /) -> Self: ...


_Items = TypeVar("_Items", bound=_Sliceable)


def lots_of(items: _Items, size: int) -> list[_Items]:
    """Successive slices of `size`, the last with what is left. An array's are views."""
    return [items[first : first + size] for first in range(0, len(items), size)]
