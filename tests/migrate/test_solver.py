"""Excel Solver's models, against SciPy and closed forms."""

import math
from unittest import mock

import numpy as np
import pytest
import scipy.optimize
import xlsxwriter

import rerisk
from rerisk.optimization import widening
from rerisk.optimization.history import SearchLimits, StopSearch
from rerisk.optimization.results import StopReason

AT_MOST, EQUAL, AT_LEAST, INTEGER, BINARY, ALL_DIFFERENT = range(1, 7)
MAX, MIN, VALUE_OF = 1, 2, 3


@pytest.fixture
def solver_book(tmp_path):
    def saved(cells, changing, objective, goal, constraints=(), **options):
        names = {"adj": changing, "opt": objective, "typ": goal, "num": len(constraints), "neg": 1, **options}
        for number, (left, relation, right) in enumerate(constraints, 1):
            names |= {f"lhs{number}": left, f"rel{number}": relation, f"rhs{number}": right}
        with xlsxwriter.Workbook(path := tmp_path / "solver.xlsx") as book:
            sheet = book.add_worksheet("Plan")
            for address, content in cells.items():
                sheet.write_row(address, content if isinstance(content, list) else [content])
            for name, text in names.items():
                if text is not None:
                    book.define_name(f"Plan!solver_{name}", f"={text}".replace("@", "Plan!"))
        return rerisk.load(path)

    return saved


def linear(gains, rows, limits):
    """Decisions in row 1, gains in row 2, and then each constraint, with its sum in H and limit in I."""
    cells = {"A1": [0] * len(gains), "A2": gains, "H2": "=SUMPRODUCT(A1:F1,A2:F2)"}
    for number, (row, limit) in enumerate(zip(rows, limits, strict=True), 3):
        cells |= {f"A{number}": row, f"H{number}": [f"=SUMPRODUCT(A1:F1,A{number}:F{number})", limit]}
    return cells


def chosen(found):
    return found.results.best.point.tolist()


PRODUCT_MIX = linear([3, 5], [[1, 0], [0, 2], [3, 2]], [4000, 12000, 18000])
CAPACITIES = [("@$H$3:$H$5", AT_MOST, "@$I$3:$I$5")]


def test_a_product_mix_far_from_its_start(solver_book):
    found = solver_book(PRODUCT_MIX, "@$A$1:$B$1", "@$H$2", MAX, CAPACITIES).optimize()
    assert [*chosen(found), found.objective] == pytest.approx([2000, 6000, 36000], rel=1e-6)
    assert found.findings == []
    assert "RE Model" not in str(found)


@pytest.mark.parametrize(
    ("gains", "rows", "limits", "constraints", "best"),
    [
        ([3, 5], [[1, 0], [0, 2], [3, 2]], [4e11, 12e11, 18e11], [], [2e11, 6e11]),
        # Nothing near the start is feasible.
        ([-2, -3], [[-1, -1], [1, 0], [0, 1]], [-9e5, 4e5, 1e6], [], [4e5, 5e5]),
        # A fixed charge that only a large volume earns back.
        ([2, -5e6], [[1, -1e7], [0, 0], [0, 0]], [0, 0, 0], [("@$B$1", BINARY, '"binary"')], [1e7, 1]),
    ],
)
def test_a_linear_model_is_solved_at_any_scale(solver_book, gains, rows, limits, constraints, best):
    model = solver_book(linear(gains, rows, limits), "@$A$1:$B$1", "@$H$2", MAX, CAPACITIES + constraints)
    found = model.optimize(max_candidates=20)
    assert (chosen(found), found.findings) == (pytest.approx(best), [])


def test_a_diet_with_bounds_and_an_equality(solver_book):
    costs, rows, needs = [2, 3.5, 8], [[4, 8, 7], [1, 3, 9], [1, 1, 1]], [160, 70, 25]
    constraints = [("@$H$3:$H$4", AT_LEAST, "@$I$3:$I$4"), ("@$H$5", EQUAL, 25), ("@$A$1:$C$1", AT_MOST, 12)]
    found = solver_book(linear(costs, rows, needs), "@$A$1:$B$1,@$C$1", "@$H$2", MIN, constraints).optimize()
    right = scipy.optimize.linprog(costs, -np.array(rows[:2]), [-160, -70], rows[2:], [25], (0, 12))
    assert found.objective == pytest.approx(right.fun, rel=1e-6)


@pytest.mark.parametrize(("kind", "most"), [(BINARY, 1), (INTEGER, np.inf)])
def test_a_knapsack(solver_book, kind, most):
    gains, weights = [16, 22, 12, 8], [5, 7, 4, 3]
    constraints = [("@$H$3", AT_MOST, "@$I$3"), ("@$A$1:$D$1", kind, '"integer"')]
    found = solver_book(linear(gains, [weights], [14]), "@$A$1:$D$1", "@$H$2", MAX, constraints).optimize()
    right = scipy.optimize.milp(
        -np.array(gains), integrality=1, bounds=(0, most), constraints=([weights], 0, 14)
    )
    assert found.objective == pytest.approx(-right.fun)


