"""Making other people's text safe to show, and measuring and wrapping it."""

import unicodedata
from collections.abc import Callable
from functools import lru_cache

from rerisk.core.patterns import lazy_pattern

Measure = Callable[[str], float]

# Control characters would drive a terminal or break XML; the direction overrides would reorder the
# figures that follow them; and a lone surrogate cannot be encoded.
_UNPRINTABLE = lazy_pattern("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")
_JOINED_WORDS = lazy_pattern(r"(?<!\S)(?=\w*[^\W_]{3})[^\W_]+(?:_[^\W_]+)+(?![^\s,])")
_NARROW = frozenset(" .,:;'!|()[]-/fijlrtI")
_BROAD = frozenset("mwMW%@&—…")


def printable(text: str) -> str:
    """The text on one line, with a space for each run of control characters."""
    return text if text.isprintable() else _UNPRINTABLE.sub(" ", text)


def in_words(name: str) -> str:
    """A name for a sentence: `Wind speed` for `Wind_speed`. A symbol such as `R_f` stays as it is."""
    return _JOINED_WORDS.sub(lambda match: match[0].replace("_", " "), name)


def terminal_width(text: str) -> int:
    """How many columns of a terminal the text takes: two for a Chinese character, none for an accent."""
    return len(text) if text.isascii() else sum(map(_character_columns, text))


def pixel_width(text: str) -> float:
    """A slight overestimate of the width in 10-point Calibri, or in a web page's 12-pixel font."""
    if text.isascii():
        return sum(text.encode().translate(_ASCII_HALF_PIXELS)) / 2
    return sum(map(_character_pixels, text))


def shorten(text: str, limit: float) -> str:
    """Fits text to a width in pixels by cutting out its middle, since names often differ at the end."""
    text = printable(text)
    if pixel_width(text) <= limit:
        return text
    room = limit - pixel_width("…")
    head = text[: _characters_within(text, room * 0.62, pixel_width)]
    tail = text[len(text) - _characters_within(text[::-1], room - pixel_width(head), pixel_width) :]
    return f"{head.rstrip()}…{tail.lstrip()}"


def wrap(text: str, limit: float, measure: Measure = pixel_width) -> list[str]:
    """Splits text into lines, at spaces. A word longer than a line, as Chinese sentences are, is cut.

    That is done after a comma if it has one, so that the numbers in a formula's list stay whole.
    """
    if measure(text) <= limit:
        return [text]
    lines: list[str] = []
    line, width, space = "", 0.0, measure(" ")
    for word in text.split():
        width += space + measure(word)
        if line and width <= limit:
            line += f" {word}"
            continue
        if line:
            lines.append(line)
        while (fitting := max(1, _characters_within(word, limit, measure))) < len(word):
            cut = word.rfind(",", 0, fitting) + 1 or fitting
            lines.append(word[:cut])
            word = word[cut:]
        line, width = word, measure(word)
    return [*lines, line]


def counted(count: int, noun: str) -> str:
    """A count with its noun: `1 trial`, `5,000 trials`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _characters_within(text: str, limit: float, measure: Measure) -> int:
    for count, character in enumerate(text):
        limit -= measure(character)
        if limit < 0:
            return count
    return len(text)


@lru_cache(maxsize=4096)
def _character_columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


@lru_cache(maxsize=4096)
def _character_pixels(character: str) -> float:
    if character in _NARROW:
        return 4
    if character in _BROAD:
        return 11.5
    return 8.5 if character.isupper() else 7 * _character_columns(character)


_ASCII_HALF_PIXELS = bytes(round(2 * _character_pixels(chr(code))) for code in range(128)).ljust(256)
