"""A command imports only what it runs."""

import ast
import importlib
import json
import subprocess
import sys
import threading
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

import pytest

import rerisk
from docs import generate_reference
from rerisk.cli import tuning
from rerisk.core.deferred import deferred_imports
from rerisk.formula.calling.registry import Function, FunctionRegistry, Listing
from rerisk.workbook.book import DefinedName
from tests.cli.commands import saved

PACKAGE = Path(rerisk.__file__).parent
EXAMPLES = Path(__file__).parents[1] / "workbooks"
HEAVY = {
    *("numpy", "scipy.special", "scipy.stats", "scipy.optimize", "scipy.sparse", "scipy.linalg", "pandas"),
    *("statsmodels", "highspy", "pulp", "jinja2", "xlsxwriter", "regex", "psutil", "tqdm", "xlwings"),
    *("distributed", "llvmlite", "numpy.ma"),
}


def printed_by(code, folder=None):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def imported_by(arguments, folder):
    code = f"""
import json, sys
from rerisk.cli.main import main
assert main({arguments!r}) == 0
print(json.dumps(list(sys.modules)))"""
    return set(printed_by(code, folder))


def test_help_needs_no_heavy_library(tmp_path):
    assert not HEAVY & imported_by(["--help"], tmp_path)


def test_recalculating_loads_only_the_functions_that_are_called(tmp_path):
    saved(tmp_path / "book.xlsx", {"Data": [[1, 2, "=ROUND(SUM(A1:B1)/7,2)"]]})
    modules = imported_by(["recalc", "book.xlsx", "--json"], tmp_path)
    assert HEAVY & modules == {"numpy"}
    assert "rerisk.formula.functions.maths.rounding" in modules
    needless = modules & {
        *("rerisk.formula.functions.financial", "rerisk.model.functions.distributions"),
        *("rerisk.stochastic.distributions", "rerisk.analyses.dea", "rerisk.simulation.results"),
        *("rerisk.simulation.pages", "rerisk.report.charts", "rerisk.workbook.write", "rerisk.optimization"),
        *("rerisk.workbook.saving.outputs", "hashlib", "subprocess"),
    }
    assert not needless, f"Defer the import that leads to {needless}"


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("risk-register", {"numpy", "xlsxwriter"}),
        ("investment-efficiency", {"numpy", "xlsxwriter", "highspy"}),
    ],
)
def test_the_libraries_of_a_run(example, expected, tmp_path):
    arguments = ["run", str(EXAMPLES / f"{example}.xlsx"), "--trials", "200", "-o", "out.xlsx"]
    assert HEAVY & imported_by(arguments, tmp_path) == expected


def test_the_indexes_of_functions_are_true():
    for path, text in generate_reference.indexes().items():
        assert path.read_text("utf-8") == text, "Run python docs/generate_reference.py"


def test_special_functions_are_scipys_own_and_leave_scipy_whole():
    code = """
import json, sys
from rerisk.stochastic import special
early = special.ndtri, special.betaincinv
was_spared = "scipy.special" not in sys.modules
import scipy.special
same = early == (scipy.special.ndtri, scipy.special.betaincinv) and special.comb is scipy.special.comb
print(json.dumps([was_spared, same, special.comb(5, 2)]))"""
    assert printed_by(code) == [True, True, 10]


def test_dataclasses_behave_alike_in_a_command():
    code = """
import dataclasses, inspect, json, pickle, sys
from rerisk.cli.tuning import tune_for_one_command
tune_for_one_command()
from rerisk.workbook.book import DefinedName
name = DefinedName("Rate", "Inputs!B2")
try:
    name.text = ""
except dataclasses.FrozenInstanceError:
    twins = {name, pickle.loads(pickle.dumps(name)), dataclasses.replace(name, hidden=True)}
    print(json.dumps([repr(name), len(twins), list(inspect.signature(DefinedName).parameters)[:2]]))"""
    assert printed_by(code) == [repr(DefinedName("Rate", "Inputs!B2")), 2, ["name", "text"]]


