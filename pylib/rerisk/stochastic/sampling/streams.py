"""Random numbers without state: each is a function of a stream's name and a trial's number."""

import hashlib
import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.machine.payback import Meter, Outlook

with deferred_imports():
    from rerisk.stochastic.sampling import stream_kernels

Words = NDArray[np.uint32]

# Up to here a hypercube is shuffled whole: the grid of `_shuffled` would be too small to mix well.
_SHUFFLED_WHOLE = 1024
_RANDOM_OPERATIONS, _HYPERCUBE_OPERATIONS = 15, 80
_MOST_IN_MACHINE_CODE = 2**31  # of a trial's number
# Whether the machine code of hypercubes (True), or of plain numbers, gives NumPy's bits, once it is compiled.
_kernel_agrees: dict[bool, bool] = {}
_compiling = threading.Lock()


class Stream:
    """The random numbers that belong to one name. Any slice can be had without those before it."""

    def __init__(self, name: str) -> None:
        self._digest = hashlib.blake2b(name.encode("utf-8", "surrogatepass")).digest()

    @property
    def words(self) -> Words:
        return np.frombuffer(self._digest, "<u4", offset=8)

    @property
    def _origin(self) -> np.uint64:
        return np.uint64(int.from_bytes(self._digest[:8], "little"))

    def _bits(self, start: int, stop: int) -> NDArray[np.uint64]:
        return _split_mix(self._origin, np.arange(start, stop, dtype=np.uint64))

    def random(self, start: int, stop: int) -> Floats:
        """The midpoints of 2 ** 52 equal steps, so never 0 or 1."""
        return uniform_rows([self], None, start, stop).ravel()

    def offspring(self, parents: Floats, places: NDArray[np.integer]) -> Floats:
        """For each parent number, the one at a place in a sequence of its own, independent of the parent."""
        origins = _split_mix(self._origin, parents.astype(np.float64).view(np.uint64))
        return _as_uniform(_split_mix(origins, places.astype(np.uint64)), 52)

    def within(self, bins: NDArray[np.integer], count: int, start: int) -> Floats:
        """A random point strictly inside each of the given bins, of `count` between 0 and 1."""
        return _within(bins, count, self._bits(start, start + len(bins)))

    def hypercube(self, trials: int, start: int, stop: int) -> Floats:
        """One value from each of `trials` equal bins, in random order."""
        if trials <= _SHUFFLED_WHOLE:
            return self.within(np.argsort(self._bits(trials, 2 * trials))[start:stop], trials, start)
        return uniform_rows([self], trials, start, stop).ravel()

    def _in_numpy(self, count: int | None, start: int, stop: int) -> Floats:
        if count is None:
            return _as_uniform(self._bits(start, stop), 52)
        return _hypercube(np.arange(start, stop, dtype=np.uint32), count, self._origin, *self.words[:5])


def hypercube_trial(streams: Sequence[Stream], trials: int, trial: int) -> Floats:
    """One trial of many streams' hypercubes. That takes little longer than one trial of one."""
    if trials <= _SHUFFLED_WHOLE or not streams:
        return np.array([each.hypercube(trials, trial, trial + 1).item() for each in streams])
    digests = np.frombuffer(b"".join([each._digest for each in streams]), "<u8").reshape(len(streams), -1)
    origins, words = digests[:, 0], digests.view("<u4")[:, 2:7]
    return _hypercube(np.full(len(streams), trial, np.uint32), trials, origins, *words.T)


def random_trials(streams: Sequence[Stream], trials: NDArray[np.integer]) -> Floats:
    """A few trials of many streams' `random` numbers, shaped (streams, trials)."""
    origins = np.frombuffer(b"".join([each._digest[:8] for each in streams]), "<u8")[:, np.newaxis]
    return _as_uniform(_split_mix(origins, np.tile(trials.astype(np.uint64), (len(streams), 1))), 52)


