"""Decimal, scientific and fractional formats."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from rerisk.core.deferred import deferred_imports
from rerisk.workbook.number_format.code import FormatToken, Part, Section, Unformattable

with deferred_imports():
    from fractions import Fraction


_EXACT = Context(prec=2000, rounding=ROUND_HALF_UP)
_PADDING = {"0": "0", "?": " ", "#": ""}
_GENERAL_WIDTH = 11
_MAX_DENOMINATOR_DIGITS = 7

Tokens = Sequence[FormatToken]


def format_number(number: float, section: Section) -> str:
    if section.has(Part.GENERAL, Part.TEXT):
        shown = general(abs(number))
        texts = (shown if part in (Part.GENERAL, Part.TEXT) else text for part, text in section.tokens)
        return ("-" if number < 0 else "") + "".join(texts)
    tokens, grouped, power, places = _layout(section)
    size = _as_shown(abs(number)).scaleb(power)
    if section.has(Part.EXPONENT):
        text, is_zero = _scientific(size, tokens, grouped), size == 0
    elif section.has(Part.SLASH) and (slash := _fraction_bar(tokens)) is not None:
        text, is_zero = _fraction(size, tokens, slash, grouped), size == 0
    elif section.has(Part.DIGIT, Part.POINT):
        size = _rounded(size, places)
        text, is_zero = _decimal(size, tokens, grouped), size == 0
    else:
        text = _literally(tokens)
        is_zero = not text
    return f"-{text}" if number < 0 and not is_zero else text


def fixed_decimals(section: Section) -> int | None:
    """How many decimals of a number the section shows, if that is the same for every number."""
    _, _, power, places = _layout(section)
    if not section.has(Part.DIGIT) or section.has(Part.EXPONENT, Part.SLASH, Part.DATE, Part.ELAPSED):
        return None
    return places + power


def general(size: float) -> str:
    """As many digits of a number without its sign as fit a column of the standard width."""
    exact = _as_shown(size)
    exponent = exact.adjusted()
    plain = f"{_rounded(exact, max(_GENERAL_WIDTH - 2 - max(exponent, 0), 0)).normalize():f}"
    if len(plain) <= _GENERAL_WIDTH and (exponent >= -4 or Decimal(plain) == exact):
        return plain
    exact = _rounded(exact, (5 if abs(exponent) < 100 else 4) - exponent)
    return f"{exact.scaleb(-exact.adjusted()).normalize():f}E{exact.adjusted():+03d}"


def rounded(number: float, places: int) -> Decimal:
    """A number rounded as a format with this many decimal places rounds it."""
    return _rounded(_as_shown(number), places)


def _as_shown(number: float) -> Decimal:
    """A number to the 15 digits from which Excel rounds, so that 1.005 goes up though its double is less."""
    return Decimal(f"{number:.15g}")


def _rounded(number: Decimal, places: int) -> Decimal:
    return number.quantize(Decimal(1).scaleb(-places), context=_EXACT)


@lru_cache
def _layout(section: Section) -> tuple[Tokens, bool, int, int]:
    """Its tokens less their working commas, whether it groups digits, its power of ten and its decimals."""
    tokens = section.tokens
    kept: list[FormatToken] = []
    grouped, power = False, 0
    for index, token in enumerate(tokens):
        if token.part is Part.COMMA and kept and kept[-1].part in (Part.DIGIT, Part.POINT):
            following = next((part for part, _ in tokens[index:] if part is not Part.COMMA), None)
            grouped |= following is Part.DIGIT
            power -= 0 if following is Part.DIGIT else 3
        else:
            if token.part is Part.PERCENT:
                power += 2
            kept.append(token)
    return kept, grouped, power, _count_digits(_split(kept, Part.POINT)[1])


def _decimal(size: Decimal, tokens: Tokens, grouped: bool) -> str:
    """Fills a decimal format with a number that is already rounded."""
    before, after = _split(tokens, Part.POINT)
    whole, _, decimals = f"{size:f}".partition(".")
    return _from_right(whole.lstrip("0"), before, grouped) + _from_left(decimals.rstrip("0"), after)


def _scientific(size: Decimal, tokens: Tokens, grouped: bool) -> str:
    mantissa, (marker, *power) = _split(tokens, Part.EXPONENT)
    if not _count_digits(mantissa) or not _count_digits(power):
        raise Unformattable("an exponent needs digits on both sides")
    step, places = map(_count_digits, _split(mantissa, Part.POINT))

    def exponent_of(number: Decimal) -> int:
        """The exponent: a multiple of the count of digits before the point, which is how ##0.0E+0 works."""
        if not number:
            return 0
        return number.adjusted() // step * step if step else number.adjusted() + 1

    exponent = exponent_of(_rounded(size, places - exponent_of(size)))
    digits = _decimal(_rounded(size.scaleb(-exponent), places), mantissa, grouped)
    sign = "-" if exponent < 0 else marker.text[1].strip("-")
    return digits + marker.text[0] + sign + _from_right(str(abs(exponent)), power)


