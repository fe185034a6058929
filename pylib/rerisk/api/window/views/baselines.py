"""The earlier versions with which a forecast may be compared."""

from collections.abc import Callable

from rerisk.api.window.effects import Aspect
from rerisk.api.window.versions import Version


def baselines(
    current: Version, comparison: str, run_in: Callable[[Version], object]
) -> list[tuple[Version, str]]:
    """The versions that a comparison may use, best first, each with words that follow "Against".

    `run_in` gives the forecast in a version, or None if it has none to compare with.
    """
    earlier = current.lineage[1:]
    previous = [(each, "the previous step" if each is earlier[0] else "an earlier step") for each in earlier]
    if comparison != "start":
        return previous if comparison == "previous" else []
    first = next(filter(run_in, reversed(earlier)), None)
    if first is None:
        return []
    if not any(map(_shapes_the_model, first.lineage)):
        return [(first, "its first run" if first.parent else "the workbook as it was opened")]
    # Its first run had ranges that the window made up. The model starts when the reader has given their own.
    if _shapes_the_model(current):
        return previous
    built = next(place for place, each in enumerate(earlier) if _shapes_the_model(each))
    return [
        (each, "the model with your latest ranges, before its inputs were moved")
        for each in earlier[built::-1]
    ]


def _shapes_the_model(version: Version) -> bool:
    """Whether its step changed a distribution or a correlation."""
    effects = version.step.effects if version.step else ()
    return any(each.aspect in (Aspect.DISTRIBUTION, Aspect.CORRELATION) for each in effects)
