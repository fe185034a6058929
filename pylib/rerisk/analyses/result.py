"""What an analysis found, in the form that each door needs."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rerisk.core.arrays import Floats
from rerisk.core.findings import Finding, findings_json
from rerisk.workbook.address import Cell
from rerisk.workbook.book import Scalar

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """The result of analysing one table. A formula's result ends up in `RunResults.analyses`.

    Each analysis has a subclass, which defines at least `rows` and `to_dict`.
    """

    findings: Sequence[Finding] = ()
    # The door fills in the rest.
    source: str = ""  # what its page calls it: the table, or the formula's cell
    kind: str = ""  # the name of the analysis, if a formula made it
    cell: str = ""  # that formula's

    @property
    def variant(self) -> str:
        """What makes it another study of the same table, and not a correction: a DEA's model."""
        return ""

    def rows(self) -> Sequence[Sequence[Scalar]]:
        """What its worksheet function spills, with a header row."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Its fields in JSON, without the findings. Whatever is not a finite number is None."""
        raise NotImplementedError

    def to_pandas(self) -> "pd.DataFrame | pd.Series":
        """What its Python function returns."""
        import pandas as pd

        header, *body = self.rows()
        return pd.DataFrame(body, columns=list(header))

    def files(self) -> Mapping[Path, bytes]:
        """What to write for each `OutputFile` option that was given."""
        return {}

    def identity(self) -> Hashable:
        """Equal for results that have the same figures, so that those are worked out only once."""
        return self

    def watched(self) -> Sequence[Cell]:
        """Cells whose trials it needs, should they be uncertain."""
        return ()

    def with_trials(self, trials: Floats) -> "Analysis":
        """The same, knowing the watched cells' trials: shaped (watched, trials), NaN where not a number."""
        return self

    def trial_findings(self) -> Sequence[Finding]:
        """What those trials have shown."""
        return ()


def distinct_titles(results: Sequence[Analysis]) -> list[str]:
    """What to call each result: its source, and where that is shared, its variant or its formula's cell."""
    sources = Counter((each.kind, each.source) for each in results)
    variants = Counter((each.kind, each.source, each.variant) for each in results)
    titles = []
    for each in results:
        parts = [each.source]
        if sources[each.kind, each.source] > 1 and each.variant:
            parts.append(each.variant)
        if variants[each.kind, each.source, each.variant] > 1 and each.cell not in ("", each.source):
            parts.append(f"in {each.cell}")
        titles.append(", ".join(parts))
    return titles


def analyses_json(results: Sequence[Analysis]) -> Iterator[dict[str, Any]]:
    """An object for each formula's result: its cell, its kind, and the fields that its command gives."""
    first_alike: dict[Hashable, Analysis] = {}
    for result in results:
        fields = first_alike.setdefault(result.identity(), result).to_dict()
        findings = (
            replace(each, cell=each.cell or result.cell, affects=(result.cell,))
            for each in (*result.findings, *result.trial_findings())
        )
        yield {"cell": result.cell, "kind": result.kind, **fields, **findings_json(findings)}
