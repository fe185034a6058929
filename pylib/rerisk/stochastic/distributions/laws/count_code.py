"""The source of `count_kernel`'s machine code.

It first estimates each trial's count, which settles nearly all of them. The trials that it leaves open wait
until there are enough to fill a vector, and are then summed as in `count_shortcuts.summed_quantile`.

Both are short cuts like the others, so their rounding need not be NumPy's: where that could matter they give
NaN. That frees them to use single precision, and polynomials for `log`, `exp` and the normal quantile.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from rerisk.machine.vectors import DOUBLE, HALF_WORD, SINGLE, WORD, Code, Vector, bits_of
from rerisk.stochastic.distributions.laws.count_shortcuts import (
    FAR_TAIL,
    LARGEST_EXPANSION_ERROR,
    LARGEST_PARAMETER,
    MARGIN,
    MOST_STEPS,
    SMALLEST_MASS,
    expansion,
)

LANES = 16
_STEPS_BETWEEN_TESTS = 4
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to a whole number, which the sum's last bits then hold.
_SINGLE_ERROR = 1e-5  # in standard deviations: several times what single precision does to an estimate
_LEAST_VARIANCE = 1.0  # that is estimated
_LARGEST_A = 1 - 1e-5  # Nearer to 1, a has lost too many digits of a negative binomial's chance, 1 - a.
# The order in which one instruction takes the high halves of two vectors' floats. It is its own inverse.
_HALVES_ORDER = [eight + lane for eight in range(0, LANES, 8) for lane in (0, 1, 4, 5, 2, 3, 6, 7)]


class _Recurrence(NamedTuple):
    """Trials of a law in which P(k) = (a + b / k) P(k - 1)."""

    p: Vector
    a: Vector
    b: Vector

    def is_valid(self) -> Vector:
        # With a below -1, the steps past a binomial's last count would blow up what rounding had left.
        return (self.a >= -1) & (self.a < _LARGEST_A)

    def cumulants(self) -> tuple[Vector, Vector, Vector]:
        """As in `Counting._cumulants`."""
        dispersion = 1 / (1 - self.a)
        mean = (self.a + self.b) * dispersion
        return mean, mean * dispersion, 2 * dispersion - 1

    def level(self) -> Vector:
        return self.p

    def terms(self) -> tuple[Vector, Vector, Vector]:
        """log P(0), a and b."""
        slope = self.a.equals(0).choose(-1, _log_of_one_less(self.a) / self.a)
        return (self.a + self.b) * slope, self.a, self.b

    def counts(self, counted: Vector) -> Vector:
        return counted


class _Binomial:
    """Trials of a binomial, with the methods of `_Recurrence`. It counts failures where they are fewer."""

    def __init__(self, p: Vector, trials: Vector, probability: Vector) -> None:
        self._trials, self._of_failures = trials, probability > 0.5
        self._p, self._chance = (self._of_failures.choose(1 - each, each) for each in (p, probability))

    def is_valid(self) -> Vector:
        trials = self._trials
        is_whole = trials.equals(trials.through("floor"))
        return (self._chance >= 0) & (trials >= 0) & (trials <= LARGEST_PARAMETER) & is_whole

    def cumulants(self) -> tuple[Vector, Vector, Vector]:
        mean = self._trials * self._chance
        return mean, mean - mean * self._chance, 1 - 2 * self._chance

    def level(self) -> Vector:
        return self._p

    def terms(self) -> tuple[Vector, Vector, Vector]:
        odds = self._chance / (1 - self._chance)
        return self._trials * _log_of_one_less(self._chance), 0 - odds, self._trials * odds + odds

    def counts(self, counted: Vector) -> Vector:
        return self._of_failures.choose(self._trials + 0 - counted, counted)  # adding 0 turns -0 into 0


_Law = _Recurrence | _Binomial


def source(is_binomial: bool) -> str:
    """`run(the three arrays; the counts; the trials)`. The last group of lanes may overlap another."""
    law, code = _Binomial if is_binomial else _Recurrence, Code(LANES, may_fuse=True)
    arrays, lanes = ("%p", "%first", "%second"), code.listed(range(LANES))

    estimates = _estimates(law(*(code.load(DOUBLE, each, "%at") for each in arrays)))
    code.store(estimates, "%counts", "%at")
    settled = estimates.equals(estimates).as_bits()
    estimating = code.take_lines()

    # The last few may not fill the lanes, and then the first of them fills the rest.
    places = code.load(HALF_WORD, "%waiting", "%left")
    is_taken = lanes < code.in_all_lanes(HALF_WORD, code.named("trunc i64 %waiting_now to i32"))
    places = is_taken.choose(places, code.in_all_lanes(HALF_WORD, places.lane(0)))
    summing, sums = _sums(code, law(*(code.load_each(DOUBLE, each, places) for each in arrays)))
    code.store_each(sums, "%counts", places)
    declarations = "\n".join(code.declarations)
    return f"""
{declarations}
declare i{LANES} @llvm.cttz.i{LANES}(i{LANES}, i1)
define void @run(ptr %inputs, ptr %counts, i64 %trials) {{
entry:
%waiting = alloca [{2 * LANES} x i32]
%first_address = getelementptr ptr, ptr %inputs, i64 1
%second_address = getelementptr ptr, ptr %inputs, i64 2
%p = load ptr, ptr %inputs
%first = load ptr, ptr %first_address
%second = load ptr, ptr %second_address
%last_group = sub i64 %trials, {LANES}
br label %group

group:
%due = phi i64 [0, %entry], [%next, %enough]
%waiting_before = phi i64 [0, %entry], [%waiting_now, %enough]
%is_not_last = icmp slt i64 %due, %last_group
%at = select i1 %is_not_last, i64 %due, i64 %last_group
%next = add i64 %due, {LANES}
{estimating}
%open = xor i{LANES} {settled}, -1
br label %any_open

any_open:
%open_left = phi i{LANES} [%open, %group], [%open_after, %note]
%noted = phi i64 [%waiting_before, %group], [%noted_after, %note]
%has_open = icmp ne i{LANES} %open_left, 0
br i1 %has_open, label %note, label %any_to_sum

note:
%lane = call i{LANES} @llvm.cttz.i{LANES}(i{LANES} %open_left, i1 true)
%lane_word = zext i{LANES} %lane to i64
%trial = add i64 %at, %lane_word
%place = trunc i64 %trial to i32
%entry_address = getelementptr i32, ptr %waiting, i64 %noted
store i32 %place, ptr %entry_address
%noted_after = add i64 %noted, 1
%open_less_one = sub i{LANES} %open_left, 1
%open_after = and i{LANES} %open_left, %open_less_one
br label %any_open

any_to_sum:
%waiting_now = phi i64 [%noted, %any_open], [%left, %summed]
%fewest = select i1 %is_not_last, i64 {LANES}, i64 1
%is_due = icmp sge i64 %waiting_now, %fewest
br i1 %is_due, label %start, label %enough

start:
%beyond = sub i64 %waiting_now, {LANES}
%fills = icmp sgt i64 %beyond, 0
%left = select i1 %fills, i64 %beyond, i64 0
{summing}
{code.take_lines()}
br label %any_to_sum

enough:
br i1 %is_not_last, label %group, label %done
done:
ret void
}}
"""


def _estimates(law: _Law) -> Vector:
    """The counts that `expansion` is sure of, and those that are surely 0. The others are NaN."""
    p, (mean, *others) = law.level(), law.cumulants()
    variance, skew = (each.cast("fptrunc", SINGLE) for each in others)
    sd, tail = variance.through("sqrt"), p.least(1 - p).cast("fptrunc", SINGLE)
    distance = _normal_distance(tail)
    z = ((p - 0.5).cast("fptrunc", SINGLE) < 0).choose(0 - distance, distance)
    offset, error = expansion(z, sd, skew, (skew * skew * skew).greatest(1))
    error += sd * _SINGLE_ERROR
    low, high = (
        (mean + each.cast("fpext", DOUBLE)).through("floor") for each in (offset - error, offset + error)
    )
    is_accurate = (tail > FAR_TAIL) & (error < LARGEST_EXPANSION_ERROR) & (variance >= _LEAST_VARIANCE)
    is_sure = is_accurate & low.equals(high) & (low > 0) & (mean < LARGEST_PARAMETER)
    is_zero = (p + mean < 1 - MARGIN) & (p > MARGIN)  # No count is above 0 with a chance above its mean.
    counts = law.counts(is_zero.choose(0, low))
    return (law.is_valid() & (is_sure | is_zero)).choose(counts, math.nan)


def _sums(code: Code, law: _Law) -> tuple[str, Vector]:
    """The lines that end the block `start` and begin the block `summed`, and the counts after them."""
    p, (log_mass, a, b) = law.level(), law.terms()
    is_usable = law.is_valid() & (log_mass > math.log(SMALLEST_MASS)) & (p > MARGIN)
    first_mass = is_usable.choose(_exp(log_mass), 0)
    # What is left of p is kept a margin too high. So a step is near p if it leaves from 0 to twice that.
    first_rest = is_usable.choose(p + MARGIN, 0)
    start = code.take_lines()

    mass, rest = (Vector(code, DOUBLE, name) for name in ("%mass", "%rest"))
    least, since_past = (Vector(code, HALF_WORD, name) for name in ("%least", "%since_past"))
    k = "%k"
    for _ in range(_STEPS_BETWEEN_TESTS):
        rest -= mass
        high = _high_halves(rest)
        since_past += high >> 31
        least = high.least(least)  # which a negative number never is
        k = code.named(f"fadd double {k}, 1.0")
        mass *= b * code.in_all_lanes(DOUBLE, code.named(f"fdiv double 1.0, {k}")) + a
    near = bits_of(2 * MARGIN) >> 32
    going = code.vector("i1", f"icmp sgt {high.typed}, {high.like(near)}").as_bits()
    floats, halves = code.type_of(DOUBLE), code.type_of(HALF_WORD)
    lines = f"""{start}
