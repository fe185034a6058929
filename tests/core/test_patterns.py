import ast
import re
from pathlib import Path

import pytest

import rerisk
from rerisk.core.patterns import lazy_pattern


def test_a_pattern_is_not_compiled_until_it_is_used():
    faulty = lazy_pattern("(")
    assert faulty.pattern == "("
    with pytest.raises(re.error):
        faulty.match("")


def test_it_then_serves_as_a_compiled_one():
    words = lazy_pattern("([a-z]+)", re.IGNORECASE)
    assert (words.findall("Up 3 down"), words.sub("-", "Up 3"), words.groups) == (["Up", "down"], "- 3", 1)


def misuses(source, names):
    """The lines that do more with any of these names than ask it for an attribute."""
    nodes = list(ast.walk(ast.parse(source)))
    asked = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    used = (node for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load))
    return [node.lineno for node in used if node.id in names and node not in asked]


def test_lazy_patterns_are_only_asked_for_their_methods():
    """Their annotation says that they are compiled, so mypy would let one reach `re.sub`."""
    assert misuses("A.match(text)\nre.match(A, text)", {"A"}) == [2]
    sources = {path: path.read_text("utf-8") for path in Path(rerisk.__file__).parent.rglob("*.py")}
    made = re.compile(r"^(\w+) = lazy_pattern\(", re.MULTILINE)
    own = {path: set(made.findall(source)) for path, source in sources.items()}
    public = {name for names in own.values() for name in names if not name.startswith("_")}
    assert any(own.values())
    for path, source in sources.items():
        if names := own[path] | {name for name in public if name in source}:
            assert not misuses(source, names), path
