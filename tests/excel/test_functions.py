"""The add-in's worksheet functions, executed in cells, against the engine."""

import pytest

import rerisk
from rerisk.analyses.registry import own_functions
from rerisk.excel import udfs
from rerisk.model.notes.run_state import RunState
from rerisk.stochastic.distributions import FAMILIES
from rerisk.workbook.address import Cell
from rerisk.workbook.book import CellError
from tests.excel.bench import BAD_VALUE, NOT_AVAILABLE, write_book

# For each family: usual parameters, limits that cut off both ends, and parameters that are wrong.
# The cell Z9 is empty.
EXAMPLES = {
    "normal": ("10,2", "9,15", "10,-2"),
    "lognormal": ("10,4,1", "9,30", "1,4,2"),
    "triangular": ("1,2,6", "1.5,4", "1,7,6"),
    "uniform": ("-1,6", "0,2", "6,1"),
    "pert": ("1,2,9", "2,5", "3,2,9"),
    "beta": ("0.6,2.5,10,20", "11,16", "2,3,5,4"),
    "gamma": ("2.5,3,1", "4,30", "0,3"),
    "weibull": ("1.7,8,2", "5,12", "2,-1"),
    "loglogistic": ("3,5,1", "4,20", "-3,5"),
    "maxextreme": ("5,2", "4,12", "5,-2"),
    "minextreme": ("5,2", "0,6", "5,-2"),
    "logistic": ("5,2", "4,12", "5,-2"),
    "student": ("1,2,3.5", "0,9", "1,2,0"),
    "exponential": ("0.25", "1,9", "0"),
    "pareto": ("2,3", "2.5,9", "0,3"),
    "laplace": ("3,2", "2,9", "3,-2"),
    "inversegaussian": ("2,5", "1,4", "-2,5"),
    "pearson5": ("3,4,1", "2,9", "0,4"),
    "pearson6": ("2,4,3,1", "2,9", "2,0,3"),
    "rayleigh": ("3,1", "2,6", "-3"),
    "lomax": ("2.5,4,1", "2,9", "0,4"),
    "frechet": ("2.5,4,1", "4,9", "0,4"),
    "cauchy": ("1,2", "0,20", "1,-2"),
    "trigen": ("2,3,8", "2,6", "2,9,8"),
    "pert_p": ("2,3,8,0.05,0.9", "2,6", "2,3,8,0.9,0.1"),
    "normal_p": ("2,8,0.05,0.8", "3,7", "8,2"),
    "lognormal_p": ("2,8,0.1,0.9,0.5", "3,7", "0,8"),
    "uniform_p": ("2,8,0.2,0.9", "3,7", "2,8,0,0.9"),
    "gamma_p": ("2,8", "3,7", "2,8,0.1,0.9,3"),
    "weibull_p": ("2,8,0.25,0.75", "3,7", "8,2"),
    "logistic_p": ("2,8,0.3", "3,7", "2,8,0.95"),
    "loglogistic_p": ("2,8", "3,7", "-1,8"),
    "yesno": ("0.5", "0.5,2", "1.5"),
    "binomial": ("20,0.33", "7,12", "2.5,0.3"),
    "poisson": ("4.5", "5,9.5", "-1"),
    "geometric": ("0.15", "3,20", "0"),
    "negbinomial": ("3,0.3", "8,30", "3,0"),
    "hypergeometric": ("12,30,80", "5,9", "90,30,80"),
    "discreteuniform": ("1,6", "2,5", "6,1"),
    "discrete": ("X1:X6,Y1:Y6", "2,8", "{1,2},{0,0}"),
    "resample": ("{5,1,2,9}", "2,9", "X6:X6"),
    "cumulative": ("0,10,{6,2},{0.9,0.3}", "1,8", "0,10,{2,6},{0.9,0.3}"),
    "general": ("0,10,{6,2},{1,3}", "1,8", "0,5,{2,6},{1,3}"),
    "histogram": ("0,9,{1,0,3}", "1,8", "9,0,{1,3}"),
    "metalog": ("{2,4,9},{0.1,0.5,0.9}", "3,12", "{2,9,4},{0.1,0.5,0.9}"),
}
EDGES = """
NORMAL(-5,1,RE_TRUNCATE(,-5)) NORMAL(-5,1,RE_TRUNCATE(-6,)) TRIGEN(2,3,8,,0.8)
METALOG({2,4,9},{0.1,0.5,0.9},,12)
NORMAL(5,0) NORMAL(5,0,RE_TRUNCATE(5,5)) NORMAL(5,0,RE_TRUNCATE(6)) NORMAL(0,1,RE_TRUNCATE(20))
NORMAL(0,1,RE_TRUNCATE(Z9,-20)) NORMAL(0,1,RE_TRUNCATE(50)) NORMAL(0,1,RE_TRUNCATE(2,1)) NORMAL(Z9,1)
NORMAL(0,1,RE_SHIFT(1),RE_SHIFT(2)) NORMAL(0,1,3) NORMAL("ten",1) NORMAL("10",1) NORMAL(0,-1,RE_BASE(1))
NORMAL(1,1,RE_BASE(1/3)) NORMAL(1,1,RE_BASE("n/a")) NORMAL(1,1,RE_BASE(Z9)) NORMAL(1,1,RE_TRUNCATE(Z9))
NORMAL(1,2,RE_TRUNCATE_P(0.3,0.95),RE_TRUNCATE(Z9,3)) NORMAL(1,2,RE_TRUNCATE_P(2))
GAMMA(2,1,RE_TRUNCATE_P(0,1)) POISSON(4,RE_TRUNCATE_P(0.4,0.9),RE_SHIFT(0.1)) LOGNORMAL(3,0,3)
LOGNORMAL(10,4,RE_SHIFT(1)) TRIANGULAR(2,2,2) TRIANGULAR(0,0,1,RE_TRUNCATE(0.9)) UNIFORM(3,3)
GAMMA(400,1,RE_TRUNCATE(600)) GAMMA(0.05,1,RE_TRUNCATE(0)) PARETO(2,0.8) LOGLOGISTIC(0.9,5) FRECHET(1,2)
PEARSON5(1,2) PEARSON6(2,0.5,1) STUDENT(3,1,1) INVERSEGAUSSIAN(1,900,RE_TRUNCATE(1.05)) TRIGEN(1,1,5)
TRIGEN(1,2,5,0,1) TRIGEN(4,4,4) PERT_P(1,5,5) GAMMA_P(80,120) GAMMA_P(0.01,50) GAMMA_P(3,3)
LOGLOGISTIC_P(1,500) BINOMIAL(0,0.5) BINOMIAL(5,0.5,RE_TRUNCATE(0)) BINOMIAL(5,1,RE_TRUNCATE(2))
BINOMIAL(0.07*100,0.5) POISSON(0,RE_TRUNCATE(0)) POISSON(3,RE_TRUNCATE(40)) POISSON(3,RE_TRUNCATE(1.2,1.8))
POISSON(3,RE_SHIFT(0.1),RE_TRUNCATE(4.1,4.1)) YESNO(0.49) GEOMETRIC(1) NEGBINOMIAL(0,0.5)
HYPERGEOMETRIC(0,0,0) HYPERGEOMETRIC(70,30,80,RE_TRUNCATE(Z9,22)) DISCRETEUNIFORM(-3,4,RE_TRUNCATE(-3))
DISCRETE({1,3},{1,1}) DISCRETE({0,1,2},{1,0,1},RE_TRUNCATE(0)) DISCRETE({1,2,3},{1,1}) RESAMPLE(X1:X20000)
CUMULATIVE(2,2,{2},{0.5}) CUMULATIVE(0,9,{3,3},{0.2,0.8},RE_TRUNCATE(3)) GENERAL(0,4,{0,4},{1,2})
METALOG({2,4,9},{0.1,0.5,0.9},0) METALOG({2,4,9},{0.1,0.5,0.9},Z9,12)
METALOG({1,2,4,7,9},{0.05,0.25,0.5,0.75,0.95},0,10) METALOG({1,1.1,9},{0.1,0.5,0.9})
METALOG({3,3,3},{0.1,0.5,0.9}) METALOG({1,20,900},{0.1,0.5,0.9},0) METALOG({2,4},{0.1,0.5})
"""
MARKERS = """
SETTINGS(,7) DECIDE(X2,,-1) FORECAST(X3,,,1,"Cost")
ASSUME(X2,RE_NORMAL(9,1),"x") ASSUME(X2:X3,RE_NORMAL(9,1)) FORECAST(X3) FORECAST(X3*2,"x",0,1)
DECIDE(X2,0,9,1) DECIDE(X2,9,0) CORRELATE(X2,X3,-0.4) CORRELATE(X2,X3,2)
CORRELATION_MATRIX(X2:X3,{1,0.5;0.5,1}) CORRELATION_MATRIX(X2:X4,{1,0.5;0.5,1}) SCENARIO(X2:X4) SETTINGS()
SETTINGS(20000,-7,"Sobol") SETTINGS(0) SETTINGS(10,1,"other") PRECISION(X2,0.5,0.9) PRECISION(X2,0)
REQUIRE(X2>X3) REQUIRE(X2<X3,"x") MAXIMIZE(X2+1) MINIMIZE(X3) DECISION_TABLE(X2) DECISION_TABLE(X2,X3)
EFFICIENT_FRONTIER(X2,{1,2,3}) SOLVE(X5,X5^2,4,0) SOLVE(X2:X3,X4) PASTE(X6:X7,X8:X9) PASTE(X2:X3,X4)
FORECAST(X3,"x",0,1,"Cost","$m") FORECAST(X3,"x",0,1,"loss")
GROUP(X2:X4,"Site") GROUP(X2,Z9) GROUP(1,"Site") FILTER(X3,X2>5) FILTER(X3*2,TRUE)
COPULA(X2:X4,"Clayton",0.4) COPULA(X2:X3,"t",{1,0.5;0.5,1},3) COPULA(X2:X3,"joe",0.4) COPULA(X2:X3,"t",1)
COPULA(X2:X3,"frank",0.4,3) COPULA(X2:X3,"gumbel",{1,0.5;0.5,1}) COPULA(X2,"t",0.4) CORRELATE(X2:X4,Y2:Y4,0.4)
CORRELATION_MATRIX(X2:Y4,{1,0.5;0.5,1}) CORRELATE(X2:Y4,X5,0.4)
"""
PATH_CALLS = """
GBM(50,0.03,0.2,3) MEANREVERT(80,50,0.4,9,3) MEANREVERT(80,50,0,0.3,3,TRUE) ARMA(5,1,0.5,0,3)
MEANREVERT(80,50,0.4,9,3,FALSE,0.2,30) MEANREVERT(80,50,0.4,0.3,3,TRUE,0.2,0.5,0.1) ARMA(5,2,Z9,-1.5,3,{7,2})
ARMA(5,2,{0.5,-0.3},{0.9,0.4,-0.2},3,X1:X6) ARMA(0,1,{2,-1},0.3,3,X2:X5) ARMA(5,1,0.99,0.5,3,9)
SMOOTH(50,2,3,0.4,0.1,3) SMOOTH(50,0.1,0.3,0.4,0.1,3,0.9,TRUE,{0.2,-0.2},0.3) SMOOTH(5,1,1,1,0,3,Z9,0,X2:X5)
"""
PROCESSES = """
GBM(50,0,-1,3) GBM(50,0,1,0) MEANREVERT(-1,5,1,1,3,TRUE) ARMA(5,1,{0.6,0.4},0,3) ARMA(0,1,{2,-1},0,3,4)
ARMA(0,1,0.5,0,3,X2:Y5) SMOOTH(-5,0,1,0.4,0,3,1,TRUE) SMOOTH(5,0,1,2,0,3) SMOOTH(5,0,1,0.4,0,3,1,0,Z9,0.2)
COMPOUND(RE_POISSON(3),RE_LOGNORMAL(10,4)) COMPOUND(0.3,10,2) COMPOUND(2,10,12) COMPOUND(2,10,Z9,4)
COMPOUND(2,-3) COMPOUND(-1,3) COMPOUND(2,3,-1) COMPOUND(2,X2:X3) ASSUME(X2:X4,RE_GBM(1,0,1,3))
ASSUME(X2:Y3,RE_GBM(1,0,1,4))
"""
_ONE_OF_EACH_KIND = ("beta", "normal_p", "binomial", "discrete", "general")
LISTS = {"X1": [["Value", "Weight"], [1, 2], [3, 1], [4, 0], [8, 2], ["Total", None]]}
UNITS = [["Unit", "Input", "Output"], ["A", 2, 1], ["B", 4, 4], ["C", 8, 6]]


