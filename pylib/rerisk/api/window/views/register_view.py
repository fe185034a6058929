"""Plain risk registers, and the formulas that the window offers to add to one."""

from rerisk.api.window.register.finding import plain_registers
from rerisk.api.window.register.formulas import RegisterFormulas
from rerisk.api.window.snapshot import Snapshot
from rerisk.report.html.as_data import Json
from rerisk.workbook.address import column_letters


def register_list(now: Snapshot) -> list[Json]:
    return [
        {
            "impacts": str(each.impacts),
            "sheet": each.sheet,
            "heading": each.impact_heading,
            "columns": f"a chance in column {column_letters(each.chance)}, and a range of impacts in "
            f"{column_letters(each.low)} to {column_letters(each.high)}",
        }
        for each in plain_registers(now)
    ]


def register_plan(now: Snapshot, impacts: str) -> Json:
    """Every risk's formulas. The rows that are left out come first, and then any others with a remark."""
    plan = RegisterFormulas.planned(now, impacts)
    return {
        "area": str(plan.area),
        "total": str(plan.total),
        "count": len(plan.simulated),
        "leftOut": len(plan.risks) - len(plan.simulated),
        "risks": [
            {"row": each.row, "name": each.name, "remark": each.remark, "formulas": plan.formulas_of(each)}
            for each in sorted(plan.risks, key=lambda each: (bool(each.occurs), not each.remark))
        ],
    }
