"""The source of `rank_sums`' machine code, in LLVM's assembly language.

It sorts, ranks and sums many assumptions in one call, during which a thread needs nothing of the interpreter.
"""

from rerisk.machine.scaffolding import counted_loop, unpacked

# The words that `run` is given: the addresses of some arrays, and then some numbers.
ARRAYS = (
    "rows",
    "firsts",
    "forecasts",
    "weights",
    "limits",
    "scratch",
    "squares",
    "sizes",
    "products",
    "scores",
)
NUMBERS = ("count", "trials", "bins")

_DIGIT_BITS = 11  # of a key, which has three digits
_DIGITS = 1 << _DIGIT_BITS
_TRIAL_BITS = 64 - 3 * _DIGIT_BITS  # of an *entry*, which holds a trial's number below its key


def scratch_words(trials: int) -> int:
    """It works in the three digits' tallies, two lists of entries, the ordered values, and the walk."""
    return 3 * _DIGITS + 4 * trials + 1


def _ordinal(name: str, place: str) -> str:
    """A value as a whole number that is in the same order as the values are. 0 and -0 have the same one."""
    return f"""
%to_{name} = getelementptr i64, ptr %values, i64 {place}
%{name}_bits = load i64, ptr %to_{name}
%{name}_size = and i64 %{name}_bits, 9223372036854775807
%{name}_sign = ashr i64 %{name}_bits, 63
%{name}_flipped = xor i64 %{name}_size, %{name}_sign
%{name} = sub i64 %{name}_flipped, %{name}_sign"""


def _tally(digit: int) -> str:
    return f"""
%shifted{digit} = lshr i64 %key, {digit * _DIGIT_BITS}
%digit{digit} = and i64 %shifted{digit}, {_DIGITS - 1}
%to_tally{digit} = getelementptr [{_DIGITS} x i64], ptr %tallies, i64 {digit}, i64 %digit{digit}
%tally{digit} = load i64, ptr %to_tally{digit}
%raised{digit} = add i64 %tally{digit}, 1
store i64 %raised{digit}, ptr %to_tally{digit}"""


_INFINITY = 0x7FF0 << 48  # its ordinal. That of a NaN is further from 0.

_FIND_ENDS = f"""
%least = phi i64 [{_INFINITY}, %entry], [%lowest, %each_seen]
%most = phi i64 [-{_INFINITY}, %entry], [%highest, %each_seen]
{_ordinal("first_look", "%seen")}
%lowest = call i64 @llvm.smin.i64(i64 %least, i64 %first_look)
%highest = call i64 @llvm.smax.i64(i64 %most, i64 %first_look)"""

_MAKE_ENTRY = f"""
{_ordinal("value", "%trial")}
%height = sub i64 %value, %lowest
%raised = shl i64 %height, %spare_bits
%key = lshr i64 %raised, {_TRIAL_BITS}
%high_part = shl i64 %key, {_TRIAL_BITS}
%made = or i64 %high_part, %trial
%to_made = getelementptr i64, ptr %entries, i64 %trial
store i64 %made, ptr %to_made
{"".join(map(_tally, range(3)))}"""

_CLEAR_TALLY = """
%to_cleared = getelementptr i64, ptr %tallies, i64 %cleared
store i64 0, ptr %to_cleared"""

# A key is the leading bits of a value's height above the lowest. It gives false if a value is not finite.
_KEYED = f"""
define internal i1 @keyed(ptr %values, i64 %trials, ptr %entries, ptr %tallies) {{
entry:
{counted_loop("seen", "entry", "%trials", _FIND_ENDS)}
%span = sub i64 %highest, %lowest
%some_span = or i64 %span, 1
%spare_bits = call i64 @llvm.ctlz.i64(i64 %some_span, i1 false)
{counted_loop("cleared", "after_seen", str(3 * _DIGITS), _CLEAR_TALLY)}
{counted_loop("trial", "after_cleared", "%trials", _MAKE_ENTRY)}
%has_floor = icmp sgt i64 %lowest, -{_INFINITY}
%has_ceiling = icmp slt i64 %highest, {_INFINITY}
%is_finite = and i1 %has_floor, %has_ceiling
ret i1 %is_finite
}}"""