def _formulas():
    for name, (usual, limits, wrong) in EXAMPLES.items():
        call = f"RE_{name.upper()}("
        yield f"{call}{usual})"
        yield f'{call}{usual},RE_NAME("x"),RE_SHIFT(0.25),RE_TRUNCATE({limits}))'
        yield f"{call}{wrong})"
    yield from (
        f"RE_{name.upper()}({EXAMPLES[name][0]},RE_BASE(7),RE_SHIFT(1))" for name in _ONE_OF_EACH_KIND
    )
    yield from (f"RE_{each}" for each in (EDGES + MARKERS + PROCESSES).split())
    yield from (f"SUMPRODUCT(RE_{each},{{1,10,100}})" for each in PATH_CALLS.split())


@pytest.fixture(scope="module")
def shown(office, tmp_path_factory):
    """Each formula's value in LibreOffice and in the engine."""

    folder, formulas = tmp_path_factory.mktemp("functions"), list(_formulas())
    path = write_book(folder / "functions.xlsm", {"A1": [["=" + each] for each in formulas], **LISTS})
    document, area = office.open(path), f"A1:A{len(formulas)}"
    document.calculateAll()
    in_cells = [row[0] for row in document.Sheets.getByIndex(0).getCellRangeByName(area).DataArray]
    document.close(True)
    calculation = rerisk.load(path).document.model.calculation(RunState(), {})
    calculation.calculate_all()
    by_engine = [calculation.scalar(Cell("Model", row, 1)) for row in range(1, len(formulas) + 1)]
    return dict(zip(formulas, zip(in_cells, by_engine, strict=True), strict=True))


