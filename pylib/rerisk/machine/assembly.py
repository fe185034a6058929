"""Writes a graph in LLVM's assembly language. Nothing but numbers and this module's own words goes into it.

The code takes trials a *tile* at a time. It copies each input's tile to a scratch area, runs the graph there,
and copies the results out. The graph is cut into pieces, each a function of its own, because LLVM's time
grows faster than a function's length.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count

from rerisk.machine.graph import BOOL, GraphNode
from rerisk.machine.vector_writer import VectorWriter

TILE = 64
ITEM_SIZES = 8, 4, 1
_SLOT_BYTES = TILE * 8 + 64  # the spare line keeps slots from competing for the same places in the cache
_PIECE_NODES = 250
_WIDTH = 4  # trials in a vector. Twice as many run a tenth faster, but take twice as long to compile.
_WIDTH_IN_LOOPS = 16  # where each operation waits for the last, so more trials come at no cost


class Assembly:
    """A graph's source text, and where in the scratch area it wants its inputs and leaves its results.

    `@run(rows, scratch, trials)` takes at least a tile of trials. `rows` has three words for each input and
    then each result, largest items first: its address, a mask for the trial's number (0 if all trials share
    one tile), and its offset in the scratch area. The last result is `flag`: whether any of `guards` is true.
    """

    def __init__(
        self,
        nodes: Sequence[GraphNode],
        inputs: Sequence[GraphNode],
        results: Sequence[GraphNode],
        guards: Collection[GraphNode],
    ) -> None:
        self.flag = GraphNode(0, "input", BOOL)
        # The code reads these where they lie, so they must outlive it.
        self.schedules = [node.detail.schedule for node in nodes if node.operation == "loop"]
        self._declarations: dict[str, None] = {}
        pieces = list(_in_pieces(nodes)) or [[]]
        self.offsets, self.scratch_bytes = _laid_out(pieces, [self.flag, *inputs], [self.flag, *results])
        functions = []
        computed = set(nodes)
        for number, piece in enumerate(pieces):
            width = _WIDTH_IN_LOOPS if any(node.operation == "loop" for node in piece) else _WIDTH
            writer = _PieceWriter(self.offsets, width, self._declarations)
            if number == 0:
                writer.keep_constants(node for node in results if node.operation == "constant")
                writer.raise_flag_at(node for node in guards if node not in computed)
            functions.append(writer.function(number, piece, guards, self.flag))
        driver = _driver(len(pieces), inputs, [*results, self.flag])
        self.source = "\n".join([*self._declarations, *functions, driver])


def _in_pieces(nodes: Sequence[GraphNode]) -> Iterator[list[GraphNode]]:
    piece: list[GraphNode] = []
    for node in nodes:
        if len(piece) >= _PIECE_NODES and node.operation != "result":
            yield piece
            piece = []
        piece.append(node)
    if piece:
        yield piece


def _laid_out(
    pieces: Sequence[Sequence[GraphNode]], inputs: Sequence[GraphNode], results: Sequence[GraphNode]
) -> tuple[dict[GraphNode, int], int]:
    """The offset of each node that is needed outside its piece, and the size of the scratch area."""
    last_use = {
        operand: number for number, piece in enumerate(pieces) for node in piece for operand in node.operands
    }
    last_use |= dict.fromkeys(results, len(pieces))
    unused = count(0, _SLOT_BYTES)
    free: list[int] = []
    constants = [node for node in results if node.operation == "constant"]
    offsets = {node: next(unused) for node in dict.fromkeys([*inputs, *constants])}
    ending: list[list[GraphNode]] = [[] for _ in range(len(pieces) + 1)]
    for number, piece in enumerate(pieces):
        for node in piece:
            if last_use.get(node, number) > number:
                offsets[node] = free.pop() if free else next(unused)
                ending[last_use[node]].append(node)
        free += [offsets[node] for node in ending[number]]
    return offsets, next(unused)


def _driver(pieces: int, inputs: Sequence[GraphNode], results: Sequence[GraphNode]) -> str:
    lines = [
        "define void @run(ptr %rows, ptr %scratch, i64 %trials) nounwind {",
        f"entry:\n%last = sub i64 %trials, {TILE}\nbr label %tile",
        "tile:\n%from = phi i64 [0, %entry], [%next, %copied]",
        # The last tile overlaps the one before it.
        "%past = icmp sgt i64 %from, %last\n%start = select i1 %past, i64 %last, i64 %from",
    ]
    row = 0
    for is_result, nodes in enumerate((inputs, results)):
        if is_result:
            lines += [f"call void @piece{number}(ptr %scratch)" for number in range(pieces)]
        for size in ITEM_SIZES:
            if rows := sum(node.dtype.itemsize == size for node in nodes):
                lines.append(_copying(row, row + rows, size, bool(is_result)))
                row += rows
    lines += [
        f"br label %copied\ncopied:\n%next = add i64 %from, {TILE}\n%more = icmp slt i64 %next, %trials",
        "br i1 %more, label %tile, label %done\ndone:\nret void\n}",
    ]
    return "\n".join(lines)


def _copying(first: int, stop: int, size: int, outwards: bool) -> str:
    """A loop that copies one tile of some rows to or from the scratch area."""
    source, target = ("inner", "outer") if outwards else ("outer", "inner")
    return f"""br label %before#
