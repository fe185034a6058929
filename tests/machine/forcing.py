"""Has machine code made at the first chance, and counts what it does."""

from collections import Counter

import pytest

from rerisk.formula.engine.plans import runner
from rerisk.formula.engine.plans.tape import Step
from rerisk.machine import llvm, payback


@pytest.fixture
def machine_code(monkeypatch):
    """Counts the stretches and their steps, the kernels by name, and the routines' runs and trials.

    A trial is "settled" if it trips no guard. Unless a test takes away the count, it fails if the check of a
    first block has "contradicted" any machine code, since NumPy would then hide the fault.
    """
    if not llvm.is_available():
        pytest.skip("llvmlite is not installed, or cannot run here")
    from rerisk.formula.engine.plans.fusing import arranging
    from rerisk.formula.engine.plans.fusing.stretch import FusedStretch
    from rerisk.machine import compiled_function
    from rerisk.machine.routine import Routine
    from rerisk.stochastic.sampling import stream_kernels

    counts = Counter()
    run, agrees, compiled = Routine.__call__, FusedStretch._agrees, compiled_function.compiled
    uniforms = stream_kernels.uniforms

    def counted_run(self, inputs, trials):
        results, odd = run(self, inputs, trials)
        counts.update(runs=1, trials=trials, settled=int(trials - odd.sum()))
        return results, odd

    def counted_check(self, *arguments):
        verdict = agrees(self, *arguments)
        steps = len(self._interpreter.steps) - len(self.operands)
        counts.update({"stretches": 1, "steps": steps} if verdict else ["contradicted"])
        return verdict

    def counted_kernel(function, *arguments):
        made = compiled(function, *arguments)
        counts[function.__name__ if made else "refused"] += 1
        return made

    def counted_uniforms(digests, count, start, stop):
        counts["hypercubes" if count else "random"] += (
            stop - start > 100
        )  # fewer are only the check of the code
        return uniforms(digests, count, start, stop)

    monkeypatch.setattr(stream_kernels, "uniforms", counted_uniforms)
    monkeypatch.delenv(llvm.SWITCH, raising=False)
    monkeypatch.setattr(payback, "cost_of_compiling", lambda operations: 0)
    monkeypatch.setattr(runner, "is_bytecode_due", lambda *_: False)
    monkeypatch.setattr(arranging, "_FEWEST_STEPS", 1)
    monkeypatch.setattr(Routine, "__call__", counted_run)
    monkeypatch.setattr(FusedStretch, "_agrees", counted_check)
    monkeypatch.setattr(compiled_function, "compiled", counted_kernel)
    yield counts
    assert not counts["contradicted"]


@pytest.fixture
def bytecode(monkeypatch):
    """Has every plan run as bytecode, and counts its "halts" and how often it is "written again".

    In the runs that finish it counts the coded "steps", those that are "streamed", those "in numpy", the
    "stretches", and the "bundles" of several instructions.
    """
    if not llvm.is_available():
        pytest.skip("llvmlite is not installed, or cannot run here")
    from rerisk.formula.engine.plans.bytecode import bundling, choosing, encoder, opcodes, running
    from rerisk.formula.engine.plans.bytecode.crossing import RowGather
    from rerisk.formula.engine.plans.bytecode.rows import Rows
    from rerisk.machine import tiles

    counts, known = Counter(), opcodes.Opcodes()
    run, halt = running.Bytecode.run, Rows._do_in_numpy

    def counted_run(self, *arguments):
        encoder, table = self.encoder, self.encoder.table
        coded = encoder.is_coded & (encoder.holder == range(table.size))
        operations = [step.operation for _, step in self.crossings.interpreter.steps if type(step) is Step]
        has_finished = run(self, *arguments)
        counts.update(
            {
                "steps": int(coded.sum()),
                "streamed": int((coded & encoder.is_streamed).sum()),
                "in numpy": int((encoder.is_for_numpy & table.is_step & ~table.is_settle).sum()),
                "bundles": len(self.layout.code.bundle_starts),
                "stretches": len(self.layout.stretches),
                "gathers": sum(type(each) is RowGather for each in operations),
            }
            if has_finished
            else ["written again"]
        )
        counts["rows"], counts["instructions"] = self.layout.code.rows, len(self.layout._steps)
        return has_finished

    def counted_halt(self, *arguments):
        counts["halts"] += 1
        return halt(self, *arguments)

    monkeypatch.delenv(llvm.SWITCH, raising=False)
    monkeypatch.setattr(runner, "is_bytecode_due", lambda *_: True)
    monkeypatch.setattr(choosing, "_USES_TO_REPAY_AN_OPCODE", 1)
    monkeypatch.setattr(encoder, "_FEWEST_LOOKUP_STEPS", 1)
    monkeypatch.setattr(bundling, "_USES_TO_REPAY_A_BUNDLE", 3)
    monkeypatch.setattr(tiles, "_SHORT_TILE", 40)
    monkeypatch.setattr(tiles, "_TILE_OF_VERSIONS", 16)
    monkeypatch.setattr(tiles, "_LONG_TILE", 136)
    monkeypatch.setattr(running, "opcodes", lambda: known)
    is_sound = property(lambda _: known.is_sound, lambda *_: None)
    monkeypatch.setattr(running.Bytecode, "is_worthwhile", is_sound, raising=False)
    monkeypatch.setattr(running.Bytecode, "run", counted_run)
    monkeypatch.setattr(Rows, "_do_in_numpy", counted_halt)
    yield counts
    assert known.is_sound != bool(counts["is to be contradicted"])
