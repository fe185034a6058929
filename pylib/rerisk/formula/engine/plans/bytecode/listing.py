"""The instructions of a plan, written many at a time, before they have an order or rows."""

from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.formula.engine.plans.bytecode.choosing import choices
from rerisk.formula.engine.plans.bytecode.definitions import Kind
from rerisk.formula.engine.plans.bytecode.opcodes import Opcodes
from rerisk.formula.engine.plans.bytecode.operands import of_nodes
from rerisk.formula.evaluation.context import Operation
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.powers import MULTIPLIED_OUT


class NoOpcodeError(Exception):
    """Raised where some steps need an instruction that there cannot be. They are left to NumPy."""


class Positions(NamedTuple):
    """Where some instructions belong.

    A step's instructions run in the order of their terms, and those of one term in the order of writing.
    """

    steps: Indexes  # their places
    terms: Indexes

    def at(self, chosen: Indexes | Mask) -> "Positions":
        return Positions(self.steps[chosen], self.terms[chosen])


class InstructionGroup(NamedTuple):
    """Instructions with one opcode."""

    opcode: int
    results: Indexes  # nodes
    operands: Floats  # shaped (instructions, operands)
    positions: Positions


class Listing:
    """The `groups` that have been written, and how many `nodes` they use."""

    def __init__(self, opcodes: Opcodes, places: int) -> None:
        self.groups: list[InstructionGroup] = []
        self.nodes = places
        self.opcodes = opcodes

    def new_nodes(self, count: int) -> Indexes:
        self.nodes += count
        return np.arange(self.nodes - count, self.nodes)

    def write(
        self, operation: Operation, operands: Floats, results: Indexes, positions: Positions
    ) -> tuple[Mask, Mask]:
        """Writes those uses of an operation that can have code. Says which, and which give logicals."""
        is_written, is_logical = np.zeros(len(results), bool), np.zeros(len(results), bool)
        if operation is BINARY["^"]:
            exponents = operands[:, 1]
            is_written = (exponents > 0) & (exponents <= MULTIPLIED_OUT) & (exponents == np.trunc(exponents))
            self._multiply_out(operands[is_written], results[is_written], positions.at(is_written))
        rest = np.flatnonzero(~is_written)
        for chosen, opcode, taken in choices(self.opcodes, operation, operands[rest]) if len(rest) else ():
            uses = rest[chosen]
            self.groups.append(
                InstructionGroup(opcode.number, results[uses], operands[uses][:, taken], positions.at(uses))
            )
            is_written[uses], is_logical[uses] = True, opcode.gives_logicals
        return is_written, is_logical

    def write_all(
        self,
        operation: Operation,
        operands: list[Floats],
        positions: Positions,
        results: Indexes | None = None,
    ) -> Floats:
        """Writes an operation that has no constants built in. Gives its results, as operands."""
        if results is None:
            results = self.new_nodes(len(positions.steps))
        if len(results):
            if not (opcode := self.opcodes.find(operation, (Kind.NUMBER,) * len(operands))):
                raise NoOpcodeError
            self.groups.append(InstructionGroup(opcode.number, results, np.column_stack(operands), positions))
        return of_nodes(results)

    def _multiply_out(self, operands: Floats, results: Indexes, positions: Positions) -> None:
        """Writes whole powers with the very multiplications of `multiplied_out`, after one by 1."""
        squares, counts = operands[:, 0], operands[:, 1].astype(np.intp)
        products = np.ones(len(counts))
        while len(counts):
            is_odd, goes_on = counts & 1 == 1, counts > 1
            nodes = np.where(goes_on, self.new_nodes(len(counts)), results)[is_odd]
            factors = [products[is_odd], squares[is_odd]]
            products[is_odd] = self.write_all(BINARY["*"], factors, positions.at(is_odd), nodes)
            products, results, positions = products[goes_on], results[goes_on], positions.at(goes_on)
            squares = self.write_all(BINARY["*"], [squares[goes_on]] * 2, positions)
            counts = counts[goes_on] >> 1