def test_every_family_option_and_marker_is_tried():
    """A new one needs its line in Families.bas, Distributions.bas or Markers.bas, and an example here."""
    assert EXAMPLES.keys() == FAMILIES.keys()
    tried = " ".join(_formulas())
    shown_by_vba = [
        name for name, each in own_functions().items() if each.category in ("marking", "option", "process")
    ]
    assert [name for name in shown_by_vba if name + "(" not in tried] == []


@pytest.mark.parametrize("formula", list(_formulas()))
def test_a_cell_shows_what_the_engine_does(shown, formula):
    in_cell, by_engine = shown[formula]
    if by_engine is CellError.VALUE:
        assert in_cell == BAD_VALUE
    elif isinstance(by_engine, str):
        assert in_cell == by_engine
    else:
        assert in_cell == pytest.approx(float(by_engine), rel=1e-9, abs=1e-12)


def test_the_wrong_parameters_are_wrong_and_the_others_are_not(shown):
    refused = [by_engine is CellError.VALUE for _, by_engine in shown.values()]
    assert refused[: 3 * len(EXAMPLES)] == [False, False, True] * len(EXAMPLES)


def test_ranges_of_parameters_give_a_range_of_values(bench):
    bench.new({"A1": [[1, 5], [2, -1]], "D1:D2": "{=RE_NORMAL(A1:A2,B1:B2,RE_SHIFT(10))}"})
    assert bench["D1:D2"] == [11, BAD_VALUE]


