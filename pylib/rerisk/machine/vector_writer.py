"""Writes a graph's nodes as LLVM's operations on vectors of trials."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rerisk.machine.graph import BOOL, FLOAT, GraphNode, Loop
from rerisk.machine.operations import INSTRUCTIONS
from rerisk.machine.ufunc_routines import routine_of
from rerisk.machine.vectors import DOUBLE, FLAG, WORD, Code, Vector

_MOST_CALL_OPERANDS = 4


class VectorWriter(Code, ABC):
    """Writes the lines that work out one vector of trials. A subclass puts them in a function."""

    def __init__(self, width: int, declarations: dict[str, None]) -> None:
        """It adds the intrinsics that it uses to `declarations`."""
        super().__init__(width)
        self.declarations = declarations
        self._names: dict[GraphNode, str] = {}
        self._loop_results: dict[GraphNode, list[str]] = {}
        self._raised = "zeroinitializer"  # whether a guard has been tripped
        self._mask = self._vector(BOOL)

    def raise_flag_at(self, guards: Iterable[GraphNode]) -> None:
        for guard in guards:
            self._raised = self.named(f"or {self._mask} {self._raised}, {self._name(guard)}")

    def _room_for_calls(self) -> str:
        """The lines that begin a function which may call NumPy's routines."""
        # A gap between the buffers keeps NumPy from taking them to overlap, which would change its routine.
        buffers = "".join(
            f"%buffer{place} = alloca [{2 * self.lanes} x double], align 64\n"
            for place in range(_MOST_CALL_OPERANDS + 1)
        )
        return buffers + "".join(
            f"%{name} = alloca [{_MOST_CALL_OPERANDS + 1} x i64]\n"
            for name in ("pointers", "strides", "count")
        )

    def _computed(self, node: GraphNode) -> str:
        if node.operation == "result":
            return self._loop_results[node.operands[0]][node.detail]
        names = [self._name(each) for each in node.operands]
        typed = [
            f"{self._vector(each.dtype)} {name}" for each, name in zip(node.operands, names, strict=True)
        ]
        vector = self._vector(node.dtype)
        match node.operation:
            case "select":
                return self.named(f"select {', '.join(typed)}")
            case "view":
                return self.named(f"bitcast {typed[0]} to {vector}")
            case "cast":
                return self.named(_cast(node.operands[0].dtype, node.dtype, typed[0], vector))
            case "call":
                return self._called(node, typed)
            case "load":
                return self.load_at(Vector(self, WORD, names[0])).name
            case "loop":
                self._loop_results[node] = self._repeated(node.detail, names)
                return ""
        instruction = INSTRUCTIONS[node.operands[0].dtype.kind][node.operation]
        if instruction.startswith("llvm."):
            return self.intrinsic(instruction, DOUBLE, typed).name
        return self.named(f"{instruction} {', '.join([typed[0], *names[1:]])}")

    def _called(self, node: GraphNode, typed: Sequence[str]) -> str:
        routine = routine_of(node.detail)
        assert routine and len(typed) <= _MOST_CALL_OPERANDS
        for place, operand in enumerate((*node.operands, node)):
            if operand is not node:
                self._lines.append(f"store {typed[place]}, ptr %buffer{place}")
            # As NumPy passes a single number, for which some routines have a course of their own.
            stride = 0 if operand.operation == "constant" else FLOAT.itemsize
            for words, word in (("pointers", f"ptr %buffer{place}"), ("strides", f"i64 {stride}")):
                address = self.named(f"getelementptr i64, ptr %{words}, i64 {place}")
                self._lines.append(f"store {word}, ptr {address}")
        self._lines.append(f"store i64 {self.lanes}, ptr %count")
        self.named(
            f"call i32 {_pointer(routine.function)}(ptr {_pointer(routine.context)}, "
            f"ptr %pointers, ptr %count, ptr %strides, ptr {_pointer(routine.extra)})"
        )
        return self.named(f"load {self._vector(FLOAT)}, ptr %buffer{len(typed)}")

    def _repeated(self, loop: Loop, first_state: Sequence[str]) -> list[str]:
        """Writes a loop, in which a trial that has ended keeps its state. Gives the names of its results."""
        label, mask = self.new_name("loop"), self._mask
        self._lines.append(f"br label %{label}.before\n{label}.before:\nbr label %{label}\n{label}:")

        def carried(kind: str, first: str, name: str) -> str:
            return self.named(f"phi {kind} [{first}, %{label}.before], [%{label}.{name}, %{label}]")

        round_, ended = carried("i64", "0", "round"), carried(mask, "zeroinitializer", "ended")
        for place, node in enumerate(loop.state):
            self._names[node] = carried(self._vector(node.dtype), first_state[place], f"state{place}")
        schedule = _pointer(loop.schedule.ctypes.data)
        address = self.named(f"getelementptr double, ptr {schedule}, i64 {round_}")
        entry = self.named(f"load double, ptr {address}")
        self._names[loop.entry] = self.in_all_lanes(DOUBLE, entry).name
        for node in loop.body:
            self._names[node] = self._computed(node)
        for place, pair in enumerate(zip(loop.state, loop.next_state, strict=True)):
            choices = ", ".join(f"{self._vector(node.dtype)} {self._name(node)}" for node in pair)
            self._lines.append(f"%{label}.state{place} = select {mask} {ended}, {choices}")
        self._lines.append(f"%{label}.ended = or {mask} {ended}, {self._name(loop.ended)}")
        self._lines.append(f"%{label}.round = add i64 {round_}, 1")
        bits = self.named(f"bitcast {mask} %{label}.ended to i{self.lanes}")
        some_go_on = self.named(f"icmp ne i{self.lanes} {bits}, -1")
        rounds_remain = self.named(f"icmp ult i64 %{label}.round, {len(loop.schedule)}")
        again = self.named(f"and i1 {some_go_on}, {rounds_remain}")
        self._lines.append(f"br i1 {again}, label %{label}, label %{label}.after\n{label}.after:")
        return [f"%{label}.ended", *(f"%{label}.state{place}" for place in range(len(loop.state)))]

    def _name(self, node: GraphNode) -> str:
        """What stands for a node in the text. One from outside the piece is loaded when first needed."""
        if node not in self._names:
            if node.operation == "constant":
                self._names[node] = self.constant(_scalar(node.dtype), _number_of(node)).name
            elif node.dtype == BOOL:
                stored = self.named(f"load <{self.lanes} x i8>, ptr {self._address(node)}, align 1")
                self._names[node] = self.named(f"icmp ne <{self.lanes} x i8> {stored}, zeroinitializer")
            else:
                vector = self._vector(node.dtype)
                self._names[node] = self.named(f"load {vector}, ptr {self._address(node)}, align 1")
        return self._names[node]

    def _store(self, node: GraphNode, name: str) -> None:
        vector = self._vector(node.dtype)
        if node.dtype == BOOL:
            vector = f"<{self.lanes} x i8>"
            name = self.named(f"zext {self._mask} {name} to {vector}")
        self._lines.append(f"store {vector} {name}, ptr {self._address(node)}, align 1")

    @abstractmethod
    def _address(self, node: GraphNode) -> str:
        """Where the present vector of a node lies in memory."""

    def _vector(self, dtype: np.dtype[Any]) -> str:
        return self.type_of(_scalar(dtype))


def _scalar(dtype: np.dtype[Any]) -> str:
    return DOUBLE if dtype.kind == "f" else FLAG if dtype.kind == "b" else f"i{8 * dtype.itemsize}"


def _number_of(constant: GraphNode) -> float:
    """A float, or else the constant's bits as an unsigned integer."""
    dtype = FLOAT if constant.dtype == FLOAT else f"u{constant.dtype.itemsize}"
    number: float = np.frombuffer(constant.detail, dtype).item()
    return number


def _pointer(address: int) -> str:
    return f"inttoptr (i64 {address} to ptr)"


def _cast(source: np.dtype[Any], target: np.dtype[Any], typed: str, vector: str) -> str:
    if target == BOOL:
        return f"{'fcmp une' if source == FLOAT else 'icmp ne'} {typed}, zeroinitializer"
    if target == FLOAT:
        instruction = "sitofp" if source.kind == "i" else "uitofp"
    elif source == BOOL or source.itemsize < target.itemsize:
        instruction = "sext" if source.kind == "i" else "zext"
    else:
        instruction = "trunc" if source.itemsize > target.itemsize else "bitcast"
    return f"{instruction} {typed} to {vector}"
