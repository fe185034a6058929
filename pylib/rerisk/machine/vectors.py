"""Writing a kernel by hand: arithmetic on a `Vector` adds lines of LLVM's assembly language to a `Code`.

A few kernels cannot be traced from NumPy code, since they do something else than NumPy does. Each writes its
own loops round these lines. Traced code is written by `VectorWriter`, which is a `Code` too.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

DOUBLE, SINGLE, WORD, HALF_WORD, FLAG = "double", "float", "i64", "i32", "i1"

Operand: TypeAlias = "Vector | float"


class Code:
    """Lines of LLVM's assembly language, on vectors that all have the same number of lanes."""

    def __init__(self, lanes: int, may_fuse: bool = False) -> None:
        """If it `may_fuse` a product with a sum, its rounding depends on the processor."""
        self.lanes, self.may_fuse = lanes, may_fuse
        self.declarations: dict[str, None] = {}  # of the intrinsics that it calls
        self._lines: list[str] = []
        self._name_count = 0

    def named(self, instruction: str) -> str:
        """Adds an instruction, and gives the name of its result."""
        name = self.new_name("%v")
        self._lines.append(f"{name} = {instruction}")
        return name

    def new_name(self, stem: str) -> str:
        self._name_count += 1
        return f"{stem}{self._name_count}"

    def intrinsic(self, name: str, kind: str, typed_operands: Sequence[str]) -> "Vector":
        """Calls one of LLVM's functions of floats, such as llvm.sqrt."""
        whole = self.type_of(kind)
        function = f"{whole} @{name}.v{self.lanes}f{64 if kind == DOUBLE else 32}"
        self.declarations[f"declare {function}({', '.join([whole] * len(typed_operands))})"] = None
        return self.vector(kind, f"call {function}({', '.join(typed_operands)})")

    def vector(self, kind: str, instruction: str) -> "Vector":
        return Vector(self, kind, self.named(instruction))

    def type_of(self, kind: str) -> str:
        return f"<{self.lanes} x {kind}>"

    def constant(self, kind: str, number: float) -> "Vector":
        if kind == SINGLE:  # LLVM takes one as the double that it equals
            (number,) = struct.unpack("f", struct.pack("f", number))
        text = f"0x{struct.pack('>d', number).hex()}" if kind in (DOUBLE, SINGLE) else number
        return Vector(self, kind, f"splat ({kind} {text})")

    def listed(self, numbers: Sequence[int]) -> "Vector":
        return Vector(self, HALF_WORD, "<" + ", ".join(f"i32 {number}" for number in numbers) + ">")

    def in_all_lanes(self, kind: str, name: str) -> "Vector":
        whole = self.type_of(kind)
        first = self.named(f"insertelement {whole} poison, {kind} {name}, i64 0")
        return self.vector(
            kind, f"shufflevector {whole} {first}, {whole} poison, {self.type_of(HALF_WORD)} zeroinitializer"
        )

    def load(self, kind: str, array: str, at: str) -> "Vector":
        address = self.named(f"getelementptr {kind}, ptr {array}, i64 {at}")
        return self.vector(kind, f"load {self.type_of(kind)}, ptr {address}, align 1")

    def store(self, values: "Vector", array: str, at: str) -> None:
        address = self.named(f"getelementptr {values.kind}, ptr {array}, i64 {at}")
        self._lines.append(f"store {values.typed}, ptr {address}, align 1")

    def load_each(self, kind: str, array: str, places: "Vector") -> "Vector":
        return self._gathered(kind, self._addresses(kind, array, places))

    def load_at(self, addresses: "Vector") -> "Vector":
        """The word at each of some addresses."""
        pointers = [self.named(f"inttoptr i64 {addresses.lane(lane)} to ptr") for lane in range(self.lanes)]
        return self._gathered(WORD, pointers)

    def _gathered(self, kind: str, addresses: Sequence[str]) -> "Vector":
        whole, gathered = self.type_of(kind), "poison"
        for lane, address in enumerate(addresses):
            loaded = self.named(f"load {kind}, ptr {address}")
            gathered = self.named(f"insertelement {whole} {gathered}, {kind} {loaded}, i64 {lane}")
        return Vector(self, kind, gathered)

    def store_each(self, values: "Vector", array: str, places: "Vector") -> None:
        for lane, address in enumerate(self._addresses(values.kind, array, places)):
            self._lines.append(f"store {values.kind} {values.lane(lane)}, ptr {address}")

    def _addresses(self, kind: str, array: str, places: "Vector") -> list[str]:
        return [
            self.named(f"getelementptr {kind}, ptr {array}, {places.kind} {places.lane(lane)}")
            for lane in range(self.lanes)
        ]

    def take_lines(self) -> str:
        """The lines since it was last asked."""
        taken, self._lines = "\n".join(self._lines), []
        return taken