_START_DIGIT = """
%start = phi i64 [0, %sort], [%end, %each_digit]
%to_start = getelementptr i64, ptr %tallies, i64 %digit
%tally = load i64, ptr %to_start
store i64 %start, ptr %to_start
%end = add i64 %start, %tally"""

_MOVE_ENTRY = f"""
%to_moved = getelementptr i64, ptr %from, i64 %place
%moved = load i64, ptr %to_moved
%shifted = lshr i64 %moved, %shift
%own_digit = and i64 %shifted, {_DIGITS - 1}
%to_free = getelementptr i64, ptr %tallies, i64 %own_digit
%free = load i64, ptr %to_free
%next_free = add i64 %free, 1
store i64 %next_free, ptr %to_free
%to_new = getelementptr i64, ptr %to, i64 %free
store i64 %moved, ptr %to_new"""

# One pass of a radix sort. It gives the list that the entries are then in.
# The lowest value's digits are 0, so if all have the same digit, as counts mostly do, it is that.
_BY_DIGIT = f"""
define internal ptr @by_digit(ptr %from, ptr %one, ptr %other, i64 %trials, ptr %all_tallies, i64 %which) {{
entry:
%tallies = getelementptr [{_DIGITS} x i64], ptr %all_tallies, i64 %which
%zeros = load i64, ptr %tallies
%are_alike = icmp eq i64 %zeros, %trials
br i1 %are_alike, label %leave, label %sort
leave:
ret ptr %from
sort:
%is_in_one = icmp eq ptr %from, %one
%to = select i1 %is_in_one, ptr %other, ptr %one
%within_key = mul i64 %which, {_DIGIT_BITS}
%shift = add i64 %within_key, {_TRIAL_BITS}
{counted_loop("digit", "sort", str(_DIGITS), _START_DIGIT)}
{counted_loop("place", "after_digit", "%trials", _MOVE_ENTRY)}
ret ptr %to
}}"""

_INSERT = f"""
%moves_before = phi i64 [0, %entry], [%moves, %settle]
%to_entry = getelementptr i64, ptr %entries, i64 %place
%own_entry = load i64, ptr %to_entry
%trial = and i64 %own_entry, {(1 << _TRIAL_BITS) - 1}
%to_value = getelementptr double, ptr %values, i64 %trial
%value = load double, ptr %to_value
br label %compare
compare:
%gap = phi i64 [%place, %each_place], [%under, %move_up]
%moves = phi i64 [%moves_before, %each_place], [%more_moves, %move_up]
%under = sub i64 %gap, 1
%to_gap = getelementptr double, ptr %ordered, i64 %gap
%to_gap_trial = getelementptr [2 x i32], ptr %walk, i64 %gap
%is_bottom = icmp eq i64 %gap, 0
br i1 %is_bottom, label %settle, label %look_under
look_under:
%to_under = getelementptr double, ptr %ordered, i64 %under
%value_under = load double, ptr %to_under
%is_lower = fcmp olt double %value, %value_under
br i1 %is_lower, label %move_up, label %settle
move_up:
store double %value_under, ptr %to_gap
%to_trial_under = getelementptr [2 x i32], ptr %walk, i64 %under
%trial_under = load i32, ptr %to_trial_under
store i32 %trial_under, ptr %to_gap_trial
%more_moves = add i64 %moves, 1
%is_affordable = icmp slt i64 %moves, %most_moves
br i1 %is_affordable, label %compare, label %give_up
give_up:
ret i1 false
settle:
store double %value, ptr %to_gap
%short_trial = trunc i64 %trial to i32
store i32 %short_trial, ptr %to_gap_trial"""