def test_a_command_finds_its_own_modules_where_python_would():
    def facts(spec):
        return spec and (spec.origin, spec.cached, spec.parent, spec.submodule_search_locations)

    finder, path = tuning._OwnModuleFinder(), [str(PACKAGE)]
    for name in ("rerisk.core", "rerisk.__main__", "rerisk.missing"):
        assert facts(finder.find_spec(name, path)) == facts(PathFinder.find_spec(name, path))
    assert finder.find_spec("other.core", path) is None


def module_of(source):
    module = ModuleType("importer")
    module.deferred_imports = deferred_imports
    exec(source, vars(module))
    return module


def test_a_deferred_import_waits_and_then_gives_way(tmp_path, monkeypatch):
    (tmp_path / "waited_for.py").write_text("def twice(x): return 2 * x\nLIMIT = 7\n")
    monkeypatch.syspath_prepend(tmp_path)
    module = module_of(
        "with deferred_imports():\n import waited_for\n from waited_for import twice as double\n"
        " from xml import dom"
    )
    assert "waited_for" not in sys.modules
    assert (module.double(4), module.waited_for.LIMIT, module.dom.XML_NAMESPACE[:4]) == (8, 7, "http")
    assert module.double is sys.modules.pop("waited_for").twice


def test_another_threads_imports_are_not_deferred():
    found = []
    thread = threading.Thread(target=lambda: found.append(__import__("json")))
    with deferred_imports():
        thread.start()
        thread.join()
    assert found == [json]


def test_a_function_is_not_given_out_until_its_module_is_whole(tmp_path, monkeypatch):
    registry, declared, asked = FunctionRegistry(), threading.Event(), threading.Event()
    shared = ModuleType("shared_with_slow_functions")
    vars(shared).update(registry=registry, declared=declared, asked=asked, Function=Function)
    monkeypatch.setitem(sys.modules, shared.__name__, shared)
    (tmp_path / "slow_functions.py").write_text(
        "from shared_with_slow_functions import *\n"
        "registry.declare(Function('SEVEN', lambda: helper(), (), 'maths'), __name__)\n"
        "declared.set()\n"
        "asked.wait(0.2)\n"
        "def helper(): return 7\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry.add_index({Listing("slow_functions", "maths"): "SEVEN"})
    threading.Thread(target=registry.get, args=["SEVEN"]).start()
    assert declared.wait(30) and registry["SEVEN"].body() == 7
    asked.set()


def deferring_modules():
    for path in PACKAGE.rglob("*.py"):
        if "\nwith deferred_imports():" in (source := path.read_text("utf-8")):
            tree = ast.parse(source)
            blocks = [each for each in tree.body if isinstance(each, ast.With)]
            yield path, tree, [statement for block in blocks for statement in block.body]


def misuses(node, names, in_function, quotes_annotations):
    """The lines that need a deferred name to be the thing itself, or that use it as the module loads."""
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns") and quotes_annotations:
            continue
        inside = in_function or (field == "body" and isinstance(node, ast.FunctionDef | ast.Lambda))
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.Name) and child.id in names:
                if not (inside and (field == "func" or isinstance(node, ast.Attribute))):
                    yield f"{child.lineno}: {child.id}"
            elif isinstance(child, ast.AST):
                yield from misuses(child, names, inside, quotes_annotations)


def test_deferred_names_are_only_called_or_asked_for_attributes():
    found = []
    for path, tree, statements in deferring_modules():
        names = {alias.asname or alias.name for each in statements for alias in each.names}
        quotes = any(getattr(each, "module", "") == "__future__" for each in tree.body)
        found += [f"{path}:{each}" for each in misuses(tree, names, False, quotes)]
    assert not found, "Import these in the ordinary way"


def test_a_misuse_is_seen():
    tree = ast.parse("def f(x: A):\n A(); A.b\n return isinstance(x, A)\nA()")
    assert list(misuses(tree, {"A"}, False, True)) == ["3: A", "4: A"]


def test_every_deferred_name_exists():
    statements = [each for _, _, block in deferring_modules() for each in block]
    assert len(statements) > 20
    for statement in statements:
        for alias in statement.names:
            module = importlib.import_module(getattr(statement, "module", alias.name))
            if isinstance(statement, ast.ImportFrom) and not hasattr(module, alias.name):
                importlib.import_module(f"{statement.module}.{alias.name}")