before#:
br label %copy#
copy#:
%row# = phi i64 [{first}, %before#], [%following#, %copy#]
%to_address# = getelementptr [3 x i64], ptr %rows, i64 %row#, i64 0
%to_mask# = getelementptr [3 x i64], ptr %rows, i64 %row#, i64 1
%to_offset# = getelementptr [3 x i64], ptr %rows, i64 %row#, i64 2
%address# = load ptr, ptr %to_address#
%mask# = load i64, ptr %to_mask#
%offset# = load i64, ptr %to_offset#
%trial# = and i64 %start, %mask#
%outer# = getelementptr i{8 * size}, ptr %address#, i64 %trial#
%inner# = getelementptr i8, ptr %scratch, i64 %offset#
%tile# = load <{TILE * size // 8} x i64>, ptr %{source}#, align 1
store <{TILE * size // 8} x i64> %tile#, ptr %{target}#, align 1
%following# = add i64 %row#, 1
%more# = icmp ult i64 %following#, {stop}
br i1 %more#, label %copy#, label %after#
after#:""".replace("#", str(first))


class _PieceWriter(VectorWriter):
    """Writes the function that runs one piece on a tile, a vector at a time."""

    def __init__(self, offsets: Mapping[GraphNode, int], width: int, declarations: dict[str, None]) -> None:
        super().__init__(width, declarations)
        self._offsets = offsets

    def keep_constants(self, constants: Iterable[GraphNode]) -> None:
        for node in constants:
            self._store(node, self._name(node))

    def function(
        self, number: int, piece: Sequence[GraphNode], guards: Collection[GraphNode], flag: GraphNode
    ) -> str:
        for node in piece:
            self._names[node] = name = self._computed(node)
            if node in self._offsets:
                self._store(node, name)
            if node in guards:
                self.raise_flag_at([node])
        if number == 0:
            self._store(flag, self._raised)
        elif any(node in guards for node in piece):
            self.raise_flag_at([flag])
            self._store(flag, self._raised)
        body = self.take_lines()
        return f"""define internal void @piece{number}(ptr noalias %scratch) noinline nounwind {{
entry:
{self._room_for_calls()}br label %vector
vector:
%lane = phi i64 [0, %entry], [%next, %end]
%at8 = getelementptr i64, ptr %scratch, i64 %lane
%at4 = getelementptr i32, ptr %scratch, i64 %lane
%at1 = getelementptr i8, ptr %scratch, i64 %lane
{body}
br label %end
end:
%next = add i64 %lane, {self.lanes}
%more = icmp ult i64 %next, {TILE}
br i1 %more, label %vector, label %done
done:
ret void
}}"""

    def _address(self, node: GraphNode) -> str:
        return self.named(f"getelementptr i8, ptr %at{node.dtype.itemsize}, i64 {self._offsets[node]}")
