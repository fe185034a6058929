"""Part of a formula that is worked out many times in each trial, with fresh random numbers each time.

It is evaluated once. The steps that rest on a fresh number go on a tape of their own, and all others are left
to the calculation around it. So it is the same whether that is being compiled, or is one plain trial.
"""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, cast

from rerisk.core.arrays import Floats, Indexes
from rerisk.formula.engine.plans.plan import Plan
from rerisk.formula.engine.plans.tape import Tape
from rerisk.formula.evaluation.context import Context, Draw, Operation
from rerisk.formula.evaluation.draws import VolatileKey
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge, Recompile
from rerisk.formula.values.value import Unsupported, Value


@dataclass(frozen=True, eq=False)
class Repetition:
    """The steps that are done again for each repeat."""

    plan: Plan
    fresh_keys: Sequence[str]  # in the order of their calls
    shape: tuple[int, int]

    def run(self, uniforms: Callable[[str], Floats], shared: Sequence[Value], trials: Indexes) -> Value:
        """The result of each repeat. `trials` says which trial of the `shared` values each belongs to."""

        def feed(key: Hashable) -> Value:
            if isinstance(key, int):
                return shared[key].in_trials(trials)
            return Value(uniforms(str(key))[None, None], True)

        results: list[Value] = []
        try:
            self.plan.run(feed, lambda _, value: results.append(value))
        except Recompile:
            raise Unsupported("the part of it that is drawn afresh changes its course or size") from None
        return results[0]


def record_repetition(
    evaluator: Evaluator, owners: Collection[str], evaluate: Callable[[], Value], is_compiling: bool
) -> tuple[Repetition, list[Value]]:
    """Records what `evaluate` does with the evaluator. Also gives the varying values that all repeats share.

    The fresh draws are RAND, and those in the formulas of `owners`: cells and names, as keys spell them.
    """
    outer = evaluator.context, evaluator.apply
    recorder = _Recorder(evaluator.context, owners)
    evaluator.context, evaluator.apply = cast(Context, recorder), recorder.apply
    try:
        result = evaluate()
    except Diverge as diverged:
        # If a shared value is the cause, evaluating the formula for groups of trials will settle it.
        if diverged.keys is not None or is_compiling:
            raise
        raise Unsupported(
            f"its {diverged.cause} cannot take a value that is drawn afresh for each occurrence, as INDEX "
            "and CHOOSE can"
        ) from None
    finally:
        evaluator.context, evaluator.apply = outer
    slot = recorder.tape.slot_of(recorder.on_tape(result))
    plan = Plan(dict(enumerate(recorder.tape.entries)), [slot])
    return Repetition(plan, list(recorder.fresh_keys), result.shape), recorder.shared


class _Fresh(Value):
    """A value that differs between repeats. Its slot is on its recorder's tape."""

    __slots__ = ("recorder",)

    def __init__(self, traced: Value, recorder: "_Recorder") -> None:
        super().__init__(traced.data, traced.numeric)
        self.slot = traced.slot
        self.recorder = recorder


class _Recorder:
    """A context that keeps the fresh draws and their steps to itself, and passes all else on."""

    def __init__(self, outer: Context, owners: Collection[str]) -> None:
        self._outer, self._owners = outer, owners
        self.tape = Tape({})
        self.fresh_keys: dict[str, None] = {}
        self.shared: list[Value] = []
        self._places: dict[int, int] = {}  # in `shared`, by identity

    def __getattr__(self, name: str) -> Any:
        return getattr(self._outer, name)

    def uniform(self, key: str) -> Value | None:
        owner = key.rpartition("#")[0]
        # A name's key has its sheet in front where another name is spelt alike.
        is_fresh = owner in self._owners or owner.rpartition("!")[2] in self._owners
        if not (is_fresh or isinstance(key, VolatileKey)):
            return self._outer.uniform(key)
        self.fresh_keys[key] = None
        return _Fresh(self.tape.input(key, 0.5), self)

    def apply(self, operation: Operation, *values: Value) -> Value:
        if any(map(self._is_fresh, values)):
            return _Fresh(self.tape.record(operation, tuple(map(self.on_tape, values))), self)
        return self._outer.apply(operation, *values)

    def observe(self, key: Hashable, value: Value) -> None:
        if not (self._is_fresh(value) or (isinstance(key, Draw) and key.key in self.fresh_keys)):
            self._outer.observe(key, value)

    def on_tape(self, value: Value) -> Value:
        """A value as this tape takes it. One that varies only by trial becomes an input."""
        if value.is_fixed or self._is_fresh(value):
            return value
        if id(value) not in self._places:
            self._places[id(value)] = len(self.shared)
            self.shared.append(value)
        return self.tape.array_input(self._places[id(value)], value.pilot())

    def _is_fresh(self, value: Value) -> bool:
        return isinstance(value, _Fresh) and value.recorder is self
