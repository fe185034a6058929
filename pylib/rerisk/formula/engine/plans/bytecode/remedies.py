"""What may let a halted instruction go on, so that NumPy need not do its step."""

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.engine.plans.bytecode.encoder import Encoder
from rerisk.formula.engine.plans.bytecode.layout import UNKNOWN_ORIGIN, Layout
from rerisk.formula.evaluation.reshaping import Settle
from rerisk.formula.values import boxing
from rerisk.machine.bundle_writer import WIDTH
from rerisk.machine.instruction_set import STOP
from rerisk.machine.tiles import Tiles


class Remedies:
    """The remedies of one run. What they supply lasts for later runs too."""

    def __init__(self, encoder: Encoder, layout: Layout) -> None:
        self._encoder, self._layout, self._opcodes = encoder, layout, encoder.listing.opcodes
        self._last_taught = -1  # Two texts may take each other's place in the table, so a word gets one try.

    def apply(self, tiles: Tiles, word: int) -> bool:
        """Supplies something that the instruction at a word lacks. Says whether it is worth trying again."""
        if (function := tiles.code.words.item(word)) == STOP:  # another operation is to take its place
            return False
        if tiles.has_old_functions or self._number_the_origin(word):
            return True
        if self._opcodes.looks_up_texts(function):
            is_new, self._last_taught = word != self._last_taught, word
            return is_new and self._opcodes.learn_texts(self._operands(tiles, word, function))
        return self._opcodes.add_fallback(function)

    def _number_the_origin(self, word: int) -> bool:
        """Tells a formula's last instruction which cell it is. That takes too long to do for them all."""
        notes = self._layout.code.notes
        if notes.item(word) != UNKNOWN_ORIGIN:
            return False
        place, _ = self._layout.step_at(word)
        settle = self._encoder.table.step_at(max(place, self._encoder.settle_after.item(place))).operation
        assert isinstance(settle, Settle)
        notes[word] = boxing.origin_number(settle.cell)
        return True

    def _operands(self, tiles: Tiles, word: int, function: int) -> Floats:
        """All that the instruction at a word reads, in the tiles that have halted there."""
        code, halted = tiles.code, tiles.halted_before(word + 1)
        count = len(code.instructions.last_resort(function).sources)
        return np.concatenate(
            [
                tiles.read(each, halted) if each >= 0 else code.constants[[~each * WIDTH]]
                for each in code.words[word + 2 : word + 2 + count].tolist()
            ]
        )
