"""Bits pass along links alike in Python and in machine code."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from rerisk.machine import llvm, spreading


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize("width", [1, 64, 65])
def test_each_node_gets_the_bits_of_those_that_lead_to_it(width, is_compiled, monkeypatch):
    if is_compiled and not llvm.is_available():
        pytest.skip("llvmlite is not installed, or cannot run here")
    monkeypatch.delenv(llvm.SWITCH, raising=False)
    monkeypatch.setattr(spreading, "_LINKS_TO_REPAY", 1 if is_compiled else 1000)
    random, nodes = np.random.default_rng(width), 150
    takers = np.sort(random.integers(1, nodes, 300))
    givers = random.integers(0, takers)
    graph = coo_array((np.ones(300), (givers, takers)), (nodes, nodes)).toarray()
    leads_to = np.isfinite(shortest_path(graph))
    bits = spreading.no_bits(nodes, width)
    bits[:width] = np.array([1 << bit for bit in range(width)], bits.dtype)
    expected = [sum(1 << bit for bit in range(width) if leads_to[bit, node]) for node in range(nodes)]
    assert spreading.spread(bits, takers, givers).tolist() == expected
    assert spreading.spread(bits != 0, takers, givers).tolist() == list(map(bool, expected))
