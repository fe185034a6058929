"""Cells' values and the check of stored values, as JSON and as terminal text."""

from collections.abc import Sequence
from typing import Any

from rerisk.api.values import Values
from rerisk.core.deferred import deferred_imports
from rerisk.report.typography import counted
from rerisk.workbook.book import Scalar

with deferred_imports():
    from rerisk.report.cell_values import scalar_json, values_text

_MOST_LISTED = 50


def range_json(rows: Sequence[Sequence[Scalar]]) -> list[list[Any]]:
    """A range's values for `--get` with `--json`."""
    return [[scalar_json(each) for each in row] for row in rows]


def range_text(reference: str, rows: Sequence[Sequence[Scalar]]) -> str:
    """A range's values for `--get`."""
    return values_text(reference, rows)


def differences_json(values: Values) -> dict[str, Any]:
    """What `rerisk recalc --check --json` adds."""
    differences = [
        {"cell": cell, "stored": scalar_json(stored), "computed": scalar_json(computed)}
        for cell, stored, computed in values.differences
    ]
    return {"checked": values.checked, "differences": differences}


def recalculation_text(values: Values, check: bool) -> str:
    """What `rerisk recalc` prints."""
    parts = []
    if check:
        stale = values.differences
        title = f"Checked {counted(values.checked, 'stored value')}: {len(stale):,} stale"
        parts.append(
            _listed(f"{title}, origins first.", ("Cell", "Stored", "Computed"), stale)
            if stale
            else f"{title}."
        )
        if stale and (reason := values.calculated.model.book.why_stale):
            parts.append(f"The stored values may be old, since {reason}.")
    else:
        parts.append("Recalculated.")
    if values.unsupported:
        title = f"{counted(len(values.unsupported), 'cell')} cannot be computed. Stored values are kept."
        parts.append(_listed(title, ("Cell", "Reason"), list(values.unsupported.items())))
    return "\n\n".join(parts)


def _listed(title: str, headings: tuple[str, ...], rows: list[Any]) -> str:

    text = values_text(title, [headings, *rows[:_MOST_LISTED]])
    return text + (
        f"\n  and {len(rows) - _MOST_LISTED:,} more; --json lists them all" if rows[_MOST_LISTED:] else ""
    )
