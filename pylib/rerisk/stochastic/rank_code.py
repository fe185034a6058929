"""The source of `rank_sums`' machine code. It is on whole numbers, one trial at a time."""

import struct
from typing import NamedTuple

import numpy as np

from rerisk.machine import llvm


class WrittenFunction(NamedTuple):
    """A function in LLVM's assembly language: its blocks, and their names for its arrays and numbers."""

    arrays: tuple[str, ...]
    numbers: tuple[str, ...]
    blocks: str

    def compiled(self) -> llvm.MachineCode:
        loads = "\n".join(
            f"%given_{name} = getelementptr i64, ptr %given, i64 {place}\n"
            f"%{name} = load {'ptr' if name in self.arrays else 'i64'}, ptr %given_{name}, align 1"
            for place, name in enumerate(self.arrays + self.numbers)
        )
        head = "define void @run(ptr %given, ptr %unused, i64 %also_unused) {\nentry:"
        return llvm.MachineCode(f"{head}\n{loads}{self.blocks}done:\nret void\n}}")

    def run(self, code: llvm.MachineCode, **given: np.ndarray | int) -> None:
        """Runs its `compiled` code, which trusts that the arrays are contiguous, and of the right kind."""
        words = [np.asarray(given[name]).ctypes.data for name in self.arrays]
        words += [int(given[name]) for name in self.numbers]
        code.run(struct.pack(f"{len(words)}q", *words), None, 0)


# A *pair* is a row of `values`, which is an assumption, with a forecast. That has four `weights` in a trial.
# For each pair, this adds each trial's weights to the sums of its level: its value less the lowest.
# It leaves a pair unfinished at a value that is not at a level.
BY_LEVEL = WrittenFunction(
    ("values", "lowest", "rows", "forecasts", "weights", "counts", "sums"),
    ("pairs", "trials", "levels"),
    """
%top = sitofp i64 %levels to double
br label %next_pair

next_pair:
%pair = phi i64 [0, %entry], [%later_pair, %pair_done]
%has_pair = icmp slt i64 %pair, %pairs
br i1 %has_pair, label %begin_pair, label %done
begin_pair:
%to_row = getelementptr i64, ptr %rows, i64 %pair
%row = load i64, ptr %to_row
%to_low = getelementptr double, ptr %lowest, i64 %row
%low = load double, ptr %to_low
%row_start = mul i64 %row, %trials
%own_values = getelementptr double, ptr %values, i64 %row_start
%to_forecast = getelementptr i64, ptr %forecasts, i64 %pair
%column = load i64, ptr %to_forecast
%column_start = mul i64 %column, %trials
%own_weights = getelementptr [4 x i32], ptr %weights, i64 %column_start
%pair_start = mul i64 %pair, %levels
%own_counts = getelementptr i64, ptr %counts, i64 %pair_start
%own_sums = getelementptr [4 x i64], ptr %sums, i64 %pair_start
br label %step

step:
%trial = phi i64 [0, %begin_pair], [%next_trial, %at_a_level]
%to_value = getelementptr double, ptr %own_values, i64 %trial
%value = load double, ptr %to_value
%height = fsub double %value, %low
%is_under_top = fcmp olt double %height, %top
br i1 %is_under_top, label %under_top, label %pair_done
under_top:
%level = fptosi double %height to i64
%whole_height = sitofp i64 %level to double
%level_value = fadd double %low, %whole_height
%is_at_level = fcmp oeq double %level_value, %value
br i1 %is_at_level, label %at_a_level, label %pair_done
at_a_level:
%to_count = getelementptr i64, ptr %own_counts, i64 %level
%count = load i64, ptr %to_count
%new_count = add i64 %count, 1
store i64 %new_count, ptr %to_count
%to_weights = getelementptr [4 x i32], ptr %own_weights, i64 %trial
%four = load <4 x i32>, ptr %to_weights, align 4
%long_four = sext <4 x i32> %four to <4 x i64>
%to_sums = getelementptr [4 x i64], ptr %own_sums, i64 %level
%so_far = load <4 x i64>, ptr %to_sums, align 8
%added = add <4 x i64> %so_far, %long_four
store <4 x i64> %added, ptr %to_sums, align 8
%next_trial = add i64 %trial, 1
%has_trial = icmp slt i64 %next_trial, %trials
br i1 %has_trial, label %step, label %pair_done

pair_done:
%later_pair = add i64 %pair, 1
br label %next_pair
""",
)