@dataclass(frozen=True)
class Vector:
    """A number in each lane. Integers are unsigned and wrap round, and a comparison with NaN is false."""

    code: Code
    kind: str
    name: str

    def __str__(self) -> str:
        return self.name

    @property
    def typed(self) -> str:
        return f"{self.code.type_of(self.kind)} {self.name}"

    def like(self, other: Operand) -> "Vector":
        return other if isinstance(other, Vector) else self.code.constant(self.kind, other)

    def __add__(self, other: Operand) -> "Vector":
        return self._arithmetic("add", other)

    def __sub__(self, other: Operand) -> "Vector":
        return self._arithmetic("sub", other)

    def __mul__(self, other: Operand) -> "Vector":
        return self._arithmetic("mul", other)

    def __truediv__(self, other: Operand) -> "Vector":
        return self._arithmetic("div", other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Vector":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Vector":
        return self.like(other) / self

    def __and__(self, other: Operand) -> "Vector":
        return self._with("and", other, self.kind)

    def __or__(self, other: Operand) -> "Vector":
        return self._with("or", other, self.kind)

    def __xor__(self, other: Operand) -> "Vector":
        return self._with("xor", other, self.kind)

    def __lshift__(self, other: Operand) -> "Vector":
        return self._with("shl", other, self.kind)

    def __rshift__(self, other: Operand) -> "Vector":
        return self._with("lshr", other, self.kind)

    def __lt__(self, other: Operand) -> "Vector":
        return self._compared("lt", other)

    def __le__(self, other: Operand) -> "Vector":
        return self._compared("le", other)

    def __gt__(self, other: Operand) -> "Vector":
        return self._compared("gt", other)

    def __ge__(self, other: Operand) -> "Vector":
        return self._compared("ge", other)

    def equals(self, other: Operand) -> "Vector":
        return self._with("fcmp oeq" if self._is_floating else "icmp eq", other, FLAG)

    def choose(self, these: Operand, others: Operand, kind: str = DOUBLE) -> "Vector":
        """`np.where`, with these flags. The `kind` is for two constants."""
        kind = next((each.kind for each in (these, others) if isinstance(each, Vector)), kind)
        like = self.code.constant(kind, 0).like
        return self.code.vector(kind, f"select {self.typed}, {like(these).typed}, {like(others).typed}")

    def least(self, other: Operand) -> "Vector":
        return (self < other).choose(self, other)

    def greatest(self, other: Operand) -> "Vector":
        return (self > other).choose(self, other)

    def series(self, coefficients: Sequence[float]) -> "Vector":
        """The polynomial with these coefficients, from the constant up."""
        total = self.like(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            total = total * self + coefficient
        return total

    def through(self, intrinsic: str) -> "Vector":
        """One of LLVM's functions of a float, such as sqrt or floor."""
        return self.code.intrinsic(f"llvm.{intrinsic}", self.kind, [self.typed])

    def cast(self, instruction: str, kind: str) -> "Vector":
        return self.code.vector(kind, f"{instruction} {self.typed} to {self.code.type_of(kind)}")

    def view(self, kind: str) -> "Vector":
        return self.cast("bitcast", kind)

    def as_doubles(self) -> "Vector":
        """Words below 2 ** 52 as floats. AVX2 has no instruction for that."""
        return (self | bits_of(2.0**52)).view(DOUBLE) - 2.0**52

    def as_bits(self) -> str:
        """Flags as one integer, with a bit for each lane."""
        return self.code.named(f"bitcast {self.typed} to i{self.code.lanes}")

    def lane(self, number: int) -> str:
        return self.code.named(f"extractelement {self.typed}, i64 {number}")

    @property
    def _is_floating(self) -> bool:
        return self.kind in (DOUBLE, SINGLE)

    def _arithmetic(self, name: str, other: Operand) -> "Vector":
        if self._is_floating:
            name = f"f{name} contract" if self.code.may_fuse else f"f{name}"
        return self._with(name, other, self.kind)

    def _compared(self, test: str, other: Operand) -> "Vector":
        return self._with(f"fcmp o{test}" if self._is_floating else f"icmp u{test}", other, FLAG)

    def _with(self, instruction: str, other: Operand, kind: str) -> "Vector":
        return self.code.vector(kind, f"{instruction} {self.typed}, {self.like(other)}")


def bits_of(number: float) -> int:
    """A double's bits, as an integer."""
    return int(struct.unpack("<q", struct.pack("<d", number))[0])
