"""Walks over a calculation's reads, held to plain sets of cells."""

from random import Random

from rerisk.formula.engine.cells import cell_set
from rerisk.formula.engine.cells.cell_numbers import corners_of, number_of
from rerisk.formula.engine.cells.cell_set import CellSet
from rerisk.formula.engine.cells.records import Reads
from rerisk.model.checks import result_masks
from rerisk.model.checks.result_masks import Links, ResultMasks
from rerisk.workbook.address import Area

SHEETS = [Area(name, 1, 1, 24, 4) for name in ("One", "Two")]


def random_area(random):
    top, bottom = sorted(random.choices(range(1, 25), k=2))
    left, right = sorted(random.choices(range(1, 5), k=2))
    area = Area(random.choice(SHEETS).sheet, top, left, bottom, right)
    return area if random.random() < 0.25 else area.corner.area


def random_reads(random):
    """Some formulas in no particular order, and the same with half of them as the quick path leaves them."""
    cells = random.sample([cell for sheet in SHEETS for cell in sheet.cells()], 30)
    plain, reads = (
        {cell: [random_area(random) for _ in range(random.randrange(3))] for cell in cells},
        Reads(),
    )
    for cell, areas in plain.items():
        spans = tuple(number_of(each.corner) if each.size == 1 else corners_of(each) for each in areas)
        reads.by_number[number_of(cell)] = random.choice([areas, spans])
    return plain, reads


def test_dependants_are_the_formulas_that_read_the_set_as_it_grows(monkeypatch):
    monkeypatch.setattr(cell_set, "_MOST_TAKEN_SINGLY", 6)
    monkeypatch.setattr(cell_set, "_SHORT", 2)
    monkeypatch.setattr(cell_set, "_LOT", 4)
    for random in map(Random, range(100)):
        (plain, reads), start, cells = random_reads(random), random_area(random), CellSet()
        reached, expected = set(start.cells()), []
        for cell, areas in plain.items():
            if any(not reached.isdisjoint(area.cells()) for area in areas):
                reached.add(cell)
                expected.append(number_of(cell))
        cells.add_area(start)
        assert cells.add_dependants(reads, {}) == expected


def test_a_cell_has_the_bit_of_each_result_that_rests_on_it(monkeypatch):
    monkeypatch.setattr(result_masks, "_MOST_TAKEN_SINGLY", 6)
    for random in map(Random, range(40)):
        (plain, reads), links, expected = random_reads(random), Links({}), {}
        links.add_formulas(reads.by_number)
        masks = ResultMasks(links)
        for bit, result in zip((1, 2, 4), plain, strict=False):
            masks.add(result.area, bit)
            waiting = [result]
            for cell in waiting:
                if not expected.get(cell, 0) & bit:
                    expected[cell] = expected.get(cell, 0) | bit
                    waiting += [each for area in plain.get(cell, ()) for each in area.cells()]
        masks.spread()
        for cell in (cell for sheet in SHEETS for cell in sheet.cells()):
            assert masks.within(cell.area) == expected.get(cell, 0)