# Values with the same key may still be out of order, which an insertion sort mends. It gives false if they
# are so many that NumPy would be quicker. The *walk* is the trials in order, each with room for its rank.
_IN_ORDER = f"""
define internal i1 @in_order(ptr %values, i64 %trials, ptr %entries, ptr %ordered, ptr %walk) {{
entry:
%most_moves = mul i64 %trials, 8
{counted_loop("place", "entry", "%trials", _INSERT, "settle")}
ret i1 true
}}"""

# Each run of equal values gets one rank. It gives the sum of the squares of the ranks.
_RANKED = """
define internal i64 @ranked(ptr %ordered, i64 %trials, ptr %walk) {
entry:
%past_the_top = getelementptr [2 x i32], ptr %walk, i64 %trials, i64 1
store i32 2147483647, ptr %past_the_top
br label %run
run:
%start = phi i64 [0, %entry], [%end, %filled]
%squares_before = phi i64 [0, %entry], [%squares, %filled]
%to_value = getelementptr double, ptr %ordered, i64 %start
%value = load double, ptr %to_value
br label %extend
extend:
%last = phi i64 [%start, %run], [%end, %compare]
%end = add i64 %last, 1
%has_more = icmp slt i64 %end, %trials
br i1 %has_more, label %compare, label %found
compare:
%to_next = getelementptr double, ptr %ordered, i64 %end
%next = load double, ptr %to_next
%is_tied = fcmp oeq double %next, %value
br i1 %is_tied, label %extend, label %found
found:
%both_ends = add i64 %start, %end
%rank = sub i64 %both_ends, %trials
%short_rank = trunc i64 %rank to i32
%square = mul i64 %rank, %rank
br label %fill
fill:
%place = phi i64 [%start, %found], [%next_place, %fill]
%so_far = phi i64 [%squares_before, %found], [%squares, %fill]
%to_rank = getelementptr [2 x i32], ptr %walk, i64 %place, i64 1
store i32 %short_rank, ptr %to_rank
%squares = add i64 %so_far, %square
%next_place = add i64 %place, 1
%is_in_run = icmp slt i64 %next_place, %end
br i1 %is_in_run, label %fill, label %filled
filled:
br i1 %has_more, label %run, label %done
done:
ret i64 %squares
}"""

_SUM_BIN = """
%start = phi i64 [0, %entry], [%place, %bin_done]
%sums_before = phi <4 x i64> [zeroinitializer, %entry], [%sums, %bin_done]
%to_limit = getelementptr i64, ptr %limits, i64 %bin
%limit = load i64, ptr %to_limit
%short_limit = trunc i64 %limit to i32
br label %step
step:
%place = phi i64 [%start, %each_bin], [%next_place, %in_bin]
%sums = phi <4 x i64> [%sums_before, %each_bin], [%added, %in_bin]
%to_rank = getelementptr [2 x i32], ptr %walk, i64 %place, i64 1
%rank = load i32, ptr %to_rank
%is_in_bin = icmp slt i32 %rank, %short_limit
br i1 %is_in_bin, label %in_bin, label %bin_done
in_bin:
%to_trial = getelementptr [2 x i32], ptr %walk, i64 %place, i64 0
%trial = load i32, ptr %to_trial
%long_trial = zext i32 %trial to i64
%to_weights = getelementptr [4 x i32], ptr %weights, i64 %long_trial
%four = load <4 x i32>, ptr %to_weights, align 4
%rank_and_ones = insertelement <4 x i32> splat (i32 1), i32 %rank, i64 0
%factors = shufflevector <4 x i32> %rank_and_ones, <4 x i32> poison, <4 x i32> <i32 0, i32 0, i32 0, i32 1>
; No product passes 2 ** 30.
%weighted = mul <4 x i32> %four, %factors
%long_weighted = sext <4 x i32> %weighted to <4 x i64>
%added = add <4 x i64> %sums, %long_weighted
%next_place = add i64 %place, 1
br label %step
bin_done:
%size = sub i64 %place, %start
%to_size = getelementptr i64, ptr %sizes, i64 %bin
store i64 %size, ptr %to_size
%in_this_bin = sub <4 x i64> %sums, %sums_before
%score = extractelement <4 x i64> %in_this_bin, i64 3
%float_score = sitofp i64 %score to double
%to_score = getelementptr double, ptr %scores, i64 %bin
store double %float_score, ptr %to_score"""

