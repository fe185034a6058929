"""From correlations and copulas between cells to those between their streams of random numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rerisk.core.deferred import deferred_imports
from rerisk.core.errors import refuse
from rerisk.core.findings import Finding
from rerisk.formula.evaluation.draws import part_key
from rerisk.model.cells.labels import Labels
from rerisk.model.notes.markers import CopulaMarker, CorrelationMarker
from rerisk.simulation.codes import BAD_CORRELATION
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.draws import Draws
from rerisk.workbook.address import Area, Cell

with deferred_imports():
    from rerisk.stochastic.sampling.copulas import Copula

Dependence = CorrelationMarker | CopulaMarker


def correlated_cells(stated: Iterable[Dependence]) -> dict[Cell, Dependence]:
    """Each cell that is in a correlation or a copula, with a marker that names it."""
    return {cell: marker for marker in stated for cell in (*marker.cells, *map(_last_cell, marker.paths))}


class UnusableCell(NamedTuple):
    """A correlated cell that does not stand for one assumption of its own."""

    cell: Cell
    finding: Finding
    refused_if_needed: Cell  # the run goes on without its correlations, unless a result rests on this


def assumption_keys(
    cells: Mapping[Cell, Dependence], batch: Batch, labels: Labels
) -> tuple[dict[Cell, str], list[UnusableCell]]:
    """The key of each correlated cell's assumption, and the cells that have none.

    The assumption is the cell's own or its path's, or else the only one behind it.
    """
    drawn: dict[Cell, list[str]] = {}
    for draw in batch.draws.values():
        drawn.setdefault(draw.cell, []).append(draw.key)
    own = {cell: _paths_at(cell, drawn, batch) or drawn.get(cell, []) for cell in cells}
    behind = batch.assumptions_behind([cell for cell, keys in own.items() if not keys])
    owners: dict[str, Cell] = {}
    found, unusable = {}, []
    for cell, marker in cells.items():
        keys = own[cell] or behind[cell]
        if not keys:
            problem = "is not an assumption. Give it a distribution, or remove the correlation."
        elif len(keys) > 1:
            problem = f"rests on {len(keys)} assumptions. Correlate cells that hold one each."
        elif owners.setdefault(keys[0], cell) != cell and not shocks_of(batch, keys[0]):
            other = labels.place(owners[keys[0]])
            problem = f"and {other} rest on the same assumption. Use only one of them in correlations."
        else:
            found[cell] = keys[0]
            continue
        finding = labels.finding(BAD_CORRELATION, marker.declared_in, f"{labels.place(cell)} {problem}")
        unusable.append(UnusableCell(cell, finding, marker.declared_in if keys else cell))
    return found, unusable


def shocks_of(batch: Batch, key: str) -> Sequence[str]:
    """The labels of the streams through which a path is joined. Any other assumption has none."""
    return batch.draws[key].shocks if key in batch.draws else ()


def copula_members(marker: CopulaMarker, keys: Mapping[Cell, str]) -> list[Cell]:
    """A cell for each of a copula's assumptions. A path has the first of its cells."""
    firsts: dict[str, Cell] = {}
    for cell in marker.cells:
        firsts.setdefault(keys[cell], cell)
    return list(firsts.values())


def copula_taus(marker: CopulaMarker, count: int) -> np.ndarray:
    """The matrix of Kendall's tau for a copula of so many assumptions."""
    return np.where(np.eye(count, dtype=bool), 1.0, np.array(marker.tau))


def joined_draws(
    draws: Draws, stated: Sequence[Dependence], keys: Mapping[Cell, str], batch: Batch, labels: Labels
) -> Draws:
    """The draws with the stated correlations and copulas. Refuses those that conflict."""
    joiner = _Joiner(keys, batch, labels)
    refuse(problem for marker in stated for problem in joiner.problems(marker))
    return replace(
        draws,
        correlations=[
            pair for each in stated if isinstance(each, CorrelationMarker) for pair in joiner.pairs(each)
        ],
        copulas=[
            copula for each in stated if isinstance(each, CopulaMarker) for copula in joiner.copulas(each)
        ],
        joined_paths=frozenset(key for key in keys.values() if shocks_of(batch, key)),
    )


