"""The one declaration of each worksheet function."""

import inspect
import sys
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from rerisk.core.deferred import deferred_imports, load_module
from rerisk.formula.calling.kinds import PYTHON_KINDS, ParameterKind, Spill
from rerisk.workbook.book import Scalar

with deferred_imports():
    import pkgutil

_Body = TypeVar("_Body", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    """One parameter of a worksheet function."""

    name: str
    kind: ParameterKind = field(default_factory=ParameterKind)
    optional: bool = False
    # Used when the argument is absent. An argument left empty, as in F(1,,2), is a blank, unless the default
    # is None: then it too arrives as None.
    default: Scalar = None
    help: str = ""
    is_list: bool = False  # of a draw, which takes a whole range there


@dataclass(frozen=True, eq=False)
class Function:
    """A worksheet function: its body, its parameters, and the traits that the engine must know of."""

    name: str
    body: Callable[..., Any]
    parameters: tuple[Parameter, ...]
    category: str
    help: str = ""
    # The kinds that repeat after the parameters, in turn, as SUMIFS's range and criterion do.
    repeating: tuple[Parameter, ...] = ()
    # A form gets the evaluator and its arguments' trees; see `form`.
    is_form: bool = False
    returns_array: bool = False
    volatile: bool = False
    draws: bool = False  # each call is an assumption
    counts_cells: bool = False  # the empty cells at the end of a long range affect its result
    always_spills: bool = False  # even from a cell that was saved as a plain formula
    # A short cut for when its arguments hold only numbers: it takes a list of them, an array for each cell.
    of_numbers: Callable[[list[Any]], Any] | None = None
    # A short cut for a form that draws, when it is given only numbers. It takes the formula's context, its
    # cell, the draw's key, the parameters as floats, traced values or fixed lists, and its options' settings.
    # It gives a float or a Value, or None if the form itself must be called.
    plain_draw: Callable[..., Any] | None = None
    # Of an option that may follow a draw's parameters, and only passes its arguments on: their names there.
    settings: tuple[str, ...] = ()

    def parameter(self, index: int) -> Parameter:
        if index < len(self.parameters):
            return self.parameters[index]
        return self.repeating[(index - len(self.parameters)) % len(self.repeating)]

    def accepts(self, count: int) -> bool:
        if count <= len(self.parameters):
            return count == len(self.parameters) or self.parameters[count].optional
        return bool(self.repeating) and (count - len(self.parameters)) % len(self.repeating) == 0

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of Excel's own, and not declared by a layer above."""
        return self.body.__module__.startswith("rerisk.formula.")

    @property
    def usage(self) -> str:
        names = [f"[{each.name}]" if each.optional else each.name for each in self.parameters]
        if self.repeating:
            names.append("…")
        return f"{self.name}({', '.join(names)})"


class Listing(NamedTuple):
    """What is known of a function before it is loaded."""

    module: str  # importing it declares the function
    category: str
    draws: bool = False
    always_spills: bool = False


class FunctionRegistry(Mapping[str, Function]):
    """The worksheet functions by name. Each one's module is imported when it is first looked up.

    Asking whether a name is a function, or going through the names or `listings`, imports nothing.
    """

    def __init__(self) -> None:
        self._declared: dict[str, Function] = {}
        self.listings: dict[str, Listing] = {}

    def add_index(self, index: Mapping[Listing, str]) -> None:
        """Makes functions known without loading them. Each listing's names are parted by spaces."""
        listed = {name: listing for listing, names in index.items() for name in names.split()}
        self.listings = listed | self.listings

    def declare(self, declared: Function, module: str) -> None:
        """Adds a function, while `module` is being imported."""
        if declared.name in self._declared:
            raise ValueError(f"{declared.name} is declared twice")
        self._declared[declared.name] = declared
        listing = Listing(module, declared.category, declared.draws, declared.always_spills)
        if self.listings.get(declared.name) != listing:
            # A new dictionary, since another thread may be going through the old one.
            self.listings = self.listings | {declared.name: listing}

    def declared_in(self, package: str) -> dict[str, Function]:
        """Every function that a package declares, module by module, whatever any index says."""
        for module in pkgutil.walk_packages(getattr(load_module(package), "__path__", []), f"{package}."):
            load_module(module.name)
        modules = {name: self.listings[name].module for name in list(self._declared)}
        names = [name for name, module in modules.items() if f"{module}.".startswith(f"{package}.")]
        return {name: self._declared[name] for name in sorted(names, key=modules.__getitem__)}

    def __getitem__(self, name: str) -> Function:
        module = self.listings[name].module
        # A function is declared before the rest of its module is there, which another thread must wait for.
        if name not in self._declared or module in sys.modules:
            load_module(module)
        return self._declared[name]

    def get(self, name: str, default: None = None) -> Function | None:  # type: ignore[override]
        return self[name] if name in self.listings else default

    def __contains__(self, name: object) -> bool:
        return name in self.listings

    def __iter__(self) -> Iterator[str]:
        return iter(self.listings)

    def __len__(self) -> int:
        return len(self.listings)


FUNCTIONS = FunctionRegistry()


def register(declared: Function) -> None:
    """Declares a function of the module that is being imported."""
    frame = sys._getframe(1)
    while frame.f_code.co_name != "<module>" and frame.f_back:
        frame = frame.f_back
    FUNCTIONS.declare(declared, frame.f_globals["__name__"])


def function(
    *names: str, repeating: tuple[Any, ...] = (), help: Mapping[str, str] | None = None, **traits: Any
) -> Callable[[_Body], _Body]:
    """Declare a function of values. Its annotations come from `kinds`, and its docstring is its help.

    It returns numbers or boxed values shaped (trials,), a mask, or a plain Python value. An infinity or NaN
    becomes #NUM!. `repeating` gives the annotations of `*args` where they alternate; `help` explains
    parameters.
    """

    def declare(body: _Body) -> _Body:
        _declare(
            names, body, list(inspect.signature(body).parameters.values()), repeating, help or {}, traits
        )
        return body

    return declare


def form(*names: str, help: Mapping[str, str] | None = None, **traits: Any) -> Callable[[_Body], _Body]:
    """Declare a function that needs references, or that chooses what to evaluate.

    It takes the Evaluator and then its arguments as trees. An absent argument is None.
    """

    def declare(body: _Body) -> _Body:
        parameters = list(inspect.signature(body).parameters.values())[1:]
        _declare(names, body, parameters, (), help or {}, {**traits, "is_form": True})
        return body

    return declare


def _declare(
    names: tuple[str, ...],
    body: Callable[..., Any],
    signature: list[inspect.Parameter],
    alternating: tuple[Any, ...],
    help: Mapping[str, str],
    traits: dict[str, Any],
) -> None:
    fixed, repeating = [], []
    for each in signature:
        name = each.name.rstrip("_")
        if each.kind is each.VAR_POSITIONAL:
            annotations = alternating or (each.annotation,)
            repeating = [Parameter(name, _kind(annotation), True, 0.0) for annotation in annotations]
        else:
            optional = each.default is not each.empty
            default = each.default if optional else 0.0
            fixed.append(Parameter(name, _kind(each.annotation), optional, default, help.get(name, "")))
    package, _, module = body.__module__.rpartition(".")
    details = {
        "category": module if package.endswith(".functions") else package.rpartition(".")[2],
        "help": " ".join((body.__doc__ or "").split("\n\n")[0].split()),
        "returns_array": body.__annotations__.get("return") == Spill,
        **traits,
    }
    for name in names:
        register(Function(name, body, tuple(fixed), repeating=tuple(repeating), **details))


def _kind(annotation: Any) -> ParameterKind:
    """The kind that an annotation names, looking inside `X | None`. A form's trees have the plain kind."""
    if typing.get_origin(annotation) is typing.Annotated:
        kind: ParameterKind = annotation.__metadata__[-1]
        return kind
    if type(None) in typing.get_args(annotation):
        return _kind(typing.get_args(annotation)[0])
    return PYTHON_KINDS.get(annotation, ParameterKind())
