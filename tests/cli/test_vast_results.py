"""Results near the largest number that a cell can hold."""

import statistics

import pytest

import rerisk
from rerisk.stochastic.statistics import Sample
from tests.cli.commands import as_json, saved

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_statistics_that_fit_are_right_though_their_sums_do_not():
    values = [-1.5e308, 1.2e308, 1.4e308, 1.7e308]
    sample = Sample(values)
    assert sample.mean == pytest.approx(0.7e308)
    assert sample.sd == pytest.approx(statistics.stdev(values))
    assert sample.percentile(1 / 6) == pytest.approx(-0.15e308)
    assert sample.cvar(0, is_loss=True) == pytest.approx(0.7e308)


@pytest.mark.parametrize(
    "formula", ["A1*1E308", "A2*5E307", "A2*1E160", "EXP(A1*400)", "IF(A1>1.5,1.7E308,-1.7E308)"]
)
def test_a_variance_that_overflows_is_explained_without_a_raw_warning(tmp_path, capsys, formula):
    rows = [["=RE_UNIFORM(1,2)", f"={formula}", "=RE_FORECAST(B1)"], ["=RE_NORMAL(0,1)"]]
    path = saved(tmp_path / "vast.xlsx", {"Model": rows})
    outputs = ["-o", tmp_path / "out.xlsx", "--html", tmp_path / "out.html"]
    answer = as_json(capsys, "run", path, "--trials", 500, "--seed", 1, *outputs)
    (forecast,) = answer["forecasts"]
    assert forecast["min"] < forecast["mean"] < forecast["max"] and forecast["variance"] is None
    assert "statistic-overflows" in [each["code"] for each in answer["findings"]]


def test_vast_results_can_be_compared(tmp_path):
    before, after = (
        rerisk.load(
            saved(tmp_path / f"{top}.xlsx", {"Model": [[f"=RE_UNIFORM(0,1)*{top}", "=RE_FORECAST(A1)"]]})
        )
        for top in ("1E308", "1.5E308")
    )
    assert "Change  2.500E+307" in str(rerisk.compare(before, after, trials=500, seed=1))
