"""Machine code that sums each trial's series from its law's table, with the bits of `series_inverted`.

NumPy must gather each coefficient in a pass of its own, and so takes six times as long.
"""

import struct

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.machine import llvm
from rerisk.machine.scaffolding import counted_loop, unpacked

_GIVEN = {"tables": "ptr", "logs": "ptr", "uppers": "ptr", "ys": "ptr", "length": "i64"}


class SeriesCode:
    """The code for tables of one layout: a pair of columns for each grid point, lower tail first."""

    def __init__(self, terms: int, points: int, first_point: int, spare_bits: int) -> None:
        """A grid point's number is its depth's bits, without the `spare_bits`."""
        self._table_shape = 2 * points, terms
        self._code = llvm.MachineCode(_source(terms, points, first_point, spare_bits))

    def summed(self, tables: list[Floats], logs: Floats, upper: Mask) -> Floats:
        """The y of some tail probabilities, from their logarithms to base 2. It is NaN beyond the grid.

        There is one table, or one for each row of `logs`.
        """
        by_point = np.array([table.T for table in tables], float, order="C")
        logs, upper = np.ascontiguousarray(logs, float), np.ascontiguousarray(upper, bool)
        length, rest = divmod(logs.size, len(tables))
        # The code trusts these, and would read outside the arrays.
        if by_point.shape[1:] != self._table_shape or upper.shape != logs.shape or rest or not length:
            raise ValueError(f"{by_point.shape}, {logs.shape} and {upper.shape} do not go together")
        y = np.empty(logs.shape)
        addresses = [each.ctypes.data for each in (by_point, logs, upper, y)]
        self._code.run(struct.pack("5Q", *addresses, length), None, len(tables))
        return y


def _source(terms: int, points: int, first_point: int, spare_bits: int) -> str:
    """`run(the four arrays and the trials for a table, nothing, the number of tables)`."""
    coefficients = "\n".join(
        f"%to_term{power} = getelementptr [{terms} x double], ptr %table, i64 %column, i64 {power}\n"
        f"%term{power} = load double, ptr %to_term{power}"
        for power in range(terms)
    )
    horner = "\n".join(
        f"%raised{power} = fmul double %{'term' if power == terms - 2 else 'sum'}{power + 1}, %step\n"
        f"%sum{power} = fadd double %raised{power}, %term{power}"
        for power in reversed(range(terms - 1))
    )
    for_a_trial = f"""
%at = add i64 %start, %trial
%to_log = getelementptr double, ptr %logs, i64 %at
%log = load double, ptr %to_log
%depth = fneg double %log
%bits = bitcast double %depth to i64
%rounded = add i64 %bits, {1 << spare_bits - 1}
%point = ashr i64 %rounded, {spare_bits}
%place = sub i64 %point, {first_point}
%is_tabulated = icmp ult i64 %place, {points}
br i1 %is_tabulated, label %sum, label %keep
sum:
%point_bits = shl i64 %point, {spare_bits}
%point_depth = bitcast i64 %point_bits to double
%step = fsub double %depth, %point_depth
%to_upper = getelementptr i8, ptr %uppers, i64 %at
%upper = load i8, ptr %to_upper
%is_upper = icmp ne i8 %upper, 0
%side = zext i1 %is_upper to i64
%lower_column = shl i64 %place, 1
%column = add i64 %lower_column, %side
{coefficients}
{horner}
br label %keep
keep:
%y = phi double [0x7FF8000000000000, %each_trial], [%sum0, %sum]
%to_y = getelementptr double, ptr %ys, i64 %at
store double %y, ptr %to_y"""
    for_a_law = f"""
%start = mul i64 %law, %length
%table = getelementptr [{2 * points * terms} x double], ptr %tables, i64 %law
{counted_loop("trial", "each_law", "%length", for_a_trial, "keep")}"""
    return f"""
define void @run(ptr %given, ptr %unused, i64 %count) {{
entry:
{unpacked("%given", _GIVEN)}
{counted_loop("law", "entry", "%count", for_a_law, "after_trial")}
ret void
}}"""
