"""Models with far more assumptions than most: a loan book, a risk register, an estimate and a real one.

Each loan pool's defaults are a binomial whose size and probability are themselves uncertain. Each risk is an
event with a PERT impact of its own shape. The estimate's lines mix a dozen kinds of distribution.
"""

from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks import release
from benchmarks.agreement import DATA
from benchmarks.measuring import command, show

POOLS = 10_000
REGIONS = 66
RISKS = 2500
LINES = 3000
PHASES = 5
# With a line's low, likely and high figures in columns B, C and D.
KINDS = (
    "RE_PERT(B#,C#,D#)",
    "RE_TRIANGULAR(B#,C#,D#,RE_NAME(A#))",
    "RE_TRIGEN(B#,C#,D#)",
    "RE_UNIFORM(B#,D#)",
    "RE_NORMAL(C#,B#/4,RE_BASE(C#))",
    "RE_NORMAL(C#,C#/2,RE_TRUNCATE(0))",
    "RE_LOGNORMAL(C#*Summary!$B$1,B#/2)",
    "RE_GAMMA(C#/20,20)",
    "RE_WEIBULL(D#/C#,C#)",
    "RE_POISSON(C#/5)*5",
    "RE_YESNO(B#/D#)*D#",
    "RE_DISCRETE(B#:D#,{0.3,0.5,0.2})",
)
INHALATION = DATA / "vendor-models" / "at-risk-inhalation.xlsx"


def write_wide_model(path: Path, pools: int = POOLS) -> None:
    """It has 1.7 formulas for each pool, and a forecast for each region."""
    random = np.random.default_rng(1)
    sizes, rates = random.integers(5, 400, pools).tolist(), random.uniform(0.005, 0.2, pools).tolist()
    with xlsxwriter.Workbook(path) as book:
        summary, sheet = book.add_worksheet("Summary"), book.add_worksheet("Pools")
        summary.write_row("A1", ["Growth", "=RE_TRIANGULAR(0.8,1,1.3)"])
        summary.write_row("A2", ["Stress", "=RE_LOGNORMAL(1,0.25,RE_TRUNCATE(0.2,4))"])
        summary.write_row("A3", ["Loss given default", "=RE_BETA(4,6)"])
        sheet.write_row("A1", ["Pool", "Loans", "Default rate", "Exposure", "Defaults", "Loss"])
        for region, members in enumerate(np.array_split(np.arange(pools), REGIONS)):
            first, last = members[0] + 2, members[-1] + 2
            secured = first + round(0.3 * len(members))  # pools above this row lose a fixed sum
            for pool, row in enumerate(range(first, last + 1), members[0]):
                defaults = f"=RE_BINOMIAL(ROUND(B{row}*Summary!$B$1,0),C{row}*Summary!$B$2)"
                loss = f"=E{row}*D{row}*Summary!$B$3" if row >= secured else None
                cells = [f"Pool {pool + 1}", sizes[pool], rates[pool], 1000 + pool % 97 * 50, defaults, loss]
                sheet.write_row(f"A{row}", cells)
            total = f"SUM(Pools!F{first}:F{last})+100*SUM(Pools!E{first}:E{secured - 1})"
            summary.write_row(region + 4, 0, [f"Region {region + 1}", f"=RE_FORECAST({total})"])


def write_register(path: Path, risks: int = RISKS) -> None:
    """It has two assumptions for each risk, and one total."""
    random = np.random.default_rng(1)
    estimates = random.integers((10, 5, 5), (100, 200, 900), (risks, 3)).cumsum(axis=1).tolist()
    chances = random.uniform(0.02, 0.6, risks).round(2).tolist()
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Risks")
        sheet.write_row("A1", ["Total", f"=RE_FORECAST(SUM(H4:H{risks + 3}))"])
        sheet.write_row("A3", ["Risk", "Chance", "Low", "Likely", "High", "Occurs", "Impact", "Cost"])
        for risk, row in enumerate(range(4, risks + 4)):
            formulas = f"=RE_YESNO(B{row})", f"=RE_PERT(C{row},D{row},E{row})", f"=F{row}*G{row}"
            sheet.write_row(f"A{row}", [f"Risk {risk + 1}", chances[risk], *estimates[risk], *formulas])


def write_estimate(path: Path, lines: int = LINES) -> None:
    """It has one assumption for each line, and a forecast for each phase and for their total."""
    random = np.random.default_rng(1)
    estimates = (
        random.uniform(20, 200, (lines, 1)) * random.uniform((0.5, 1, 1.2), (0.9, 1, 2.5), (lines, 3))
    ).round(1)
    with xlsxwriter.Workbook(path) as book:
        summary, sheet = book.add_worksheet("Summary"), book.add_worksheet("Lines")
        summary.write_row("A1", ["Escalation", "=RE_LOGNORMAL(1,0.08)"])
        summary.write_row("A2", ["Total", f"=RE_FORECAST(SUM(B3:B{PHASES + 2}))"])
        sheet.write_row("A1", ["Item", "Low", "Likely", "High", "Quantity", "Rate", "Cost"])
        for phase, members in enumerate(np.array_split(np.arange(lines), PHASES)):
            for line, row in zip(members.tolist(), (members + 2).tolist(), strict=True):
                rate = "=" + KINDS[random.integers(len(KINDS))].replace("#", str(row))
                cells = [f"Line {line + 1}", *estimates[line].tolist(), 1 + line % 7, rate, f"=E{row}*F{row}"]
                sheet.write_row(f"A{row}", cells)
            total = f"=RE_FORECAST(SUM(Lines!G{members[0] + 2}:G{members[-1] + 2}))"
            summary.write_row(phase + 2, 0, [f"Phase {phase + 1}", total])


def main(scratch: Path) -> None:
    write_wide_model(path := scratch / "narrower.xlsx", POOLS // 10)
    show(f"rerisk run, {POOLS // 10:,} binomials, 10,000 trials", command("run", path, "--trials=10000"))
    write_wide_model(path := scratch / "wide.xlsx")
    release.show_beside(f"rerisk run, {POOLS:,} binomials, 10,000 trials", "run", path, "--trials=10000")
    write_register(path := scratch / "register.xlsx")
    release.show_beside(
        f"rerisk run, a register of {RISKS:,} risks, 10,000 trials", "run", path, "--trials=10000"
    )
    write_estimate(path := scratch / "estimate.xlsx")
    release.show_beside(
        f"rerisk run, an estimate of {LINES:,} mixed lines, 10,000 trials", "run", path, "--trials=10000"
    )
    if INHALATION.exists():
        release.show_beside(
            f"rerisk run {INHALATION.name}", "run", INHALATION, "-o", scratch / INHALATION.name
        )
    else:
        show(INHALATION.name, f"skipped: {INHALATION} is absent")
