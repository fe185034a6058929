import math
import re
import time
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy.stats import norm

import rerisk
from rerisk.optimization import confirming
from rerisk.optimization.close_miss import close_miss
from rerisk.optimization.history import SearchLimits
from rerisk.optimization.optimum_json import optimum_json
from rerisk.optimization.page import optimization_page
from rerisk.report.blocks import Report
from rerisk.report.text import render_text
from tests.optimization.problems import optimum_of

# A2 is normal with a mean of A1 and an sd of 1 + A1/2. The square root keeps it from the linear solver.
EXPOSURE = {
    "A1": [[0], ["=A1+(1+A1/2)*RE_NORMAL(0, 1)"]],
    "B1": [["=RE_DECIDE(A1, 0, 10)"], ["=RE_MAXIMIZE(SQRT(A1))"]],
}
CHANCE = "RE_PROBABILITY(A2, 8) <= 0.1"
LUCKY_SEED = 5  # whose 500 trials understate that chance
# Each requirement, and the most that A1 can truly be under it.
LIMITS = {
    CHANCE: (8 - norm.ppf(0.9)) / (1 + norm.ppf(0.9) / 2),
    "0.9 < RE_PROBABILITY(A2, , 8)": (8 - norm.ppf(0.9)) / (1 + norm.ppf(0.9) / 2),
    "RE_PERCENTILE(A2, 0.95) <= 8": (8 - norm.ppf(0.95)) / (1 + norm.ppf(0.95) / 2),
    "RE_CVAR(A2, 0.9, TRUE) <= 8": (8 - 1.754983) / (1 + 1.754983 / 2),
    "RE_STDEV(A2) <= 3": 4,
    "RE_MEAN(A2) <= 4": 4,
    "RE_MEAN(A2) <= RE_STDEV(A2)": 2,
}


def exposure_under(condition, more=None, limits=None, **options):
    cells = EXPOSURE | {"B3": f"=RE_REQUIRE({condition})"} | (more or {})
    return optimum_of(cells, limits, **{"trials": 500, "sampling": "random"} | options)


def on_steps(step):
    return {"B1": f"=RE_DECIDE(A1, 0, 10, {step})", "B2": "=RE_MAXIMIZE(SQRT(A1))"}


@pytest.mark.parametrize(("seed", "condition"), list(enumerate(LIMITS, 1)))
def test_the_answer_truly_holds_and_gives_little_away(seed, condition):
    found = exposure_under(condition, seed=seed, trials=2000)
    (limit,) = found.confirmation.limits
    assert limit.confirmed and found.fresh.feasible and not found.findings
    assert found.best.point[0] <= LIMITS[condition]
    # Untightened, it is held back only by the searched draws, on which it must hold too.
    assert found.best.point[0] > LIMITS[condition] * (0.97 if limit.tightened_by else 0.9)


@pytest.mark.parametrize("seeds", [8, pytest.param(100, marks=pytest.mark.thorough)])
def test_a_chance_constraint_holds_over_many_seeds_and_its_interval_is_honest(seeds, monkeypatch):
    monkeypatch.setattr(confirming, "_TRIALS", 2000)
    broken = covered = tightened = 0
    for seed in range(1, seeds + 1):
        found = exposure_under(CHANCE, on_steps(0.05), seed=seed)
        (chosen,), (limit,) = found.best.point, found.confirmation.limits
        chance = norm.sf(8, chosen, 1 + chosen / 2)
        broken += chance > 0.1
        covered += limit.fresh.low <= chance <= limit.fresh.high
        tightened += limit.tightened_by > 0
    assert broken <= 0.05 * seeds and covered >= 0.85 * seeds and tightened >= seeds / 4


def test_every_door_says_how_far_the_limit_was_tightened():
    found = exposure_under(CHANCE, on_steps(0.1), seed=LUCKY_SEED)
    confirmation = optimum_json(found)["confirmation"]
    (limit,) = confirmation["limits"]
    assert (confirmation["confirmed"], confirmation["confidence"], limit["limit"]) == (True, 0.95, 0.1)
    assert limit["searched"] <= limit["tightened_limit"] == 0.1 - limit["tightened_by"] < 0.1
    assert limit["interval"][0] < limit["estimate"] < limit["interval"][1] < 0.1
    text = render_text(Report("", [optimization_page(found)], []))
    assert f"{limit['tightened_by']:.2%}" in text and "95% confidence" in text
    assert all(each.objective < found.best.objective for each in found.runners_up)


def test_each_point_of_a_frontier_holds():
    more = on_steps(0.1) | {"B4": "=RE_EFFICIENT_FRONTIER(B3, {0.05,0.2})"}
    (frontier,) = exposure_under(CHANCE, more, seed=LUCKY_SEED).frontiers
    for limit, best, confirmation in frontier.points:
        assert limit / 2 < norm.sf(8, best.point[0], 1 + best.point[0] / 2) <= limit
        assert confirmation.limits[0].confirmed