# It ranks each row from its `marked_and_sorted` values, and then walks its trials in order for each forecast.
# A row's squares are -1 if it is not in order after all.
IN_ORDER = WrittenFunction(
    ("values", "marked", "weights", "limits", "firsts", "forecasts", "walk", "squares", "ends", "sums"),
    ("rows", "trials", "place_bits", "bins"),
    """
%last = sub i64 %trials, 1
br label %assumption

assumption:
%row = phi i64 [0, %entry], [%next_row, %measured]
%next_row = add i64 %row, 1
%row_start = mul i64 %row, %trials
%own_values = getelementptr double, ptr %values, i64 %row_start
%own_marked = getelementptr i64, ptr %marked, i64 %row_start
%own_squares = getelementptr i64, ptr %squares, i64 %row
store i64 -1, ptr %own_squares
br label %upward

; Going up, each place gets its trial, and the place at which its run of equal values starts.
upward:
%up = phi i64 [0, %assumption], [%next_up, %in_order]
%start_before = phi i64 [0, %assumption], [%start, %in_order]
%value_before = phi double [0xFFF0000000000000, %assumption], [%value, %in_order]
%to_bits = getelementptr i64, ptr %own_marked, i64 %up
%bits = load i64, ptr %to_bits
%exponent = and i64 %bits, 9218868437227405312
%trial = and i64 %bits, %place_bits
%is_finite = icmp ne i64 %exponent, 9218868437227405312
%is_a_trial = icmp ult i64 %trial, %trials
%is_sound = and i1 %is_finite, %is_a_trial
br i1 %is_sound, label %sound, label %measured
sound:
%to_value = getelementptr double, ptr %own_values, i64 %trial
%value = load double, ptr %to_value
%rises = fcmp oge double %value, %value_before
br i1 %rises, label %in_order, label %measured
in_order:
%is_new = fcmp ogt double %value, %value_before
%start = select i1 %is_new, i64 %up, i64 %start_before
%up_trial = getelementptr [2 x i32], ptr %walk, i64 %up, i64 0
%up_start = getelementptr [2 x i32], ptr %walk, i64 %up, i64 1
%short_trial = trunc i64 %trial to i32
%short_start = trunc i64 %start to i32
store i32 %short_trial, ptr %up_trial
store i32 %short_start, ptr %up_start
%next_up = add i64 %up, 1
%is_top = icmp eq i64 %up, %last
br i1 %is_top, label %downward, label %upward

; Going down, the run's end is known too, and the rank takes the place of its start.
downward:
%down = phi i64 [%last, %in_order], [%next_down, %downward]
%end = phi i64 [%trials, %in_order], [%next_end, %downward]
%sum_of_squares = phi i64 [0, %in_order], [%next_squares, %downward]
%down_start = getelementptr [2 x i32], ptr %walk, i64 %down, i64 1
%stored_start = load i32, ptr %down_start
%run_start = zext i32 %stored_start to i64
%both_ends = add i64 %run_start, %end
%new_rank = sub i64 %both_ends, %trials
%short_rank = trunc i64 %new_rank to i32
store i32 %short_rank, ptr %down_start
%square = mul i64 %new_rank, %new_rank
%next_squares = add i64 %sum_of_squares, %square
%starts_run = icmp eq i64 %run_start, %down
%next_end = select i1 %starts_run, i64 %down, i64 %end
%next_down = sub i64 %down, 1
%is_bottom = icmp eq i64 %down, 0
br i1 %is_bottom, label %ranked, label %downward

ranked:
store i64 %next_squares, ptr %own_squares
%past_the_top = getelementptr [2 x i32], ptr %walk, i64 %trials, i64 1
store i32 2147483647, ptr %past_the_top
%to_first = getelementptr i64, ptr %firsts, i64 %row
%to_stop = getelementptr i64, ptr %firsts, i64 %next_row
%first = load i64, ptr %to_first
%stop = load i64, ptr %to_stop
br label %next_forecast

next_forecast:
%pair = phi i64 [%first, %ranked], [%next_pair, %bin_done]
%next_pair = add i64 %pair, 1
%has_pair = icmp slt i64 %pair, %stop
br i1 %has_pair, label %forecast, label %measured
forecast:
%to_forecast = getelementptr i64, ptr %forecasts, i64 %pair
%column = load i64, ptr %to_forecast
%column_start = mul i64 %column, %trials
%own_weights = getelementptr [4 x i32], ptr %weights, i64 %column_start
%pair_start = mul i64 %pair, %bins
br label %bin

; The four sums run on from bin to bin, and are stored at the end of each.
bin:
%number = phi i64 [0, %forecast], [%next_number, %bin_done]
%bin_start = phi i64 [0, %forecast], [%place, %bin_done]
%bin_sums = phi <4 x i64> [zeroinitializer, %forecast], [%running, %bin_done]
%to_limit = getelementptr i64, ptr %limits, i64 %number
%limit = load i64, ptr %to_limit
%short_limit = trunc i64 %limit to i32
br label %step
step:
%place = phi i64 [%bin_start, %bin], [%next_place, %in_bin]
%running = phi <4 x i64> [%bin_sums, %bin], [%added, %in_bin]
%to_rank = getelementptr [2 x i32], ptr %walk, i64 %place, i64 1
%rank = load i32, ptr %to_rank
%is_in_bin = icmp slt i32 %rank, %short_limit
br i1 %is_in_bin, label %in_bin, label %bin_done
in_bin:
%to_trial = getelementptr [2 x i32], ptr %walk, i64 %place, i64 0
%own_trial = load i32, ptr %to_trial
%long_trial = zext i32 %own_trial to i64
%to_weights = getelementptr [4 x i32], ptr %own_weights, i64 %long_trial
%four = load <4 x i32>, ptr %to_weights, align 4
%rank_and_ones = insertelement <4 x i32> splat (i32 1), i32 %rank, i64 0
%factors = shufflevector <4 x i32> %rank_and_ones, <4 x i32> poison, <4 x i32> <i32 0, i32 0, i32 0, i32 1>
; No product passes 2 ** 30.
%products = mul <4 x i32> %four, %factors
%long_products = sext <4 x i32> %products to <4 x i64>
%added = add <4 x i64> %running, %long_products
%next_place = add i64 %place, 1
br label %step
bin_done:
%at = add i64 %pair_start, %number
%to_end = getelementptr i64, ptr %ends, i64 %at
%to_sums = getelementptr [4 x i64], ptr %sums, i64 %at
store i64 %place, ptr %to_end
store <4 x i64> %running, ptr %to_sums, align 8
%next_number = add i64 %number, 1
%has_bin = icmp slt i64 %next_number, %bins
br i1 %has_bin, label %bin, label %next_forecast

measured:
%has_row = icmp slt i64 %next_row, %rows
br i1 %has_row, label %assumption, label %done
""",
)
