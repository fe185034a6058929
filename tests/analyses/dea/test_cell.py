import random

from rerisk.analyses.dea import cell
from rerisk.analyses.dea.declaration import DeaOptions
from rerisk.analyses.dea.reading.panel import long_table
from rerisk.analyses.dea.reading.table import read
from rerisk.core.errors import ReriskError
from rerisk.formula.values.value import Value
from rerisk.tables import CellGrid
from rerisk.workbook.book import CellError

HEADERS = [["Unit", "Cost (I)", "Sales (O)"], ["Unit", "Cost 2020", "Cost 2021"], [None, 2020.0, 2021.0]]
NAMES = ["North", "South", "East", "West", "Overall", "Total", None, 3.0]


def random_rows(chance):
    figures = [1.0, 2.0, 3.5, 8.0] * 5 + [CellError.NA, "n/a", "4", None, True]
    body = [[name, *chance.choices(figures, k=2)] for name in chance.sample(NAMES, chance.randint(3, 5))]
    if chance.random() < 0.3:
        sums = [sum(row[at] for row in body if isinstance(row[at], float)) + 0.0 for at in (1, 2)]
        body.append([chance.choice(["Overall", None]), *sums])
    return chance.choices(HEADERS, [6, 1, 1], k=chance.choice([0, 1, 1, 1, 1, 2])) + body


def test_the_room_for_units_is_what_reading_the_table_with_other_numbers_needs():
    chance, options, spare_rows = random.Random(1), DeaOptions(), []
    for _ in range(120):
        grid = CellGrid(random_rows(chance))
        cells = Value.of_rows(grid.rows).data[:, :, 0]
        try:
            reading = read(cell._layout(grid, cells, options), options)
            other = long_table(
                cell._with_stand_ins(grid, cells, cell._figures(reading.table, cells)), options
            )
        except ReriskError:
            continue
        assert cell._most_units(grid, cells, reading) == max(len(reading.table), len(other)), grid.rows
        spare_rows.append(len(other) - len(reading.table))
    assert len(spare_rows) > 60 and max(spare_rows) > 0