class _Joiner:
    def __init__(self, keys: Mapping[Cell, str], batch: Batch, labels: Labels) -> None:
        self._keys, self._batch, self._labels = keys, batch, labels
        self._first_markers: dict[str, Dependence] = {}  # by the key of an assumption that they name
        self._coefficients: dict[frozenset[str], CorrelationMarker] = {}
        # A cell such as =100-RE_NORMAL(…) falls as its draw rises, so its correlations change sign.
        single = {cell: key for cell, key in keys.items() if not shocks_of(batch, key)}
        moved = batch.one_at_a_time(list(single.values()), (0.01, 0.99), single)
        ends = {key: moved[cell][row] for row, (cell, key) in enumerate(single.items())}
        self._falling = {key for key, (at_low, at_high) in ends.items() if at_high < at_low}

    def problems(self, marker: Dependence) -> list[Finding]:
        """What is wrong with a marker, in itself or after those that have been checked."""
        problem = next(self._problems(marker), None)
        return [self._labels.finding(BAD_CORRELATION, marker.declared_in, problem)] if problem else []

    def pairs(self, marker: CorrelationMarker) -> Iterator[tuple[str, str, float]]:
        """A correlation as (key, key, coefficient) between streams."""
        first, second = keys = [self._keys[cell] for cell in marker.cells]
        for _, (one, other) in self._streams(keys):
            yield one, other, marker.coefficient * self._sign(first) * self._sign(second)

    def copulas(self, marker: CopulaMarker) -> Iterator[Copula]:
        """The copula between streams; for paths, one for each period."""
        keys = [self._keys[cell] for cell in copula_members(marker, self._keys)]
        taus, signs = copula_taus(marker, len(keys)), np.array([self._sign(key) for key in keys])
        for places, streams in self._streams(keys):
            yield Copula(streams, marker.family, taus[np.ix_(places, places)], marker.degrees, signs[places])

    def _sign(self, key: str) -> float:
        return -1.0 if key in self._falling else 1.0

    def _streams(self, keys: Sequence[str]) -> Iterator[tuple[list[int], tuple[str, ...]]]:
        """Each set of streams to join, after the places of their assumptions. A shorter path drops out."""
        if not shocks_of(self._batch, keys[0]):
            yield list(range(len(keys))), tuple(keys)
        having: dict[str, list[int]] = {}
        for place, key in enumerate(keys):
            for label in shocks_of(self._batch, key):
                having.setdefault(label, []).append(place)
        for label, places in having.items():
            if len(places) > 1:
                yield places, tuple(part_key(keys[place], label) for place in places)

    def _problems(self, marker: Dependence) -> Iterator[str]:
        keys, place = self._keys, self._labels.place
        for area in marker.paths:
            if keys[area.corner] != keys[_last_cell(area)]:
                yield f"the range {area} is not one path. Give each assumption by its own cell."
        paths = [cell for cell in marker.cells if shocks_of(self._batch, keys[cell])]
        if paths and (other := next((cell for cell in marker.cells if cell not in paths), None)):
            yield (
                f"{place(paths[0])} is a path, but {place(other)} is not. A path's shocks can be joined only "
                "to another's. To tie it to one value, make its parameters depend on that."
            )
        count = len({keys[cell] for cell in marker.cells})
        is_matrix = isinstance(marker, CopulaMarker) and isinstance(marker.tau, tuple)
        if count < (len(marker.cells) if is_matrix else 2):
            yield "it names the same assumption or path twice. Choose different ones."
        for cell in marker.cells:
            first = self._first_markers.setdefault(keys[cell], marker)
            if first is not marker and CopulaMarker in (type(first), type(marker)):
                kind = "copula" if isinstance(first, CopulaMarker) else "correlation"
                yield (
                    f"{place(cell)} is also in the {kind} "
                    f"in {self._labels.address(first.declared_in)}. A copula decides all of an assumption's "
                    "dependence: remove one, or put all the cells in one copula with a matrix of taus."
                )
        if isinstance(marker, CopulaMarker):
            if problem := next(self.copulas(marker)).problem():
                yield f"RE_COPULA's {problem}"
            return
        earlier = self._coefficients.setdefault(frozenset(keys[cell] for cell in marker.cells), marker)
        if abs(earlier.coefficient - marker.coefficient) > 1e-9:
            where = self._labels.address(earlier.declared_in)
            yield f"these paths have another correlation in {where}. One serves for all periods: remove one."


def _paths_at(cell: Cell, drawn: Mapping[Cell, list[str]], batch: Batch) -> list[str]:
    """The keys of the paths in the formula that fills a cell."""
    substitute = batch.calculation.conditions.substitutes.get(cell)
    first = substitute.subject if substitute else batch.calculation.spills.owner(cell)
    return [key for key in drawn.get(first, ()) if shocks_of(batch, key)]


def _last_cell(area: Area) -> Cell:
    return area.cell(area.height - 1, area.width - 1)