def test_an_error_that_xlwings_gives_as_a_number_is_not_data():
    returns = [["X", "Y"], *([0.01 * n, 0.1 - 0.02 * n] for n in range(30))]
    assert udfs.analysis("RE_CVAR_PORTFOLIO", returns, [[None]])[0] != "e"
    returns[3][0] = -2146826243  # #SPILL!
    assert udfs.analysis("RE_CVAR_PORTFOLIO", returns, [[None]]) == "e2015"


def test_dea_in_a_cell_follows_its_table(bench):
    bench.new({"A1": UNITS, "E1:H4": "{=RE_DEA(A1:C4)}", "J1": '=RE_DEA(A1:C4,"Cost")', "J2": "=RE_MEAN(B2)"})
    # With one input and one output, technical efficiency is a unit's ratio over the best.
    assert bench["E1:F4"] == [["Unit", "TE"], ["A", 0.5], ["B", 1], ["C", pytest.approx(0.75)]]
    bench.type("C2", 4)
    assert bench["F2:F4"] == pytest.approx([1, 0.5, 0.375])
    assert bench["J1:J2"] == [BAD_VALUE, NOT_AVAILABLE]


def test_a_skipped_argument_is_left_out_and_is_not_zero(bench):
    model = [["=RE_UNIFORM(-1,1)"], ["=RE_PROBABILITY(A1,,0.5)"], ["=RE_SETTINGS(200)"]]
    bench.new({"A1": model, "Data!A1": UNITS})
    bench.type("Data!E1", '=RE_DEA_DETAIL(A1:C4, , , , , "super")')
    assert bench.press("repair")["Data!E2:F3"] == [["A", 0.5], ["B", pytest.approx(4 / 3)]]
    assert bench.press("refresh")["A2"] == pytest.approx(0.75, abs=0.01)
    assert rerisk.load(bench.saved()).document.book.formula(Cell("Model", 2, 1)).text.endswith("(A1,,0.5)")
    # A file that Python has sealed shows it too.
    sealed = rerisk.load(bench.saved()).recalculate().save(bench.folder / "sealed.xlsm")
    assert bench.open(sealed)["A2"] == pytest.approx(0.75, abs=0.01)
