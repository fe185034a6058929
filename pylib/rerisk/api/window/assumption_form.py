"""One assumption as the window edits it: its numbers, its shape, and the step that each change makes."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rerisk.api.window import steps
from rerisk.api.window.inner_distributions import reference_to
from rerisk.api.window.notation import Notation, rounded_to
from rerisk.api.window.placeholders import first_ends, first_percentiles
from rerisk.api.window.quick import Moving
from rerisk.api.window.shapes import AxisRange, span_of
from rerisk.api.window.snapshot import Snapshot
from rerisk.api.window.typed_distribution import LIMITS, TypedDistribution, argument_text
from rerisk.api.window.versions import EditStep
from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError
from rerisk.model.codes import BAD_PARAMETERS
from rerisk.model.editing.fills import FillReader
from rerisk.report.formats import is_date
from rerisk.simulation.results import Assumption
from rerisk.stochastic.distributions import FAMILIES, Distribution, Family
from rerisk.stochastic.distributions.matching import (
    LEVELS,
    POSITIONS,
    WIDTHS,
    Parameters,
    distribution_of,
    matched,
    rough_parameters,
)
from rerisk.workbook.address import Cell

_IN_ORDER = ("minimum", "low", "likeliest", "high", "maximum")
_SHAPES = ("shape", "alpha", "beta", "degrees")
_OPTIONS = ("shift", "truncate_low", "truncate_high")  # the numbers that `other_options` give
_NEAR_ENOUGH = 0.01  # of the distance from the 10% to the 90% percentile


class AssumptionForm:
    """A cell's distribution in the current version. `typed` is None if the cell has none to edit."""

    def __init__(
        self, now: Snapshot, cell: Cell, typed: TypedDistribution | None, fill_of: FillReader
    ) -> None:
        self.now, self.cell, self.typed, self._fill_of = now, cell, typed, fill_of
        self.family = typed.family if typed else None

    @cached_property
    def drawn(self) -> Assumption | None:
        """Its assumption in the latest whole run, or else the cell's first."""
        found = self.now.measured.assumptions if self.now.measured else ()
        if self.typed and self.typed.around:
            key = reference_to(self.cell, self.typed)
            return next((each for each in found if each.key == key), None)
        return next((each for each in found if each.cell == self.cell), None)

    @cached_property
    def number_format(self) -> str:
        """The number format of its values. A draw inside a larger formula does not have its cell's."""
        is_inside = self.typed is None or self.typed.around is not None
        return (
            self.drawn.number_format if is_inside and self.drawn else self.now.book.number_format(self.cell)
        )

    @cached_property
    def sources(self) -> dict[str, Cell]:
        """The parts that are references to a typed number, which is then what a change of them sets."""
        found = {}
        defined = Counter(each.name.casefold() for each in self.now.book.names)
        for name in self.typed.single_parts if self.typed else ():
            text = self._parts.get(name, "")
            # Which cell a name means, if sheets have their own of it, depends on where the formula is.
            if text and self.typed and name not in self.typed.numbers and defined[text.casefold()] < 2:
                with suppress(ReriskError):
                    found[name] = self.now.cell(text)
        return {name: cell for name, cell in found.items() if self.now.is_plain_input(cell)}

    @cached_property
    def parameters(self) -> dict[str, float | list[float]]:
        """The numbers, by the names that a run gives them. Those of formulas are from the latest run."""
        if self.typed is None:
            return {}
        parts, found = self.typed.parts, dict[str, float | list[float]]()
        if self.drawn and self.drawn.distribution == self.typed.name:
            left_out = {LIMITS.get(name, name) for name in self.typed.single_parts if not parts.get(name)}
            found |= {name: each for name, each in self.drawn.parameters.items() if name not in left_out}
        if not parts.get("other_options"):
            found = {name: each for name, each in found.items() if name not in _OPTIONS}
        found |= self.typed.lists
        given = self.typed.numbers | {name: self.now.value(cell) for name, cell in self.sources.items()}
        return found | {
            LIMITS.get(name, name): each for name, each in given.items() if isinstance(each, float)
        }

    @cached_property
    def distribution(self) -> Distribution | None:
        """The distribution that its numbers give.

        It is None for a path or a formula, for bad parameters, and until a run has given a formula's number.
        """
        if not (self.family and self._has_every_number):
            return None
        found = distribution_of(self.family, self.parameters)
        return None if found.problem() else found

    @cached_property
    def span(self) -> AxisRange | None:
        """The axis on which its shape is drawn. It takes in any parameter that is not far from the bulk."""
        marks = [self.parameters.get(name) for name in (*POSITIONS, *LIMITS.values()) if name != "location"]
        if not self.distribution:
            return None
        low, high = span_of(self.distribution)
        near = (
            each
            for each in marks
            if isinstance(each, float) and abs(2 * each - low - high) < 3 * (high - low)
        )
        return span_of(self.distribution, list(near))

    @property
    def moving(self) -> Moving:
        """The cells and the distribution that a drag can change, which a quick model takes as inputs."""
        typed = self.typed  # of a formula's several, only the last to be changed can be compiled for
        is_quick = (
            typed is not None and typed.is_one_draw and typed == self.now.version.distribution(self.cell)
        )
        return Moving(frozenset(self.sources.values()), frozenset([self.cell] if is_quick else []))

    def notation(self, part: str) -> Notation:
        """How a part is typed. Only values of the assumption, and distances between them, have its format."""
        code = "General"
        if part in (*POSITIONS, *LIMITS, "percentile") or (
            part in WIDTHS and not is_date(self.number_format)
        ):
            code = self.number_format
        elif part.endswith("probability"):
            code = "0%"
        return Notation(self.now.book, code)

    def typed_in(self, part: str, text: str) -> EditStep:
        """The step that typing in a part's box makes. An empty box removes a part that is optional."""
        signature = self._required().signature
        own = {each.name: each for each in (signature.parameters if signature else ())}
        if part not in own and part not in self._required().single_parts:
            raise BAD_OPTION.error(f"This distribution has no {part}.")
        if not text.strip() and (part in LIMITS or own[part].optional):
            return self._step({part: None})
        if part in own and own[part].is_list:
            numbers = Notation(self.now.book).read_list(text)
            others = self._lists_to_match(len(numbers)) if part == "values" else {}
            return self._step({part: numbers, **others})
        return self._step({part: self.notation(part).read(text)})

    def dragged(self, part: str, place: float, span: AxisRange) -> EditStep:
        """The step that brings a part's handle to a place on the axis. It stops at its neighbours."""
        if part not in self._required().single_parts:
            raise BAD_OPTION.error(f"This distribution has no {part}.")
        step = self.step_along(span)
        if part in LIMITS and not span[0] < place < span[1]:
            return self._step({part: None})
        if part == "sd":
            return self._step({part: max(rounded_to(place - self._number("mean"), step), step)})
        value = rounded_to(place, step)
        present = [name for name in _IN_ORDER if name in self.parameters]
        if part in present:
            # Figures with some probability beyond them cannot meet.
            gap, index = step if "low" in present else 0, present.index(part)
            value = max(
                [value, *(rounded_to(self._number(name) + gap, step / 1e6) for name in present[:index])]
            )
            value = min(
                [value, *(rounded_to(self._number(name) - gap, step / 1e6) for name in present[index + 1 :])]
            )
        return self._step({part: value})

    def with_percentile(self, index: int, value: float, span: AxisRange | None = None) -> EditStep:
        """Moves one of LEVELS' percentiles. `span` is the axis along which it is dragged, if it is.

        The opposite one stays. Moving the median moves all three.
        """
        if not (self.family and self.distribution and self.has_percentiles):
            raise BAD_OPTION.error(
                "This distribution cannot be set by its percentiles. Change its parameters."
            )
        targets = self.distribution.quantile(LEVELS)
        value = rounded_to(value, self.step_along(span)) if span else value
        weights = np.array([1.0, 1.0, 1.0] if index == 1 else [3.0, 0.01, 3.0])
        targets = (
            targets + (value - targets[1]) if index == 1 else np.where(np.arange(3) == index, value, targets)
        )
        weights[index] = 100
        if not targets[0] < targets[2]:
            raise BAD_OPTION.error("The 10% value must be below the 90% value.")
        found = _matching(self.family, self.parameters, self._free, targets.tolist(), weights.tolist())
        reached = distribution_of(self.family, self.parameters | found).quantile(LEVELS[index]).item()
        if not abs(reached - value) <= _NEAR_ENOUGH * (targets[2] - targets[0]):
            raise BAD_OPTION.error(f"{self.family.title} cannot reach that percentile. Try another shape.")
        return self._step(found)

    @property
    def has_percentiles(self) -> bool:
        """Whether it can be set by dragging or typing its percentiles."""
        return bool(self.family and not self.family.discrete and self._free and not self._required().lists)

    def with_family(self, name: str) -> EditStep:
        """Changes to another family with about the same 10% and 90% percentiles, or starts an assumption."""
        if name not in FAMILIES:
            raise BAD_OPTION.error(f"There is no distribution called {name}. Choose one from the gallery.")
        family, percentiles = FAMILIES[name], self._percentiles_to_keep()
        found = rough_parameters(family, percentiles)
        numbers = [part for part, each in found.items() if not isinstance(each, list)]
        free = [part for part in numbers if part not in _SHAPES] if len(numbers) == len(found) else []
        if "location" in free and "mean" in free:
            free.remove("location")
        found |= _matching(family, found, [] if family.discrete else free, percentiles)
        if self.typed is None and "maximum" in found and not family.discrete:
            ends = first_ends(self.now.value(self.cell), self.number_format)
            found |= {part: each for part, each in ends.items() if part in found}
        if problem := distribution_of(family, found).problem():
            raise BAD_PARAMETERS.error(f"{family.title} does not suit these values. {problem}", self.cell)
        step = Notation(self.now.book).step(percentiles[2] - percentiles[0]) / 10
        step = 1.0 if is_date(self.number_format) else step
        parts = {part: argument_text(_tidied(part, each, step)) for part, each in found.items()}
        limits = {part: text for part, text in self._parts.items() if part in LIMITS}
        within = {name: each for name, each in self.parameters.items() if name in LIMITS.values()}
        fits_limits = not distribution_of(family, found | within).problem()
        return self.replaced_by(TypedDistribution(name, parts | (limits if fits_limits else {})))

    def replaced_by(self, typed: TypedDistribution) -> EditStep:
        """The step to another distribution, which keeps the name and any RE_BASE."""
        if self.typed is None and self.drawn:
            raise BAD_OPTION.error(f"{self.cell} draws inside a longer formula. Change that in the workbook.")
        if self.typed and self.typed.name and not self.family:
            raise BAD_OPTION.error(f"{self.cell} is part of a path. Change its numbers, or clear it first.")
        options = [typed.parts.get("other_options", ""), self.typed.base_option if self.typed else ""]
        kept = {"name": self._parts.get("name", ""), "other_options": ",".join(filter(None, options))}
        placed = replace(typed.with_parts(kept), around=self.typed.around if self.typed else None)
        return steps.assume(self.now, self.cell, placed, self.typed, self._fill_of)

    @property
    def _parts(self) -> Mapping[str, str]:
        return self.typed.parts if self.typed else {}

    @property
    def _has_every_number(self) -> bool:
        given = (name for name, text in self._parts.items() if text and name not in ("name", "other_options"))
        return all(LIMITS.get(name, name) in self.parameters for name in given)

    @property
    def _free(self) -> list[str]:
        """The parameters that a percentile may move: those that are given, but for the levels of others."""
        own = self.family.parameters if self.family else ()
        if any(each.is_list for each in own):
            return []
        return [each.name for each in own if each.name in self.parameters and "probability" not in each.name]

    def _lists_to_match(self, count: int) -> dict[str, list[float]]:
        """The lists that go with the values, made as long. Otherwise no value could be added or taken out."""
        found = {}
        for name, earlier in self._required().lists.items():
            if name == "values" or len(earlier) == count:
                continue
            if name == "probabilities":
                found[name] = [float(f"{place / (count + 1):.4g}") for place in range(1, count + 1)]
            else:
                found[name] = [*earlier, *[float(f"{np.mean(earlier):.4g}")] * count][:count]
        return found

    def _required(self) -> TypedDistribution:
        if not (self.typed and self.typed.name):
            raise BAD_OPTION.error(
                f"{self.cell} has no distribution of its own. Choose one from the gallery."
            )
        return self.typed

    def _number(self, name: str) -> float:
        value = self.parameters.get(name)
        return value if isinstance(value, float) else 0.0

    def step_along(self, span: AxisRange) -> float:
        """The least by which a drag along an axis moves a value."""
        step = self.notation("percentile").step(span[1] - span[0])
        return max(step, 1.0) if self.family and self.family.discrete else step

    def _percentiles_to_keep(self) -> list[float]:
        found = self.distribution.quantile(LEVELS).tolist() if self.distribution else []
        if not found and self.drawn and np.isfinite(self.drawn.values).any():
            found = np.nanquantile(self.drawn.values, LEVELS).tolist()
        if found and found[0] < found[1] < found[2]:
            return found
        if found and found[0] < found[2]:
            return [found[0], (found[0] + found[2]) / 2, found[2]]
        value = found[0] if found else self.now.value(self.cell)
        return first_percentiles(float(value) if isinstance(value, float | bool) else 0.0, self.number_format)

    def _step(self, changed: Mapping[str, float | list[float] | None]) -> EditStep:
        """Sets parts, each where it is typed. Raises if the distribution would be impossible."""
        typed = self._required()
        values = {
            self.sources[part]: each
            for part, each in changed.items()
            if part in self.sources and isinstance(each, float)
        }
        if self.family:
            # Two parts may read one cell.
            shared = {part: values[cell] for part, cell in self.sources.items() if cell in values}
            named = {LIMITS.get(part, part): each for part, each in {**changed, **shared}.items()}
            after = {name: each for name, each in (self.parameters | named).items() if each is not None}
            if self._has_every_number and (problem := distribution_of(self.family, after).problem()):
                raise BAD_PARAMETERS.error(problem, self.cell)
        parts = {
            part: "" if each is None else argument_text(each)
            for part, each in changed.items()
            if each is None or part not in self.sources
        }
        found = [steps.set_values(self.now, {cell: value}) for cell, value in values.items()]
        if parts:
            found.append(steps.assume(self.now, self.cell, typed.with_parts(parts), typed, self._fill_of))
        if not self.family:  # a path's numbers may change how many draws it has
            found = [EditStep(each.description, each.change, effects=each.effects) for each in found]
        return steps.together(found)


def _matching(
    family: Family,
    start: Parameters,
    free: list[str],
    percentiles: list[float],
    weights: list[float] | None = None,
) -> dict[str, float]:
    """The `free` parameters that come nearest to the percentiles, with no more digits than can matter."""
    found = matched(family, start, free, percentiles, weights or [1, 0.3, 1])
    step = 10.0 ** np.floor(np.log10(percentiles[2] - percentiles[0]) - 3)
    return {
        name: rounded_to(each, step) if name in POSITIONS else float(f"{each:.5g}")
        for name, each in found.items()
    }


def _tidied(part: str, value: float | list[float], step: float) -> float | list[float]:
    if isinstance(value, list):
        return [rounded_to(each, step) for each in value] if part == "values" else value
    return rounded_to(value, step) if part in POSITIONS else float(f"{value:.4g}")
