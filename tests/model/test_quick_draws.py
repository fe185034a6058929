"""A plain call of a distribution takes the quick path, which must leave what the evaluator does."""

import re
from random import Random
from unittest import mock

from rerisk.formula.engine.quick.items import Declined
from rerisk.formula.engine.quick.runner import QuickRunner
from rerisk.simulation.run_json import run_json
from tests.formula.books import area
from tests.model.models import run_of, simulated

CELLS = {
    "A1": [[2], ["3"], [None], [True], [-1]],
    "B1": "=RE_NORMAL(10,A1)+RE_UNIFORM(0,1)",
    "B2": "=RE_BINOMIAL(ROUND(B1+20,0),RE_BETA(A1,A2))",
    "B3": "=IF(B1>10,RE_POISSON(A1),RE_POISSON(A4))",
    "B4": "=RE_LOGNORMAL(5,1,IF(B1>10,1,A3))",
    "B5": "=RE_NORMAL(A3,1)+RAND()+RE_YESNO(0.5)",
    "B6": '=IFERROR(RE_POISSON(IF(B1>12,"many",A1)),0)',
    "B7": "=SUM(RE_POISSON(A1:A1),RE_NORMAL(0,1,RE_TRUNCATE(0)),RE_GAMMA(A1,1,))",
    "B8": "=RE_PERT(1,2,4)",
    "B9": "=RE_NORMAL(0,A5)",  # which no result reads
    "C1": "=RE_FORECAST(B1:B8)",
    "C2": "=RE_ASSUME(B8,B8*RE_UNIFORM(1,2))",
}


def everything():
    run = run_of(CELLS, trials=100, replicates=False)
    return [(each.key, each.values.tobytes()) for each in run.assumptions], run_json(run)


def test_the_quick_path_gives_the_evaluators_assumptions_trials_and_findings():
    with mock.patch.object(QuickRunner, "draw", autospec=True, side_effect=QuickRunner.draw) as draw:
        quick = everything()
    with mock.patch.object(QuickRunner, "draw", side_effect=Declined):
        assert quick == everything()
    assert draw.call_count > 10 and len(quick[0]) > 12


def test_options_and_lists_give_what_the_evaluator_does():
    random = Random(1)
    things = ["A1", "A2", "A3", "A4", "A5", "A6", "A7", "A8", "1.5", "A1:A2", '""', '" a  b "', "A1", "7"]
    lists = [
        "D1:F1",
        "D2:F2",
        "D1:F2",
        "D3:F3",
        "D4:F4",
        "D1:E1",
        "{1,2,3}",
        "{1;2;3}",
        '{1,"2",3}',
        "A1",
        "D:D",
    ]
    calls = [
        "RE_NORMAL(A1,2",
        "RE_POISSON(A1",
        "RE_GAMMA(A7+1,1",
        "RE_NORMAL(0,A5",
        "RE_NORMAL(1",
        "RE_RESAMPLE(%l",
    ]
    calls += ["RE_DISCRETE(%l,%l", "RE_HISTOGRAM(0,A7+1,%l"]
    options = [
        "RE_NAME(%t)",
        "RE_BASE(%t)",
        "RE_SHIFT(%t)",
        "RE_TRUNCATE(%t)",
        "RE_TRUNCATE(,%t)",
    ]

    def formula():
        text = ",".join([random.choice(calls), *random.choices(options, k=random.randrange(3))]) + ")"
        return "=" + re.sub("%.", lambda mark: random.choice(lists if mark[0] == "%l" else things), text)

    cells = {
        "A1": [[2], ["3"], [None], [True], [-1], ["=NA()"], ["=RAND()"], ["name"]],
        "H1": "=RE_FORECAST(A7)",
    }
    cells |= {"D1": [[1, 5, 2], [0.2, 0.3, 0.5], [1, None, "x"], [1, "=A7", 2]]}
    cells |= {f"B{row}": formula() for row in range(1, 151)}

    def found():
        run, calculated = simulated(cells, trials=10, replicates=False)
        drawn = [(each.key, each.name, each.values.tobytes()) for each in run.assumptions]
        return drawn, run_json(run), calculated.rows(area("B1:B150"))

    made, draw = [], QuickRunner.draw
    with mock.patch.object(
        QuickRunner, "draw", lambda *given: made.append((draw(*given), given[-1])) or made[-1][0]
    ):
        quick = found()
    with mock.patch.object(QuickRunner, "draw", side_effect=Declined):
        assert quick == found()
    assert {"name", "base", "shift", "truncate_maximum"} <= {name for _, each in made for name in each}
