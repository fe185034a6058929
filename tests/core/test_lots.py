import numpy as np

from rerisk.core.lots import lots_of


def test_the_last_lot_has_what_is_left():
    assert lots_of([1, 2, 3, 4, 5], 2) == [[1, 2], [3, 4], [5]]
    assert lots_of([], 2) == []
    assert [lot.shape for lot in lots_of(np.zeros((4, 3)), 2)] == [(2, 3), (2, 3)]
