"""Reading a request's fields, each of a known type and within bounds."""

import math
from collections.abc import Collection

from rerisk.core.codes import BAD_OPTION
from rerisk.core.errors import ReriskError

_LONGEST_TEXT = 2000
_MOST_TEXTS = 200
_LARGEST = 1e300


class Fields:
    """A request's JSON object."""

    def __init__(self, body: object) -> None:
        if not isinstance(body, dict):
            raise _bad("body", "a JSON object")
        self._body = body

    def has(self, name: str) -> bool:
        return self._body.get(name) is not None

    def text(self, name: str, default: str | None = None) -> str:
        return _text(name, self._body.get(name) if self.has(name) else default)

    def texts(self, name: str) -> list[str]:
        values = self._body.get(name, [])
        if not isinstance(values, list) or len(values) > _MOST_TEXTS:
            raise _bad(name, f"a list of at most {_MOST_TEXTS} texts")
        return [_text(name, each) for each in values]

    def nested(self, name: str) -> "Fields":
        return Fields(self._body.get(name, {}))

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.text(name, default)
        if value not in choices:
            raise _bad(name, f"one of {', '.join(map(repr, choices))}")
        return value

    def flag(self, name: str) -> bool:
        return self._body.get(name) is True

    def number(self, name: str, low: float = -_LARGEST, high: float = _LARGEST) -> float:
        return _number(name, self._body.get(name), low, high)

    def whole(self, name: str, low: int, high: int, default: int | None = None) -> int:
        return math.floor(_number(name, self._body.get(name) if self.has(name) else default, low, high))

    def span(self, name: str) -> tuple[float, float]:
        """Two numbers, the lower first."""
        values = self._body.get(name)
        if isinstance(values, list) and len(values) == 2:
            low, high = (_number(name, each, -_LARGEST, _LARGEST) for each in values)
            if low < high:
                return low, high
        raise _bad(name, "two numbers, the lower first")


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise _bad(name, f"text of at most {_LONGEST_TEXT:,} characters")
    return value


def _number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, int | float) and low <= value <= high):
        raise _bad(name, "a number" if high == _LARGEST else f"a number from {low:,} to {high:,}")
    return float(value)


def _bad(name: str, wanted: str) -> ReriskError:
    return BAD_OPTION.error(f"The {name} must be {wanted}.")
