"""What a change did to a forecast, in plain words."""

import math

from rerisk.report.formats import chance, is_date, show
from rerisk.simulation.comparing.compare import ForecastChange
from rerisk.simulation.pages.figures import ForecastView

_OTHER_DRAWS = (
    "With Sobol sampling, adding or removing an assumption changes the draws of the others, so a small "
    "difference may be due to chance."
)


def difference_in_words(change: ForecastChange, shown: ForecastView, has_same_draws: bool) -> str:
    """How the mean and the bad side moved and, if the draws are the same, how many trials gained."""
    before, after = change.before, change.after
    if not change.paired_trials:
        return "No trial is a number both before and after."
    if not change.chance_better + change.chance_worse and before.sample.count == after.sample.count:
        return "No trial has changed."
    level = 80 if after.direction == "cost" else 90
    mean = _moved(shown, before.sample.mean, after.sample.mean)
    bad_side = _moved(shown, before.p(level), after.p(level))
    shares = {"better": change.chance_better, "worse": change.chance_worse}
    sides = [
        f"{side} in {'every trial' if share == 1 else f'{show(chance(share))} of trials'}"
        for side, share in shares.items()
        if share
    ]
    sentences = [f"The mean is {mean}, and P{level} is {bad_side}."]
    if not has_same_draws:
        sentences.append(_OTHER_DRAWS)
    elif sides:
        sentences.append(f"On the same draws it is {', and '.join(sides)}.")
    if before.sample.count != after.sample.count:
        sentences.append(f"{after.sample.count:,} trials give a number, against {before.sample.count:,}.")
    return " ".join(sentences)


def _moved(shown: ForecastView, before: float, after: float) -> str:
    if shown.text(before) == shown.text(after) or not math.isfinite(after - before):
        return "about the same"
    down, up = ("earlier", "later") if is_date(shown.number_format) else ("lower", "higher")
    return f"{shown.gap(abs(after - before))} {up if after > before else down}"