def uniform_rows(streams: Sequence[Stream], count: int | None, start: int, stop: int) -> Floats:
    """A row of trials for each stream: of its hypercube of `count`, or else plain random ones."""
    if count is not None and count <= _SHUFFLED_WHOLE:
        return np.array([each.hypercube(count, start, stop) for each in streams])
    if stop <= _MOST_IN_MACHINE_CODE and _is_due_for_machine_code(
        count is not None, stop - start, len(streams)
    ):
        return stream_kernels.uniforms([each._digest for each in streams], count, start, stop)
    rows = [each._in_numpy(count, start, stop) for each in streams]
    return rows[0][np.newaxis] if len(rows) == 1 else np.array(rows)


def _is_due_for_machine_code(is_hypercube: bool, trials: int, streams: int) -> bool:
    """Counts a call for so many trials of some streams, and says whether machine code is to make it."""
    if (outlook := Outlook.current()) is None:
        return False
    if is_hypercube not in _kernel_agrees:
        operations = _HYPERCUBE_OPERATIONS if is_hypercube else _RANDOM_OPERATIONS
        meter = outlook.kernels.setdefault((Stream, is_hypercube), Meter(operations))
        meter.count(outlook, trials, streams)
        if meter.is_due(outlook, outlook.draws_in_block):
            compile_kernel(is_hypercube)
    return _kernel_agrees.get(is_hypercube, False)


def compile_kernel(is_hypercube: bool) -> None:
    """Has machine code make such numbers from now on. A thread goes on in NumPy while another compiles."""
    if _compiling.acquire(blocking=False):
        try:
            _kernel_agrees[is_hypercube] = _kernel_gives_numpys_bits(is_hypercube)
        finally:
            _compiling.release()


def _kernel_gives_numpys_bits(is_hypercube: bool) -> bool:
    """A guard on untested processors."""
    stream, span = Stream(""), (10_000 if is_hypercube else None, 9900, 10_000)
    try:
        found = stream_kernels.uniforms([stream._digest], *span)
    except RuntimeError:  # LLVM's
        return False
    return np.array_equal(found[0], stream._in_numpy(*span))


def _hypercube(index: Words, count: int, origin: np.uint64 | NDArray[np.uint64], *keys: np.uint32) -> Floats:
    return _within(_shuffled(index, count, keys), count, _split_mix(origin, index.astype(np.uint64)))


def _within(bins: NDArray[np.integer], count: int, words: NDArray[np.uint64]) -> Floats:
    values = _as_uniform(words, 50 - count.bit_length())
    values += bins
    values /= count
    return values


def _shuffled(index: Words, count: int, keys: Sequence[np.uint32]) -> Words:
    """Some places of a random permutation of range(count), at a cost that depends only on how many.

    The numbers lie in a nearly square grid whose last row may be short. Each column is rotated by a
    random amount, then each full row is scrambled, and so on: a Feistel network with a round for each key.
    """
    width_bits = count.bit_length() // 2
    full_rows, remainder = (np.uint32(part) for part in divmod(count, 1 << width_bits))
    row: Words = index >> np.uint32(width_bits)
    column: Words = index & np.uint32((1 << width_bits) - 1)
    for turn, key in enumerate(keys):
        if turn % 2:
            column ^= (_hashed(row, key) >> (32 - width_bits)) * (row < full_rows)
        else:
            height = (column < remainder) + full_rows
            row += ((_hashed(column, key) >> 16) * height) >> 16
            # Modulo height: where the subtraction is not due, it wraps round to a huge number.
            np.minimum(row, row - height, out=row)
    return (row << np.uint32(width_bits)) | column


def _split_mix(origin: np.uint64 | NDArray[np.uint64], counts: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 generator (Steele, Lea and Flood, 2014), whose state is a counter."""
    bits = counts * np.uint64(0x9E3779B97F4A7C15)
    bits += origin
    bits ^= bits >> np.uint64(30)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def _as_uniform(words: NDArray[np.uint64], bits: int) -> Floats:
    values = (words >> np.uint64(64 - bits)).view(np.int64).astype(np.float64)
    values += 0.5
    values *= 2.0**-bits
    return values


def _hashed(values: Words, key: np.uint32) -> Words:
    """Words whose high bits are random."""
    hashed = values * np.uint32(0x9E3779B1)
    hashed += key
    hashed ^= hashed >> 16
    hashed *= np.uint32(0x85EBCA6B)
    hashed ^= hashed >> 13
    hashed *= np.uint32(0xC2B2AE35)
    return hashed