br label %sum
sum:
%mass = phi {floats} [{first_mass}, %start], [{mass}, %sum]
%rest = phi {floats} [{first_rest}, %start], [{rest}, %sum]
%least = phi {halves} [{least.like(2**31 - 1)}, %start], [{least}, %sum]
%since_past = phi {halves} [zeroinitializer, %start], [{since_past}, %sum]
%k = phi double [0.0, %start], [{k}, %sum]
{code.take_lines()}
%is_going = icmp ne i{LANES} {going}, 0
%may_go = fcmp olt double {k}, {MOST_STEPS}.0
%goes = and i1 %is_going, %may_go
br i1 %goes, label %sum, label %summed
summed:"""

    # A count is sure if some step went past p, and none came near it.
    since = _in_usual_order(since_past).cast("sitofp", DOUBLE)
    is_sure = is_usable & (_in_usual_order(least) > near) & (since > 0)
    return lines, is_sure.choose(law.counts(code.in_all_lanes(DOUBLE, k) - since), math.nan)


def _high_halves(floats: Vector) -> Vector:
    """Each double's sign and leading bits, in `_HALVES_ORDER`."""
    code, both = floats.code, f"<{2 * LANES} x i32>"
    halves = code.named(f"bitcast {floats.typed} to {both}")
    places = code.listed([2 * at + 1 for at in _HALVES_ORDER])
    return code.vector(HALF_WORD, f"shufflevector {both} {halves}, {both} poison, {places.typed}")


