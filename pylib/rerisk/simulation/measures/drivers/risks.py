"""Which assumptions count as one risk, and what to call it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import attrgetter

from rerisk.formula.engine.cells.records import Reads
from rerisk.model.cells.precedents import cells_reached
from rerisk.simulation.measures.drivers.events import tested_events
from rerisk.simulation.measures.drivers.periods import Headings
from rerisk.simulation.measures.drivers.registers import factors_of_events, impacts_of_events
from rerisk.simulation.results import Assumption
from rerisk.simulation.trials.batch import Batch
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.stochastic.distributions import FAMILIES
from rerisk.workbook.address import Area, Cell

_EVENTS = (
    "yesno",
    "binomial",
    "poisson",
    "geometric",
    "negbinomial",
)  # whether something happens, or how often
_FEWEST_UNHEADED = 3  # like cells that are one risk with no periods to say so


class Risk:
    """Some assumptions that count as one driver."""

    __slots__ = ("cells", "keys", "members", "name")

    def __init__(self, name: str, members: tuple[Assumption, ...], cells: tuple[Cell, ...] = ()) -> None:
        """`cells` are those that its members fill."""
        self.name, self.members, self.cells = name, members, cells
        self.keys = [member.key for member in members]

    @property
    def has_many_draws(self) -> bool:
        """Whether it takes more than one random number in a trial, as a path or a compound loss does."""
        return len(self.members) > 1 or self.members[0].distribution not in FAMILIES

    @property
    def has_a_path(self) -> bool:
        return any(member.is_path for member in self.members)


def risks_of(scenario: ScenarioRun, assumptions: Mapping[str, Assumption]) -> list[Risk]:
    """Puts each assumption in exactly one risk, by the first rule that claims its cell."""
    finder = _RiskFinder(scenario, assumptions)
    finder.take_groups()
    finder.take_periods(across=True)
    finder.take_register_rows()
    finder.take_periods(across=False)
    finder.take_cells()
    risks = sorted(finder.risks, key=lambda risk: scenario.model.reading_order(risk.cells[0]))
    uses = Counter(risk.name for risk in risks)
    for risk in risks:
        if uses[risk.name] > 1:
            risk.name += f" ({risk.cells[0]})"
    return risks


def events_in_base(scenario: ScenarioRun, batch: Batch, risks: Sequence[Risk]) -> dict[str, str]:
    """The RE_YESNOs that occur in the base case but not in every trial: each one's key, and its risk's name.

    A cell that RE_ASSUME marks is left out, since its base value is the one that the user typed.
    """
    observed, found = scenario.base.observed, {}
    for risk in risks:
        for member in (each for each in risk.members if each.distribution == "yesno"):
            draw = batch.draws_met.get(member.key)
            if draw is None or draw not in observed or member.cell in scenario.definitions.assumed:
                continue
            if draw.distribution == "yesno" and observed[draw].scalar() == 1 and (member.values == 0).any():
                found[member.key] = risk.name
    return found


class _RiskFinder:
    def __init__(self, scenario: ScenarioRun, assumptions: Mapping[str, Assumption]) -> None:
        self._scenario, self._labels = scenario, scenario.labels
        self._free: dict[Cell, list[Assumption]] = {}  # the cells that no risk has taken, in reading order
        for assumption in {**assumptions, **tested_events(scenario, assumptions, self._reads)}.values():
            self._free.setdefault(assumption.cell, []).append(assumption)
        self.risks: list[Risk] = []

    def take_groups(self) -> None:
        """RE_GROUP's. A cell that a group names is its own; one that is only behind several is in none."""
        named: dict[Cell, str] = {}
        behind: dict[Cell, set[str]] = defaultdict(set)
        for marker in self._scenario.definitions.groups:
            named = dict.fromkeys(marker.cells, marker.name) | named
            for cell in cells_reached(marker.cells, self._reads_of):
                behind[cell].add(marker.name)
        groups: dict[str, list[Cell]] = defaultdict(list)
        for cell, own in self._free.items() if named else ():
            filled = [each for member in own for each in self._filled_by(member).cells()]
            names = [named[each] for each in filled if each in named][:1]
            if len(names := names or list({name for each in filled for name in behind[each]})) == 1:
                groups[names[0]].append(cell)
        for name, cells in groups.items():
            self._take(name, cells)

    def take_periods(self, across: bool) -> None:
        """Rows, or columns, of one quantity's shocks in successive periods."""
        headings = Headings(self._scenario.shown)
        for cells in self._runs(across):
            is_one = headings.are_periods(cells)
            if is_one is None and len(cells) >= _FEWEST_UNHEADED:
                is_one = self._are_identical(cells) and bool(self._label_of(cells))
            if is_one:
                self._take_line(cells)

    def take_register_rows(self) -> None:
        events = {
            cell for cell, own in self._free.items() if len(own) == 1 and own[0].distribution in _EVENTS
        }
        for event, impacts in impacts_of_events(
            events, self._free, self._reads, self._scenario.model
        ).items():
            self._take(self._event_name(event), sorted({event, *impacts}))
        self._take_namesakes(events & self._free.keys())
        # An event whose impact is fixed has its row to itself.
        drawn_in_row = Counter((cell.sheet, cell.row) for cell in self._free)
        for event in sorted(events & self._free.keys()):
            if drawn_in_row[event.sheet, event.row] == 1 and not self._labels.has_defined_name(event):
                self._take(self._event_name(event), [event])

    def _take_namesakes(self, events: set[Cell]) -> None:
        """Events whose impacts are in another row of the same name, or in a column that is one risk's."""
        in_row = Counter((cell.sheet, cell.row) for cell in events)
        found: dict[Cell, tuple[str, set[Cell]]] = {}
        others = self._free.keys() - events
        for event, other in factors_of_events(events, others, self._reads, self._scenario.model):
            is_sideways = in_row[event.sheet, event.row] > 1
            label_of = self._labels.column if is_sideways else self._labels.row
            if label_of(other) == label_of(event) != "":
                found.setdefault(event, (label_of(event), set()))[1].add(other)
        uses = Counter(impact for _, impacts in found.values() for impact in impacts)
        for event, (name, impacts) in found.items():
            if own := sorted(impact for impact in impacts if uses[impact] == 1):
                self._take(self._given_name(event) or name, [event, *own])

    def _event_name(self, event: Cell) -> str:
        return self._given_name(event) or self._labels.row(event) or self._free[event][0].name

    def take_cells(self) -> None:
        for cell, own in list(self._free.items()):
            name = own[0].name if len(own) == 1 else self._shared_name([cell]) or self._scenario.name_of(cell)
            self._take(name, [cell])

    def _take_line(self, cells: Sequence[Cell]) -> None:
        address = str(cells[0].area.enclosing(cells[-1].area))
        self._take(self._shared_name(cells) or self._label_of(cells) or address, cells)

    def _label_of(self, line: Sequence[Cell]) -> str:
        return self._labels.row(line[0]) if line[0].row == line[-1].row else self._labels.column(line[0])

    def _take(self, name: str, cells: Sequence[Cell]) -> None:
        members = [each for cell in cells for each in self._free.pop(cell)]
        if any(member.is_path for member in members):
            cells = list(dict.fromkeys(cell for each in members for cell in self._filled_by(each).cells()))
        self.risks.append(Risk(name, tuple(members), tuple(cells)))

    def _filled_by(self, assumption: Assumption) -> Area:
        if not assumption.is_path:
            return assumption.cell.area
        marker = self._scenario.definitions.assumed.get(assumption.cell)
        return marker.area if marker else self._scenario.base.spills.extent(assumption.cell)

    @cached_property
    def _reads(self) -> Reads:
        """What each formula reads in trials, or else in the base case."""
        calculations = [*(batch.calculation for batch in self._scenario.batches), self._scenario.base]
        reads = Reads()
        for calculation in reversed(calculations):
            reads.by_number |= calculation.reads.by_number
        return reads

    def _reads_of(self, cell: Cell) -> Sequence[Area]:
        return self._reads.get(self._scenario.base.spills.owner(cell), ())

    def _runs(self, across: bool) -> list[list[Cell]]:
        """Each unbroken line of two or more cells that draw from the same families."""
        free, runs = self._free, list[list[Cell]]()
        down, right = (0, 1) if across else (1, 0)
        for cell in sorted(free, key=None if across else attrgetter("sheet", "column", "row")):
            before = free.get(Cell(cell.sheet, cell.row - down, cell.column - right))
            if before is None or _families(before) != _families(free[cell]):
                continue
            if not runs or runs[-1][-1] != before[0].cell:
                runs.append([before[0].cell])
            runs[-1].append(cell)
        return runs

    def _are_identical(self, cells: Sequence[Cell]) -> bool:
        """Whether the cells have the same parameters, and no names of their own to tell them apart."""
        described = [
            ([each.parameters for each in self._free[cell]], self._given_name(cell)) for cell in cells
        ]
        return all(each == described[0] for each in described)

    def _given_name(self, cell: Cell) -> str:
        """The name that RE_ASSUME or RE_NAME gives a cell, or ""."""
        marker, key = self._scenario.definitions.assumed.get(cell), self._free[cell][0].key
        return (marker and marker.name) or self._scenario.batch_of[key].draws[key].name or ""

    def _shared_name(self, cells: Sequence[Cell]) -> str:
        """What the names given to some cells have in common, as "Wind" of "Wind, 2027" and "Wind, 2028"."""
        names = [self._given_name(cell) for cell in cells]
        stems = {name.rpartition(",")[0] for name in names}
        if len(set(names)) == 1:
            return names[0]
        return stems.pop() if len(stems) == 1 else ""


def _families(assumptions: Sequence[Assumption]) -> list[str]:
    return [each.distribution for each in assumptions]