def test_a_limit_that_too_few_trials_cannot_see_is_a_doubt():
    found = exposure_under("RE_PROBABILITY(A2, 8) <= 0.0001", on_steps(0.1), trials=20)
    assert found.best.feasible and not optimum_json(found)["confirmation"]["confirmed"]
    assert [each.code for each in found.findings] == ["fails-on-fresh-draws"]
    assert "95% confidence" in found.findings[0].message


def test_a_requirement_with_no_margin_cannot_be_tightened_and_is_a_doubt():
    found = exposure_under(f"OR({CHANCE}, A1 < 0)", on_steps(0.1), seed=LUCKY_SEED)
    assert [each.code for each in found.findings] == ["fails-on-fresh-draws"]


def test_an_answer_that_there_was_no_time_to_test_is_a_doubt():
    found = exposure_under(CHANCE, limits=SearchLimits(deadline=time.monotonic() - 1))
    assert found.confirmation is None
    assert {each.code for each in found.findings} == {"search-stopped", "fails-on-fresh-draws"}


def test_tightening_keeps_to_the_number_of_candidates():
    found = exposure_under(CHANCE, limits=SearchLimits(candidates=60), seed=LUCKY_SEED)
    assert found.simulated <= 60 and 0.9 * LIMITS[CHANCE] < found.best.point[0] <= LIMITS[CHANCE]


@pytest.mark.parametrize("condition", ["A1 <= 4", "RE_MEAN(A1) <= 4", "AND(A1 <= 4, RE_TRIALS(A2) = 500)"])
def test_what_is_certain_is_not_tightened(condition):
    found = exposure_under(condition, on_steps(1) | {"C1": "=RE_REQUIRE(RE_MEAN(A2) < 100)"})
    assert found.best.point[0] == 4 and not found.findings


def test_an_equality_is_met_on_the_searched_draws_and_estimated_on_fresh_ones():
    found = exposure_under("RE_MEAN(A2) = 4")
    (limit,) = found.confirmation.limits
    assert (limit.confirmed, limit.tightened_by, limit.searched) == (None, 0, pytest.approx(4))
    assert limit.fresh.estimate == pytest.approx(found.best.point[0], abs=2 * limit.fresh.margin)


def test_failed_trials_count_against_a_limit_on_fresh_draws_too():
    """One trial in 25 fails, which leaves about 6% for the rest."""
    more = on_steps(0.1) | {"A3": "=IF(RAND() < 0.04, 1/0, A2)"}
    (chosen,) = exposure_under("RE_PROBABILITY(A3, 8) <= 0.1", more, trials=2000).best.point
    assert 0.07 < 0.04 + 0.96 * norm.sf(8, chosen, 1 + chosen / 2) <= 0.1


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_sixty_projects_come_near_the_best_known_within_the_limit(cases, seed):
    path = cases / "sixty-projects.xlsx"
    sheet = openpyxl.load_workbook(path).active
    costs = np.array([cell.value for cell in sheet["B"]])
    gains = np.array([float(re.search(r"[\d.]+", cell.value)[0]) for cell in sheet["C"]])
    # With seed 2, the linear program's first four answers all miss the limit.
    found = rerisk.load(path).optimize(seed=seed, max_candidates=900)
    chosen = found.results.best.point
    assert gains @ chosen >= 0.985 * 3821 and not found.doubts
    assert norm.sf(2843, costs @ chosen, np.linalg.norm(costs * chosen / 4)) <= 0.1


def test_a_step_that_is_lost_to_sampling_error_is_named():
    # The true chance at 4 is 9.1%, and at 5 it is 19.6%. 500 trials err by 1.3 points.
    found = [exposure_under(CHANCE, on_steps(1), seed=seed) for seed in (1, 2, 3, 4)]
    assert {each.best.point[0] for each in found} == {3, 4}
    for each in found:
        text = render_text(Report("", [optimization_page(each)]), 400)
        is_lost = each.best.point[0] == 3
        assert (optimum_json(each)["close_miss"] or {}).get("values") == ([4] if is_lost else None)
        assert ("optimize with more trials" in text, "Best found" in text) == (is_lost, is_lost)
        assert re.search(r"<= 0.1 +\d+\.\d+% +Yes", text) and re.search(r"10\.0+% +0\.0+%", text)


def test_the_look_for_a_close_miss_ends_at_the_time_limit(monkeypatch):
    runs = []

    def with_time_for_two_runs(history, best):
        run = history.scorer.on_fresh_draws

        def counted_run(*arguments):
            runs.append(arguments)
            if len(runs) == 2:
                history.limits = replace(history.limits, deadline=-math.inf)
            return run(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(history.scorer, "on_fresh_draws", counted_run)
            return close_miss(history, best)

    monkeypatch.setattr("rerisk.optimization.optimize.close_miss", with_time_for_two_runs)
    assert exposure_under(CHANCE, on_steps(1), seed=1).close_miss is None and len(runs) == 2