def _in_usual_order(halves: Vector) -> Vector:
    order = halves.code.listed(_HALVES_ORDER)
    return halves.code.vector(HALF_WORD, f"shufflevector {halves.typed}, {halves.typed}, {order.typed}")


def _normal_distance(tail: Vector) -> Vector:
    """How far from 0 the standard normal leaves a tail of `FAR_TAIL` to a half, in single precision."""
    bits = tail.view(HALF_WORD)
    power, fraction = (bits >> 23).cast("sitofp", SINGLE), ((bits & 2**23 - 1) | 127 << 23).view(SINGLE)
    halvings = (127 - power) - _interpolated(math.log2, fraction, 1, 2, degree=8)
    return _interpolated(
        lambda root: -NormalDist().inv_cdf(2 ** -(root * root)),
        halvings.through("sqrt"),
        1,
        math.sqrt(-math.log2(FAR_TAIL)),
        degree=11,
    )


def _interpolated(
    function: Callable[[float], float], x: Vector, low: float, high: float, degree: int
) -> Vector:
    """The polynomial that meets a function at Chebyshev's points from `low` to `high`."""
    middle, reach = (low + high) / 2, (high - low) / 2
    points = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    values = [function(middle + reach * each) for each in points.tolist()]
    coefficients = np.linalg.solve(np.vander(points, increasing=True), values).tolist()
    scaled = x * (1 / reach) - middle / reach
    square = scaled * scaled  # Two short series take less time than a long one, since they run side by side.
    return square.series(coefficients[::2]) + scaled * square.series(coefficients[1::2])


def _log_of_one_less(a: Vector) -> Vector:
    """log(1 - a), by splitting it into a power of 2 and a fraction near 1."""
    bits = (1 - a).view(WORD)
    biased = (bits + (bits_of(1.0) - bits_of(math.sqrt(0.5)))) >> 52
    power = biased.as_doubles() - 1023
    fraction = (bits + bits_of(1.0) - (biased << 52)).view(DOUBLE)
    excess = power.equals(0).choose(0 - a, fraction - 1)  # 1 - a has lost a small a's digits
    s = excess / (excess + 2)
    twice_atanh = s * (s * s).series([2 / (2 * term + 1) for term in range(10)])
    return power * math.log(2) + twice_atanh


def _exp(x: Vector) -> Vector:
    """For an x from -700 to 700."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    rest = x - (rounded - _ROUNDER) * math.log(2)
    near_one = rest.series([1 / math.factorial(power) for power in range(13)])
    return (near_one.view(WORD) + (rounded.view(WORD) << 52)).view(DOUBLE)