def test_a_limit_that_follows_a_decision_is_no_bound(solver_book):
    cells = {"A1": [0, 0, "=40*B1", "=3*A1-100*B1"]}
    constraints = [("@$A$1", AT_MOST, "@$C$1"), ("@$B$1", BINARY, '"binary"')]
    found = solver_book(cells, "@$A$1:$B$1", "@$D$1", MAX, constraints).optimize()
    assert chosen(found) == pytest.approx([40, 1], rel=1e-6)


def test_a_limit_stored_as_text_still_holds(solver_book):
    constraints = [("@$H$3", AT_MOST, '"14"')]
    found = solver_book(linear([3], [[2]], [0]), "@$A$1", "@$H$2", MAX, constraints).optimize()
    assert chosen(found) == pytest.approx([7])


def test_a_limit_whose_cell_holds_text_is_refused(solver_book):
    model = solver_book(linear([3], [[2]], ["14"]), "@$A$1", "@$H$2", MAX, [("@$H$3", AT_MOST, "@$I$3")])
    with pytest.raises(rerisk.ReriskError, match="Plan!I3, which holds text"):
        model.optimize()


def test_limits_that_contradict_are_refused_in_solvers_name(solver_book):
    limits = [("@$A$1", AT_LEAST, 5), ("@$A$1", AT_MOST, 3)]
    with pytest.raises(rerisk.ReriskError, match=r"Plan!A1.* Solver's minimum 5 is above its maximum 3"):
        solver_book(linear([3], [], []), "@$A$1", "@$H$2", MAX, limits).optimize()


def test_all_different(solver_book):
    constraints = [("@$A$1:$D$1", ALL_DIFFERENT, '"AllDifferent"')]
    found = solver_book(linear([5, 1, 9, 3], [], []), "@$A$1:$D$1", "@$H$2", MAX, constraints).optimize()
    assert chosen(found) == [3, 1, 4, 2]


def test_a_nonlinear_model_with_free_cells(solver_book):
    cells = {"A1": [0, 0, "=(A1+3)^2+(B1-4)^2", "=A1^2+B1^2"]}
    found = solver_book(cells, "@$A$1:$B$1", "@$C$1", MIN, [("@$D$1", AT_MOST, 4)], neg=2).optimize()
    assert chosen(found) == pytest.approx([-1.2, 1.6], abs=1e-3)


def test_a_curve_is_fitted_whose_parameters_differ_in_size(solver_book):
    times = [1, 2, 3, 4]
    cells = {"A1": [1, 1, "=SUMPRODUCT((A3:D3-A1*EXP(-B1*A2:D2))^2)"], "A2": times}
    cells["A3"] = [2500 * math.exp(-0.3 * each) for each in times]
    found = solver_book(cells, "@$A$1:$B$1", "@$C$1", MIN).optimize()
    assert (chosen(found), found.doubts) == (pytest.approx([2500, 0.3], rel=1e-4), [])


def test_an_explicit_lower_bound_replaces_non_negativity(solver_book):
    constraints = [("@$A$1", AT_LEAST, -2.5), ("@$A$1", INTEGER, '"integer"')]
    assert chosen(
        solver_book({"A1": [0, 0, "=A1+B1"]}, "@$A$1:$B$1", "@$C$1", MIN, constraints).optimize()
    ) == [-2, 0]


def test_value_of(solver_book):
    found = solver_book({"A1": [1, "=A1^2"]}, "@$A$1", "@$B$1", VALUE_OF, val=2000).optimize()
    assert (found.feasible, chosen(found)) == (True, pytest.approx([math.sqrt(2000)], rel=1e-8))


def test_no_objective_only_meets_the_constraints(solver_book):
    found = solver_book({"A1": [1, "=3*A1"]}, "@$A$1", None, MAX, [("@$B$1", EQUAL, 12)]).optimize()
    assert chosen(found) == pytest.approx([4])


def test_an_unbounded_model_is_doubted(solver_book):
    found = solver_book({"A1": [1, "=3*A1"]}, "@$A$1", "@$B$1", MAX).optimize()
    assert [(each.code, each.cell) for each in found.doubts] == [("unbounded", "Plan!A1")]


@pytest.fixture
def searches():
    with mock.patch.object(widening, "optimize", side_effect=widening.optimize) as watched:
        yield watched


def test_no_range_is_widened_once_the_time_is_up(solver_book, searches):
    model = solver_book({"A1": [1, "=A1^3"]}, "@$A$1", "@$B$1", MAX, [("@$A$1", INTEGER, "integer")])
    found = model.optimize(time_limit=0)
    assert searches.call_count == 1
    assert [each.code for each in found.doubts] == ["search-stopped"]