# It walks the trials in order for one forecast, which has four `weights` in each. The last is its score.
_SUMMED = f"""
define internal void @summed(
  ptr %walk, ptr %weights, ptr %limits, i64 %bins, ptr %sizes, ptr %products, ptr %scores) {{
entry:
{counted_loop("bin", "entry", "%bins", _SUM_BIN, "bin_done")}
%float_sums = sitofp <4 x i64> %sums to <4 x double>
store <4 x double> %float_sums, ptr %products, align 8
ret void
}}"""

# A *pair* is a row, which is an assumption, with a forecast. A row that is not done keeps its squares of -1.
_MEASURE_ROW = """
%to_values = getelementptr ptr, ptr %rows, i64 %row
%values = load ptr, ptr %to_values
%own_squares = getelementptr i64, ptr %squares, i64 %row
store i64 -1, ptr %own_squares
%is_finite = call i1 @keyed(ptr %values, i64 %trials, ptr %one, ptr %scratch)
br i1 %is_finite, label %sort, label %measured
sort:
%by_last = call ptr @by_digit(ptr %one, ptr %one, ptr %other, i64 %trials, ptr %scratch, i64 0)
%by_middle = call ptr @by_digit(ptr %by_last, ptr %one, ptr %other, i64 %trials, ptr %scratch, i64 1)
%by_key = call ptr @by_digit(ptr %by_middle, ptr %one, ptr %other, i64 %trials, ptr %scratch, i64 2)
%is_in_order = call i1 @in_order(ptr %values, i64 %trials, ptr %by_key, ptr %ordered, ptr %walk)
br i1 %is_in_order, label %rank, label %measured
rank:
%sum_of_squares = call i64 @ranked(ptr %ordered, i64 %trials, ptr %walk)
store i64 %sum_of_squares, ptr %own_squares
%to_first = getelementptr i64, ptr %firsts, i64 %row
%to_stop = getelementptr i64, ptr %to_first, i64 1
%first = load i64, ptr %to_first
%stop = load i64, ptr %to_stop
br label %next_forecast
next_forecast:
%pair = phi i64 [%first, %rank], [%next_pair, %forecast]
%has_pair = icmp slt i64 %pair, %stop
br i1 %has_pair, label %forecast, label %measured
forecast:
%to_forecast = getelementptr i64, ptr %forecasts, i64 %pair
%column = load i64, ptr %to_forecast
%column_start = mul i64 %column, %trials
%own_weights = getelementptr [4 x i32], ptr %weights, i64 %column_start
%pair_start = mul i64 %pair, %bins
%own_sizes = getelementptr i64, ptr %sizes, i64 %pair_start
%own_scores = getelementptr double, ptr %scores, i64 %pair_start
%own_products = getelementptr [4 x double], ptr %products, i64 %pair
call void @summed(
  ptr %walk, ptr %own_weights, ptr %limits, i64 %bins, ptr %own_sizes, ptr %own_products, ptr %own_scores)
%next_pair = add i64 %pair, 1
br label %next_forecast
measured:"""

_LOADS = unpacked("%given", dict.fromkeys(ARRAYS, "ptr") | dict.fromkeys(NUMBERS, "i64"))

SOURCE = f"""
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i64 @llvm.ctlz.i64(i64, i1)
{_KEYED}{_BY_DIGIT}{_IN_ORDER}{_RANKED}{_SUMMED}
define void @run(ptr %given, ptr %unused, i64 %also_unused) {{
entry:
{_LOADS}
%one = getelementptr i64, ptr %scratch, i64 {3 * _DIGITS}
%other = getelementptr i64, ptr %one, i64 %trials
%ordered = getelementptr i64, ptr %other, i64 %trials
%walk = getelementptr i64, ptr %ordered, i64 %trials
{counted_loop("row", "entry", "%count", _MEASURE_ROW, "measured")}
ret void
}}"""
