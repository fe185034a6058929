"""The inputs behind a result, ranked, as the page shows them for marking."""

import math
from collections.abc import Sequence

from rerisk.api.window.register.finding import Register
from rerisk.report.formats import format_for, percent, show
from rerisk.report.html.as_data import Json
from rerisk.simulation.inputs.constants import ConstantKind
from rerisk.simulation.inputs.likely_risks import suggested_inputs
from rerisk.simulation.inputs.ranking import InputRanking

_MOST_LISTED = 40
_MOST_UNRANKED = 12


def ranked_inputs(ranking: InputRanking, registers: Sequence[Register]) -> Json:
    """The inputs that move the result. `low` and `high` are its moves as shares of the largest, -1 to 1."""
    result, moving = ranking.result, [each for each in ranking.inputs if each.swing > 0]
    moves = [abs(end - result.value) for each in moving for end in (each.low, each.high)]
    largest = max(filter(math.isfinite, moves), default=0) or 1
    code = ranking.result_format

    def share(end: float) -> float:
        return (end - result.value) / largest if math.isfinite(end) else 0

    # 10% less and more of a register's figures says nothing of whether its risks occur.
    in_register = {each.cell for each in moving if any(one.has_figure_in(each.cell) for one in registers)}
    suggested = suggested_inputs(each for each in moving if each.cell not in in_register)
    unranked = [each for each in ranking.not_varied if each.kind in (ConstantKind.ZERO, ConstantKind.DATE)]
    return {
        "vary": percent(ranking.vary),
        "restsOnRegister": bool(in_register),
        "isRegistersOwn": bool(in_register) and len(in_register) == len(moving),  # and so a cost
        "leftOut": len(moving[_MOST_LISTED:]),
        "doubts": [each.message for each in ranking.findings if each.is_doubt],
        "inputs": [
            {
                "cell": str(each.cell),
                "name": each.name,
                "text": show(each.value, format_for([each.value], each.number_format)),
                "effect": f"{show(each.low, code)} to {show(each.high, code)}",
                "low": share(each.low),
                "high": share(each.high),
                "isAssumed": each.is_assumed,
                "isSuggested": each in suggested,
            }
            for each in moving[:_MOST_LISTED]
        ],
        "unranked": [
            {"cell": str(each.cell), "name": each.name, "text": show(each.value, each.number_format)}
            for each in unranked[:_MOST_UNRANKED]
        ],
    }
