"""Each usual layout of a panel gives the same scores, in Python and in a formula.

With one input and one output, a score is a ratio over its period's best, and an index a ratio of ratios.
"""

import pytest

import rerisk
from rerisk.analyses.dea.reading.panel import table_as_found, unasked_panel
from rerisk.core.errors import ReriskError
from rerisk.tables import CellGrid
from tests.cli.commands import saved
from tests.formula.books import evaluate
from tests.model.models import run_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

YEARS = [2020, 2021, 2022]
COAL = {"Ash": [1900, 1900, 1900], "Elm": [3800, 3800, 3800]}
POWER = {"Ash": [10, 20, 30], "Elm": [10, 15, 30]}
MEASURES = {"Coal": COAL, "Power": POWER}
EXPECTED = {"sbm": [1, 1, 1, 0.5, 0.375, 0.5], "malmquist": [2, 1.5, 1.5, 2]}
LONG = [[unit, year, COAL[unit][at], POWER[unit][at]] for unit in COAL for at, year in enumerate(YEARS)]
INDICATORS = [[unit, name, *figures[unit]] for unit in COAL for name, figures in MEASURES.items()]
LAYOUTS = {
    "merged": [
        ["Plant", "Year", *MEASURES],
        *([unit if year == 2020 else None, year, *rest] for unit, year, *rest in LONG),
    ],
    "suffixes": [
        ["Plant", *(f"{name}_{year}" for name in MEASURES for year in YEARS)],
        *([unit, *COAL[unit], *POWER[unit]] for unit in COAL),
    ],
    "two headers": [
        ["Plant", 2020, None, 2021, None, 2022, None],
        [None, *[*MEASURES] * 3],
        *([unit, *(each[unit][at] for at in range(3) for each in MEASURES.values())] for unit in COAL),
    ],
    "indicators": [["Plant", "Indicator", *YEARS], *INDICATORS],
    "merged indicators": [
        ["Plant", "Indicator", *YEARS],
        *([unit if name == "Coal" else None, name, *rest] for unit, name, *rest in INDICATORS),
    ],
    "databank": [
        [
            "Series Name",
            "Series Code",
            "Country Name",
            "Country Code",
            *(f"{y} [YR{y}]" for y in [*YEARS, 2023]),
        ],
        *(
            [name, name[0], unit, unit.upper(), *rest, ".."]
            for unit, name, *rest in sorted(INDICATORS, key=lambda row: row[1])
        ),
    ],
}


def spill(rows, arguments):
    area = f"A1:{chr(ord('A') + len(rows[0]) - 1)}{len(rows)}"
    return evaluate(f"RE_DEA_DETAIL({area},{arguments})", {"A1": rows})[1:]


def scored(tmp_path, rows, inputs="Coal", outputs="Power", **options):
    return rerisk.dea(saved(tmp_path / "panel.xlsx", {"Data": rows}), inputs, outputs, **options)


@pytest.mark.parametrize("model", EXPECTED)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_scores(tmp_path, layout, model):
    rows, period = LAYOUTS[layout], "Year" if layout == "merged" else ""
    result = scored(tmp_path, rows, model=model, period=period)
    assert result["Score"].dropna().tolist() == pytest.approx(EXPECTED[model])
    assert not result.doubts

    spilled = spill(rows, f'"Coal","Power",,,"{model}",,,,,,"{period}"')
    assert [row[:2] for row in spilled] == [[unit, str(year)] for unit, year, *_ in LONG]
    assert [row[2] for row in spilled if row[2] != ""] == pytest.approx(EXPECTED[model])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_form_finds_the_measures_and_the_period(layout):
    table = table_as_found(
        CellGrid([[float(c) if isinstance(c, int) else c for c in row] for row in LAYOUTS[layout]])
    )
    assert [each.header for each in table.numeric_columns] == list(MEASURES)
    assert unasked_panel(table, table.label_columns).period.texts == list(map(str, YEARS * 2))


def test_merged_names_without_a_period_are_pooled_with_a_warning(tmp_path):
    assert [each.code for each in scored(tmp_path, LAYOUTS["merged"]).doubts] == ["periods-pooled"]
    assert [row[0] for row in spill(LAYOUTS["merged"], '"Coal","Power"')] == [row[0] for row in LONG]


def test_one_periods_columns_are_no_panel(tmp_path):
    result = scored(tmp_path, LAYOUTS["suffixes"], "Coal_2021", "Power_2021")
    assert result["Score"].tolist() == pytest.approx([1, 0.375])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (INDICATORS[:-1], '"Elm" has no row of figures for "Power"'),
        ([*INDICATORS, INDICATORS[0]], 'B6.*"Ash" has a second row for "Coal"'),
        ([*INDICATORS[:-1], ["Elm", "Power", 10, None, 30]], "D5.*the cell is empty"),
    ],
)
def test_a_fault_among_rows_of_indicators_is_named(tmp_path, rows, message):
    with pytest.raises(ReriskError, match=message):
        scored(tmp_path, [["Plant", "Indicator", *YEARS], *rows])


def test_a_sheet_for_each_year_is_to_be_stacked(tmp_path):
    rows = [["Plant", *MEASURES], ["Ash", 1, 2], ["Elm", 3, 4]]
    with pytest.raises(ReriskError, match="stack them on one sheet"):
        rerisk.dea(saved(tmp_path / "panel.xlsx", {"2020": rows, "2021": rows}), model="malmquist")


def test_among_rows_of_indicators_an_uncertain_cell_moves_its_own_year():
    rows = [*LAYOUTS["merged indicators"][:-1], [None, "Power", 10, "=RE_UNIFORM(10, 30)", 30]]
    (analysis,) = run_of({"A1": rows, "G1": '=RE_DEA_DETAIL(A1:E5,"Coal","Power")'}, trials=200).analyses
    ends = analysis.trial_scores.summary("score")[[1, 3], 3:5]  # Elm's 5% and 95% scores, in 2020 and 2021
    assert ends.ravel().tolist() == pytest.approx([0.5, 11 / 40, 0.5, 29 / 40], abs=0.01)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_misspelt_measure_is_offered_without_its_period(tmp_path, layout):
    with pytest.raises(ReriskError, match='Did you mean "Power"'):
        scored(tmp_path, LAYOUTS[layout], outputs="Powr")
