import re

import pytest

from rerisk.core.patterns import lazy_pattern


def test_a_pattern_is_not_compiled_until_it_is_used():
    faulty = lazy_pattern("(")
    assert faulty.pattern == "("
    with pytest.raises(re.error):
        faulty.match("")


def test_it_then_serves_as_a_compiled_one():
    words = lazy_pattern("([a-z]+)", re.IGNORECASE)
    assert (words.findall("Up 3 down"), words.sub("-", "Up 3"), words.groups) == (["Up", "down"], "- 3", 1)
