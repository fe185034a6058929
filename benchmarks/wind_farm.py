"""The wind farm's 1,013 formulas, beside the same model written by hand and beside other engines."""

import os
from pathlib import Path
from unittest.mock import patch

import numpy as np

import rerisk
from benchmarks import peers, wind_farm_baseline
from benchmarks.measuring import command, show, timed
from rerisk.machine.llvm import SWITCH
from rerisk.simulation.trials.options import RunOptions
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

BOOK = Path(__file__).with_name("wind-farm.xlsx")
INPUTS = [Cell("Inputs", row, 2) for row in range(2, 10)]
RESULTS = [Cell("Results", row, 2) for row in range(1, 4)]
_EVALUATED, _BY_A_PEER, _LONG_RUN, _LONGEST_RUN = 2**19, 1000, 2_000_000, 10_000_000
_SLOPE = 1_000_000, 6_000_000


def main(scratch: Path) -> None:
    rates, inputs = _evaluation()
    run = "run", BOOK, "-o", scratch / BOOK.name, "--trials"
    _further_trial(run, inputs)
    shared, alone = command(*run, _LONG_RUN, repeats=2), command(*run, _LONG_RUN, "--workers=1", repeats=2)
    assert shared.printed == alone.printed
    show("rerisk run, 2,000,000 trials, one worker", alone)
    show("  default workers", f"{shared}, {alone.seconds / shared.seconds:.2f} times as fast")
    for peer, rate in rates.items():
        show(f"  its trials a second over {peer}'s", f"{_LONG_RUN / shared.seconds / rate:,.0f} times")
    shared, alone = command(*run, _LONGEST_RUN, "--workers=2"), command(*run, _LONGEST_RUN, "--workers=1")
    show("rerisk run, 10,000,000 trials, one worker", alone)
    show("  two workers", f"{shared}, {alone.seconds / shared.seconds:.2f} times as fast")
    show("rerisk run, 1,000,000 trials, one worker", command(*run, _LONGEST_RUN // 10, "--workers=1"))
    show("rerisk run, 5,000 trials, one worker", command(*run, 5000, "--workers=1", repeats=3))
    show("  default workers", command(*run, 5000, repeats=3))


def _further_trial(run: tuple[object, ...], inputs: np.ndarray) -> None:
    """What one more trial adds to the whole command on one core, beside the baseline's evaluation alone."""
    printed = set()
    for label, setting, turns in (("in machine code", "1", 3), ("in NumPy", "0", 1)):
        by_hand, commands = [], []
        for _ in range(turns):  # since the machine's speed drifts
            by_hand.append(timed(lambda: wind_farm_baseline.evaluate(inputs))[0] / len(inputs))
            with patch.dict(os.environ, {SWITCH: setting}):
                commands.append([command(*run, trials, "--workers=1") for trials in _SLOPE])
        fewer, more = map(min, zip(*commands, strict=True))
        seconds = (more.seconds - fewer.seconds) / (_SLOPE[1] - _SLOPE[0])
        show(f"A further trial of rerisk run, {label}", f"{1e6 * seconds:.2f} µs")
        figures = f"{1e6 * min(by_hand):.2f} µs, {min(by_hand) / seconds:.1f} times as long"
        show("  wind_farm_baseline.py, with no sampling or statistics", figures)
        printed.add(more.printed)
    assert len(printed) == 1


def _evaluation() -> tuple[dict[str, float], np.ndarray]:
    """On one core, from draws made beforehand. Gives the peers' trials a second, and the inputs."""
    simulation = Simulation(rerisk.load(BOOK).document.model, RunOptions(trials=_EVALUATED))
    simulation.run()
    (batch,), draws = simulation.first.batches, simulation.first.draws
    blocks = [
        ({key: draws.feed(start, stop)(key) for key in draws.keys}, stop - start)
        for start, stop in draws.blocks(batch.block_size)
    ]

    def evaluate(wanted):
        values = []
        for uniforms, trials in blocks:
            with batch.outlook.in_force(blocks_left=_LONGEST_RUN / trials):
                values.append(batch.run(uniforms.get, trials, wanted).values)
        return np.concatenate([np.column_stack([each[result] for result in wanted]) for each in values])

    inputs = evaluate(draws.keys)
    rounds = [
        (timed(lambda: evaluate(RESULTS)), timed(lambda: wind_farm_baseline.evaluate(inputs)))
        for _ in range(5)
    ]
    ours, by_hand = (_EVALUATED / min(seconds for seconds, _ in side) for side in zip(*rounds, strict=True))
    (_, results), (_, expected) = rounds[-1]
    np.testing.assert_allclose(results, expected, rtol=1e-9, atol=1e-6)
    show("Evaluation alone, trials a second: rerisk", f"{ours:,.0f}, {ours / by_hand:.2f} times the baseline")
    show("  wind_farm_baseline.py", f"{by_hand:,.0f}, all results agree")

    rates = {}
    for peer in peers.PEERS:
        if reason := peers.why_skipped(peer):
            show(f"  {peer}", reason)
            continue
        answer = peers.run_in(peer, BOOK, INPUTS, inputs[:_BY_A_PEER], RESULTS)
        agree = peers.agreeing(results[:_BY_A_PEER], answer.results)
        assert agree.mean() > 0.99, f"{peer} and rerisk disagree"
        rates[peer] = _BY_A_PEER / answer.calculating
        show(f"  {peer}", f"{rates[peer]:,.0f}, {agree.sum():,} of {agree.size:,} results agree")
    return rates, inputs
