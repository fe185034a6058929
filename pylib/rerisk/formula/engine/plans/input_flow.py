"""Which steps of a plan each input reaches."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from rerisk.formula.engine.plans.tape import Input, Step


class InputFlow:
    """A plan's steps, grouped by the inputs that they rest on.

    Those inputs are the bits of a number, so it is for plans with no more than a few thousand.
    """

    def __init__(self, steps: Iterable[tuple[int, Input | Step]]) -> None:
        self._bit_of: dict[Hashable, int] = {}
        self._slots: dict[int, list[int]] = defaultdict(list)
        # By a group's bits, the slots of other groups that its steps read, once for each reading.
        self._others_read: dict[int, list[int]] = defaultdict(list)
        self._bits_of: dict[int, int] = {}  # each slot but the constants
        bits_of = self._bits_of
        for slot, entry in steps:
            if type(entry) is Step:
                bits, are_alike = -1, True  # -1 until an operand is met that is no constant
                for operand in entry.operands:
                    if (own := bits_of.get(operand, bits)) != bits:
                        bits, are_alike = (own, True) if bits < 0 else (bits | own, False)
                bits = max(bits, 0)
                if not are_alike:
                    others = [each for each in entry.operands if bits_of.get(each, bits) != bits]
                    self._others_read[bits] += others
            else:
                assert isinstance(entry, Input)
                bits = self._bit_of.setdefault(entry.key, 1 << len(self._bit_of))
            bits_of[slot] = bits
            self._slots[bits].append(slot)

    def keys_behind(self, slot: int) -> list[Hashable]:
        """The keys of the inputs that a slot rests on, in the order of the steps."""
        bits = self._bits_of.get(slot, 0)
        return [key for key, bit in self._bit_of.items() if bit & bits]

    def reached_by(self, keys: Iterable[Hashable]) -> tuple[set[int], Counter[int]]:
        """The slots that rest on some inputs, and how often they read each input or step that does not."""
        changed = sum({self._bit_of.get(key, 0) for key in keys})
        groups = [bits for bits in self._slots if bits & changed]
        read = (slot for bits in groups for slot in self._others_read.get(bits, ()))
        others_read = Counter(slot for slot in read if not self._bits_of[slot] & changed)
        return set().union(*[self._slots[bits] for bits in groups]), others_read
