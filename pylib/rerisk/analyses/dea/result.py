"""What a DEA found."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from rerisk.analyses.dea.explanation import HEADINGS, Explanation, explain
from rerisk.analyses.dea.reading.discrimination import discrimination_findings
from rerisk.analyses.dea.reading.table import DeaTable
from rerisk.analyses.dea.solving.choices import Span
from rerisk.analyses.dea.solving.scores import Scores
from rerisk.analyses.dea.solving.study import scores_alone, study
from rerisk.analyses.dea.solving.tabulation import (
    PEERS,
    RANK,
    Columns,
    peer_shares,
    period_column,
    result_columns,
)
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.analyses.dea.spill import spilled_table
from rerisk.analyses.dea.trials import TableTrials, TrialScores, score_keys
from rerisk.analyses.result import Analysis
from rerisk.core.arrays import Floats
from rerisk.core.findings import Finding
from rerisk.formula.values.value import Value
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class EfficiencyAnalysis(Analysis):
    """The units' scores. They are worked out when first asked for: a run may never show them."""

    reading: DeaTable
    units: Units
    # The top left of the formula's own result. If the table is not in cells, the trials are read from there.
    spilled_at: Cell | None = None
    trials: TableTrials | None = None
    explanation: Explanation | None = None

    @classmethod
    def of(cls, reading: DeaTable) -> Self:
        """The result for a table's own numbers. One that cannot be scored is refused."""
        units, findings = reading.checked()
        findings += discrimination_findings(reading, units)
        if not reading.explanatory:
            return cls(reading, units, findings=findings)
        explanation = explain(reading, scores_alone(units, reading.method)[0])
        findings += explanation.findings(reading.table.grid)
        return cls(reading, units, explanation=explanation, findings=findings)

    @cached_property
    def scores(self) -> Scores:
        return study(self.units, self.reading.method)

    @cached_property
    def trial_scores(self) -> TrialScores | None:
        """The scores across the trials, or None if nothing in the table is uncertain."""
        return self.trials.scores() if self.trials else None

    @property
    def variant(self) -> str:
        return self.reading.method.model.value

    def rows(self) -> Sequence[Sequence[Scalar]]:
        if self.explanation and self.reading.options.only_explanation:
            return [HEADINGS, *self.explanation.rows()]
        return Value(spilled_table(self.units, self.reading), False).rows()

    def to_dict(self) -> dict[str, Any]:
        units, method = self.units, self.reading.method
        records = self._records()
        fields: dict[str, Any] = {
            "model": method.model.value,
            "orientation": method.orientation.value if method.model.is_oriented else None,
            "rts": method.returns.value,
            **self._roles,
            "fixed": units.named(Role.FIXED),
            "undesirable": units.named(Role.UNDESIRABLE),
            "units": records,
        }
        fields |= self._panel_and_explanation
        if trials := self.trial_scores:
            fields["scored_trials"] = trials.scored
            if trials.scored:
                for record, figures in zip(records, trials.records(), strict=True):
                    record["uncertainty"] = figures
        return fields

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        columns = {figure.heading: values[0] for figure, values in self._columns.items()}
        frame = pd.DataFrame(columns, pd.Index(self.units.names, name="Unit"))
        frame.attrs.update(self._roles.items())
        frame.attrs.update(self._panel_and_explanation.items())
        if self.scores.benchmarks:
            frame.attrs["peers"] = peer_shares(self.units, self.reading.method, self.scores.benchmarks)
        return frame

    def identity(self) -> Hashable:
        """Equal for analyses of one range with the same options, as when many cells each pick one score."""
        area = self.reading.table.grid.area
        return (area, self.reading.options) if area else self

    def watched(self) -> Sequence[Cell]:
        """The cells whose trials it needs: the table's numbers or, if those have no cells, its own scores."""
        table = self.reading.table
        if area := table.grid.area:
            return [
                area.cell(*table.position(row, each))
                for row in range(len(table))
                for each in self.reading.sources
            ]
        if self.spilled_at is None:
            return ()
        first = 2 if self.reading.is_panel else 1
        columns = range(first, first + len(score_keys(self.reading)))
        return [self.spilled_at.area.cell(row + 1, column) for row in range(len(table)) for column in columns]

    def with_trials(self, trials: Floats) -> "EfficiencyAnalysis":
        by_trial = trials.T.reshape(trials.shape[1], len(self.units.names), -1)
        return replace(self, trials=TableTrials(self.reading, by_trial))

    def trial_findings(self) -> Sequence[Finding]:
        return list(self.trials.findings(self.cell)) if self.trials else ()

    @property
    def _roles(self) -> dict[str, list[str]]:
        roles = {
            "inputs": self.units.named(Role.INPUT, Role.FIXED),
            "outputs": self.units.named(Role.OUTPUT, Role.UNDESIRABLE),
        }
        if intermediates := self.units.named(Role.INTERMEDIATE):
            roles["intermediates"] = intermediates
        return roles

    @property
    def _panel_and_explanation(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.units.periods:
            method = self.reading.method
            reference = f"window:{method.window}" if method.span is Span.WINDOW else method.span.value
            fields |= {"periods": list(self.units.calendar), "reference": reference}
        if self.explanation:
            fields["explanation"] = self.explanation.to_dict()
        return fields

    @property
    def _columns(self) -> Columns:
        period = period_column(self.units)
        figures = result_columns(self.units, self.reading.method, self.scores)
        return period | figures if self.reading.is_panel else figures | period

    def _records(self) -> list[dict[str, Any]]:
        """An object for each unit. A figure that it has for each input and output is an object within."""
        records: list[dict[str, Any]] = [{"unit": name} for name in self.units.names]
        for figure, values in self._columns.items():
            items = [None if _is_missing(item) else item for item in values[0].tolist()]
            if figure == RANK:
                items = [None if item is None else int(item) for item in items]
            elif figure == PEERS and self.scores.benchmarks:
                items = list(peer_shares(self.units, self.reading.method, self.scores.benchmarks))
            for record, item in zip(records, items, strict=True):
                if figure.column is None:
                    record[figure.key] = item
                else:
                    record.setdefault(figure.key, {})[figure.column] = item
        return records


def _is_missing(item: object) -> bool:
    return item == "" or (isinstance(item, float) and not math.isfinite(item))
