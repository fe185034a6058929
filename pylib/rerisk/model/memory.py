"""What the last run of a workbook worked out, so that the next does only what an edit has changed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rerisk.formula.engine.plans.kept_totals import KeptTotals
    from rerisk.formula.engine.reuse.after_edit import EarlierValues
    from rerisk.formula.engine.reuse.earlier_trial import EarlierTrial
    from rerisk.formula.engine.reuse.retracing import EarlierTrace
    from rerisk.formula.evaluation.parsed_book import ParsedBook


@dataclass(eq=False)
class RunMemory:
    """The latest of each stage of the work. It is held in this process only.

    Each part knows the workbook that it came from, and is compared with the present one before it is used.
    Parts are replaced and never changed, so a run that is stopped, or that overlaps another, does no harm.
    """

    parsed: "ParsedBook | None" = None
    before_setting: "ParsedBook | None" = None  # searched for markers when a cell was last set
    values: "EarlierValues | None" = None
    trace: "EarlierTrace | None" = None
    replayed: "Mapping[Hashable, EarlierTrial]" = field(default_factory=dict)  # by scenario and draws
    totals: "KeptTotals | None" = None
    room_for_totals: int = 32_000_000  # values, which `totals` may hold
    of_checks: dict[type, Any] = field(default_factory=dict)  # what a check keeps, by the class that uses it

    def forget_trials(self) -> None:
        """Drops the trace, the replayed trials and the totals."""
        self.trace, self.replayed, self.totals = None, {}, None

    def __reduce__(self) -> tuple[type["RunMemory"], tuple[()]]:
        """A copy starts empty, since boxed values mean nothing in another process."""
        return RunMemory, ()
