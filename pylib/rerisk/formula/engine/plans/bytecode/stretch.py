"""What a plan is made of once it is bytecode."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from rerisk.core.arrays import Indexes
from rerisk.formula.engine.plans.interpreter import Instruction
from rerisk.formula.engine.plans.tape import Step
from rerisk.formula.values import boxing
from rerisk.formula.values.value import Value
from rerisk.machine.instruction_set import Tiles

# A step in bytecode: its slot, the step, the word for each operand, and the row of its result.
# It is a plain tuple, since a large model's plans make hundreds of thousands.
CodedStep = tuple[int, Step, list[int], int]


@dataclass(frozen=True, eq=False)
class RowGather:
    """A `Gather` that copies its cells straight from their rows. It takes the constants, then other cells."""

    rows: Indexes  # for each place in the range. Where that has no row, any will do.
    fixed: Indexes  # the places of the constants
    others: Sequence[int]  # and those of the cells that NumPy holds

    def __call__(self, tiles: Tiles, constants: Value, *cells: Value) -> Value:
        data = tiles.read_many(self.rows)
        if (trials := max([tiles.trials, *(each.trials for each in cells)])) > tiles.trials:
            data = data.repeat(trials, axis=1)
        data[self.fixed] = constants.data.reshape(-1, 1)[self.fixed]
        for place, cell in zip(self.others, cells, strict=True):
            data[place] = cell.data[0, 0]
        return Value(data.reshape(*constants.shape, trials), boxing.all_numbers(data))


@dataclass(slots=True)
class Stretch:
    """Some steps that run as bytecode, and then some that run in NumPy. Pairs are of a slot and its row."""

    start: int = 0  # of its code
    stop: int = 0  # where its `STOP` is, if it has any code
    loads: list[tuple[int, int]] = field(default_factory=list)  # from NumPy's values, before the code runs
    frees: list[int] = field(default_factory=list)  # the slots of NumPy's values that are then done with
    wanted: list[tuple[int, int]] = field(default_factory=list)  # results, once it has run
    stores: list[tuple[int, int]] = field(default_factory=list)  # to NumPy's values, for the steps below
    in_numpy: list[Instruction] = field(default_factory=list)
