"""What a plan is made of once it is bytecode."""

from dataclasses import dataclass, field

from rerisk.formula.engine.plans.interpreter import Instruction
from rerisk.formula.engine.plans.tape import Step

# A step in bytecode: its slot, the step, the word for each operand, and the row of its result.
# It is a plain tuple, since a large model's plans make hundreds of thousands.
CodedStep = tuple[int, Step, list[int], int]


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