@pytest.mark.parametrize(
    ("stop", "why"),
    [
        (StopSearch(StopReason.OUT_OF_TIME), "the time limit was reached"),
        (KeyboardInterrupt(), "it was stopped"),
        (None, "the time limit was reached"),  # just as the first search ends
    ],
)
def test_a_wider_search_that_is_cut_short_is_doubted(solver_book, searches, monkeypatch, stop, why):
    """Among the first range's whole numbers 3 is the best, but 500 is better."""

    def cut_short(done, most):
        if searches.call_count > 1:
            raise stop

    def first_and_last(*arguments):
        found = optimize(*arguments)
        monkeypatch.setattr(SearchLimits, "is_past_deadline", True)
        return found

    if stop is None:
        optimize, searches.side_effect = searches.side_effect, first_and_last
    cells = {"A1": [3, "=MAX(1-ABS(A1-3),100-ABS(A1-500))"]}
    model = solver_book(cells, "@$A$1", "@$B$1", MAX, [("@$A$1", INTEGER, "integer")])
    found = model.optimize(progress=cut_short)
    assert chosen(found) == [3] and searches.call_count <= 2
    assert [each.code for each in found.doubts] == ["search-stopped"]
    assert found.to_dict()["stopped"] == why


def test_an_assumption_makes_it_a_choice_under_uncertainty(solver_book):
    """The newsvendor orders the quantile of demand at 1 - cost / price."""
    model = solver_book(
        {"A1": [0, 50, "=IF(A1>0,4*MIN(A1,B1)-A1,0)"]}, "@$A$1", "@$C$1", MAX, [("@$A$1", AT_MOST, 200)]
    )
    assert chosen(model.optimize()) == pytest.approx([50], rel=1e-3)
    found = model.assume("B1", "RE_UNIFORM(0,100)").optimize(1000)
    assert chosen(found) == pytest.approx([75], abs=0.5)
    assert [each.code for each in found.findings] == ["solver-means"]


def test_converting_writes_the_same_model(solver_book):
    model = solver_book(PRODUCT_MIX, "@$A$1:$B$1", "@$H$2", MAX, CAPACITIES)
    conversion = model.convert()
    assert [each["after"] for each in conversion.to_dict()["definitions"]][:2] == [
        "=RE_DECIDE(Plan!$A$1:$B$1,0)",
        "=RE_MAXIMIZE(Plan!$H$2)",
    ]
    assert rerisk.load(conversion.save()).optimize().objective == pytest.approx(36000, rel=1e-6)


def test_our_own_set_up_comes_first(solver_book):
    model = solver_book(PRODUCT_MIX, "@$A$1:$B$1", "@$H$2", MAX, CAPACITIES).maximize("Plan!A1")
    assert model.optimize().objective == pytest.approx(4000, rel=1e-6)
    found = model.decide("A1", 0, 5000, 1000).optimize()
    assert chosen(found) == [5000]
    assert "solver-model-unused" in [each.code for each in found.findings]


def test_ignored_integer_constraints_are_a_doubt(solver_book):
    constraints = [("@$A$1", AT_MOST, 2.5), ("@$A$1", INTEGER, '"integer"')]
    found = solver_book({"A1": [0, "=A1"]}, "@$A$1", "@$B$1", MAX, constraints, rlx=1).optimize()
    assert (chosen(found), [each.code for each in found.doubts]) == ([2.5], ["solver-integers-ignored"])


def test_a_limit_may_follow_a_decision_through_a_name(solver_book):
    constraints = [("@$A$1", AT_MOST, "solver_room"), ("@$B$1", AT_MOST, 1)]
    cells = {"A1": [0, 0, "=3*A1-100*B1"]}
    found = solver_book(cells, "@$A$1:$B$1", "@$C$1", MAX, constraints, room="40*@$B$1").optimize()
    assert chosen(found) == pytest.approx([40, 1], rel=1e-6)


@pytest.mark.parametrize(
    ("constraint", "options", "words"),
    [
        (("@$A$1:$B$1", INTEGER, '"integer"'), {}, "not all among the cells to change"),
        (("@$A$1", AT_MOST, 2), {"num": None}, "how many of its constraints"),
        (("@$A$1", AT_MOST, 2), {"opt": "5"}, "not a fixed cell"),
    ],
)
def test_no_part_is_passed_over(solver_book, constraint, options, words):
    with pytest.raises(rerisk.ReriskError, match=words):
        solver_book({"A1": [0, "=A1"]}, "@$A$1", "@$B$1", MAX, [constraint], **options).optimize()


def test_a_broken_model_stops_only_the_optimizer(solver_book):
    model = solver_book(PRODUCT_MIX, "@#REF!", "@$H$2", MAX)
    assert model.simulate().findings == []
    with pytest.raises(rerisk.ReriskError, match="have been deleted"):
        model.optimize()


@pytest.mark.thorough
def test_a_real_solar_project_is_priced_for_its_return(shared_data):
    model = rerisk.load(shared_data / "hard-models/solar-solver.xlsx")
    found = model.optimize()
    assert found.feasible
    assert model.set("Model!L21", chosen(found)[0]).recalculate()["Model!G181"] == pytest.approx(
        0.075, abs=1e-8
    )
