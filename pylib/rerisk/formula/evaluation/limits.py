"""The limits on one formula's work, which keep it from running without end or exhausting the memory."""

from rerisk.formula.values.value import Unsupported

MAX_LAMBDA_DEPTH = 1024
MAX_LAMBDA_CALLS = 300_000
MAX_RECURSIVE_CALLS = 50_000
MAX_NAME_USES = 2_000_000  # a use inside other names counts once for each of them too
MAX_OPEN_CALLS = 2048  # before Python 3.12 each takes C stack, of which Windows may have only 1 MB
# In all the large arrays that one formula reads and makes, since it may hold them all at once.
MAX_FORMULA_CELLS = 200_000_000
LARGE_ARRAY = 1_000_000


class Effort:
    """What one formula has done so far. Each method counts something, and raises Unsupported past a limit."""

    def __init__(self) -> None:
        self._lambda_calls = self._recursive_calls = self._open_calls = 0
        self._name_uses = self._large_cells = 0

    def open_call(self) -> None:
        if self._open_calls >= MAX_OPEN_CALLS:
            raise Unsupported(f"its LAMBDAs and names nest functions more than {MAX_OPEN_CALLS:,} deep")
        self._open_calls += 1

    def close_call(self) -> None:
        self._open_calls -= 1

    def count_lambda_call(self, open_lambdas: int) -> None:
        self._lambda_calls += 1
        if open_lambdas >= MAX_LAMBDA_DEPTH or self._lambda_calls > MAX_LAMBDA_CALLS:
            raise Unsupported(
                f"its LAMBDAs go more than {MAX_LAMBDA_DEPTH:,} deep "
                f"or are called over {MAX_LAMBDA_CALLS:,} times"
            )

    def count_recursive_call(self) -> None:
        self._recursive_calls += 1
        if self._recursive_calls > MAX_RECURSIVE_CALLS:
            raise Unsupported(f"its LAMBDAs call themselves over {MAX_RECURSIVE_CALLS:,} times")

    def count_name_use(self, open_names: int) -> None:
        self._name_uses += 1 + open_names
        if self._name_uses > MAX_NAME_USES:
            raise Unsupported("its names use one another too many times")

    def count_large_array(self, cells: int) -> None:
        self._large_cells += cells
        if self._large_cells > MAX_FORMULA_CELLS:
            raise Unsupported(f"its arrays together pass the limit of {MAX_FORMULA_CELLS:,} cells")
