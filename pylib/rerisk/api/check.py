"""A model's findings, with nothing written."""

from collections.abc import Iterable, Sequence
from typing import Any

from rerisk.api.document import Document
from rerisk.api.results import Result
from rerisk.core.errors import Refusal, ReriskError
from rerisk.core.failures import error_json
from rerisk.core.findings import Finding, findings_json
from rerisk.report.typography import counted, printable
from rerisk.simulation.pages.checks import replay_text
from rerisk.simulation.results import Requirement
from rerisk.simulation.simulate import simulate
from rerisk.simulation.trials.options import RunOptions

_MOST_AFFECTED = 5


class Check(Result):
    """The findings that a run gives. If it is `refused`, they are the reasons for that."""

    def __init__(
        self,
        findings: Iterable[Finding],
        refused: bool,
        failed_requirements: Sequence[Requirement] = (),
        replayed_trials: int = 0,
    ) -> None:
        super().__init__(findings)
        self.refused, self.failed_requirements = refused, failed_requirements
        self.replayed_trials = replayed_trials

    def to_dict(self) -> dict[str, Any]:
        """What `rerisk check --json` prints."""
        failed = [{"cell": str(each.cell), "name": each.name} for each in self.failed_requirements]
        fields: dict[str, Any] = {
            "refused": self.refused,
            "replayed_trials": self.replayed_trials,
            "failed_requirements": failed,
        }
        if self.refused:
            fields["error"] = error_json(Refusal(self.findings))
        return fields | findings_json(self.findings)

    def __str__(self) -> str:
        paragraphs = [self._described(each) for each in self.findings]
        paragraphs += [
            f"{each.cell}: the requirement {each.name} does not hold." for each in self.failed_requirements
        ]
        return "\n\n".join(
            "\n".join(map(printable, each.split("\n"))) for each in (*paragraphs, self._conclusion())
        )

    def _described(self, finding: Finding) -> str:
        heading = "Problem" if self.refused else finding.severity.capitalize()
        text = f"{heading} [{finding.code}]\n  {printable(finding.message)}"
        if finding.affects:
            rest = finding.affects[_MOST_AFFECTED:]
            more = f" and {len(rest):,} more" if rest else ""
            text += f"\n  Affects {', '.join(finding.affects[:_MOST_AFFECTED])}{more}."
        return text

    def _conclusion(self) -> str:
        doubts = len(self.doubts)
        if self.refused:
            return f"The model cannot be run: it has {counted(doubts, 'problem')}."
        text = f"Found {counted(doubts, 'doubt')} and {counted(len(self.findings) - doubts, 'note')}."
        return f"{text} {replay_text(self.replayed_trials)}" if self.replayed_trials else text


def check(document: Document, options: RunOptions) -> Check:
    """Finds a model's problems. It runs the trials, since some problems show only in them."""
    try:
        run, _ = simulate(document.model, options)
    except ReriskError as error:
        return Check(error.findings, refused=True)
    return Check(
        run.findings, False, [each for each in run.requirements if not each.holds], run.replayed_trials
    )