def _fraction_bar(tokens: Tokens) -> int | None:
    for index, (part, _) in enumerate(tokens):
        if part is Part.SLASH:
            if not _count_digits(tokens[:index]) or not any(map(_is_figure, tokens[index:])):
                raise Unformattable("a fraction needs digits on both sides")
            return index
    return None


def _fraction(size: Decimal, tokens: Tokens, slash: int, grouped: bool) -> str:
    top_end = max(index for index in range(slash) if tokens[index].part is Part.DIGIT) + 1
    top_start = top_end - _leading_figures(tokens[top_end - 1 :: -1])
    bottom_start = next(index for index in range(slash, len(tokens)) if _is_figure(tokens[index]))
    bottom_end = bottom_start + _leading_figures(tokens[bottom_start:])
    whole, top, bottom = tokens[:top_start], tokens[top_start:top_end], tokens[bottom_start:bottom_end]

    if bottom[0].part is Part.LITERAL and (below := _literally(bottom)).isdecimal() and int(below):
        denominator = int(below)
    else:
        largest = 10 ** min(len(bottom), _MAX_DENOMINATOR_DIGITS) - 1
        denominator = Fraction(size).limit_denominator(largest).denominator
        below = str(denominator) + "".join(" " for _, text in bottom[len(str(denominator)) :] if text != "#")
    numerator = int(_rounded(size * denominator, 0))
    mixed = _count_digits(whole) > 0
    units, numerator = divmod(numerator, denominator) if mixed else (0, numerator)

    fraction = _from_right(str(numerator), top) + _literally(tokens[top_end:bottom_start]) + below
    before = _from_right(str(units) if units or (mixed and not numerator) else "", whole, grouped)
    if mixed and not numerator and "0" not in _literally(top):
        padded = "?" in _literally([*top, *bottom])
        before, fraction = (before, " " * len(fraction)) if padded else (before.rstrip(), "")
    return before + fraction + _literally(tokens[bottom_end:])


def _from_right(digits: str, tokens: Tokens, grouped: bool = False) -> str:
    """Fills the placeholders with a whole number. The first takes whatever the others have no room for."""
    count = _count_digits(tokens)
    if not count:
        return _literally(tokens) + digits
    pieces = []
    place = 0
    for part, text in reversed(tokens):
        if part is not Part.DIGIT:
            pieces.append(text)
            continue
        for _ in range(max(len(digits) - place, 1) if place == count - 1 else 1):
            digit = digits[-1 - place] if place < len(digits) else _PADDING[text]
            separator = ("," if digit.isdigit() else digit) if grouped and place and place % 3 == 0 else ""
            pieces.append(digit + separator)
            place += 1
    return "".join(reversed(pieces))


def _from_left(digits: str, tokens: Tokens) -> str:
    remaining = iter(digits)
    return "".join(next(remaining, _PADDING[text]) if part is Part.DIGIT else text for part, text in tokens)


def _split(tokens: Tokens, part: Part) -> tuple[Tokens, Tokens]:
    """The tokens before the first of this kind, and the rest."""
    for index, token in enumerate(tokens):
        if token.part is part:
            return tokens[:index], tokens[index:]
    return tokens, ()


def _count_digits(tokens: Tokens) -> int:
    return sum(token.part is Part.DIGIT for token in tokens)


def _is_figure(token: FormatToken) -> bool:
    return token.part is Part.DIGIT or (len(token.text) == 1 and token.text in "123456789")


def _leading_figures(tokens: Tokens) -> int:
    return next((index for index, token in enumerate(tokens) if not _is_figure(token)), len(tokens))


def _literally(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)
