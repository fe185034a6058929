"""The kinds of finding about a run."""

from rerisk.core.finding_kinds import doubt, note, refusal

NOTHING_TO_REPORT = refusal(
    "nothing-to-report",
    "There are no assumptions, or they feed none of the forecasts.",
    "Mark an assumption, and a result that depends on it.",
)
BAD_CORRELATION = refusal(
    "bad-correlation",
    "A correlation names a cell that does not hold exactly one assumption.",
    "Correlate cells that hold one assumption each.",
)
CIRCULAR_STATISTIC = refusal(
    "circular-statistic",
    "A cell depends on a statistic of its own trials, so the trials cannot be run.",
    "Change one of the formulas that the message names. If the circle is meant, break it with a typed cell "
    "and RE_PASTE.",
)
CLUSTER_FAILED = refusal(
    "cluster-failed",
    "A Dask cluster could not be reached or could not run the trials.",
    "Check its address, and install the same rerisk on it.",
)
STATISTIC_OVERFLOWS = doubt(
    "statistic-overflows",
    "A result varies so widely that its variance is beyond the largest number, about 1.8E+308.",
    "Look for a runaway power, or a divisor near zero. If the size is meant, use a larger unit or a "
    "logarithm.",
)
ERROR_TRIALS = doubt(
    "error-trials",
    "In some trials a result is an error or text. Those trials are left out of its statistics.",
    "Correct the formula in which the error begins, or use IFERROR to say what such a trial is worth. Show "
    "Trial, or `rerisk recalc --trial failed`, shows you one.",
)
READS_OLD_RESULTS = doubt(
    "reads-old-results",
    "A formula in the model reads a result sheet, which holds the previous run's figures.",
    "Use a statistic such as RE_MEAN instead.",
)
TABLE_OF_STATISTICS = doubt(
    "table-of-statistics",
    "A data table shows statistics, but does not run the trials again for each value.",
    "Put RE_SCENARIO in the input cell in place of the data table, and ask for each scenario's statistic "
    "by its number.",
)
UNLISTED_DRAWS = note(
    "unlisted-draws",
    "Some random numbers are used in the trials, but are not listed among the assumptions or in the "
    "sensitivity.",
    "Give the distribution a cell of its own.",
)
CONSTANT_FORECAST = note(
    "constant-forecast",
    "No assumption affects a forecast.",
    "Check that its formula depends on the assumptions' cells, and not on copies of their values.",
)
UNVARYING_FORECAST = note(
    "unvarying-forecast",
    "A forecast depends on assumptions, but came out the same in every trial.",
    "Unless you expect that, look for an empty cell or a 0 that multiplies them, or a condition that is "
    "never met.",
)
CONSTANT_ASSUMPTION = note(
    "constant-assumption",
    "An RE_ASSUME holds no distribution.",
    "Give it a distribution, unless the cell is meant to stay fixed.",
)
CORRELATION_HELD = doubt(
    "correlation-held",
    "A correlation depends on an assumption or decision, but keeps its starting value.",
    "To try several coefficients, type RE_SCENARIO in the coefficient's cell.",
)
CONTRADICTORY_CORRELATIONS = doubt(
    "contradictory-correlations",
    "The correlations contradict one another, so the nearest consistent ones were used.",
    "Change the pair that the message names.",
)
CORRELATION_MISSED = doubt(
    "correlation-missed",
    "The correlation that was achieved is far from the one that was asked for, as can happen with yes-no "
    "assumptions.",
    "Ask for a weaker correlation, or correlate other cells.",
)
FAILS_IN_SCENARIO = doubt(
    "fails-in-scenario",
    "A requirement holds in the first scenario, which is the one checked, but not in another.",
    "If it must hold there too, add a requirement whose statistic has that scenario's number, as in "
    "RE_MEAN(B9, 2).",
)
IMPRECISE = doubt(
    "imprecise",
    "A figure is less precise than you asked, or a mean depends on very rare values or does not exist.",
    "Allow more trials, or ask for less precision. If there is no mean, use percentiles.",
)
SLOW_FORMULA = note(
    "slow-formula",
    "A formula ran one trial at a time.",
    "Nothing, unless the run is too slow: then rewrite that formula.",
)
TORNADO_SCREENED = note(
    "tornado-screened",
    "There are so many assumptions that the tornadoes move only the leading ones.",
    "Nothing. The assumptions that are left out have the lowest rank correlations.",
)
WORKER_LOST = note(
    "worker-lost",
    "One of the processes that share the trials stopped, and its trials were run again.",
    "Nothing. If it happens again, use fewer processes, as with --workers 1.",
)
TRIAL_BY_TRIAL_FAILED = refusal(
    "trial-by-trial-failed",
    "While Excel calculated the trials, it did not find a function, or gave different values for the same "
    "draws.",
    "Enable macros when Excel asks about the temporary copy. Pass a VBA function its random numbers as "
    "arguments.",
)
REPLAY_DIFFERS = doubt(
    "replay-differs",
    "A trial came out differently when it was calculated again cell by cell, so rerisk has a fault.",
    "Do not rely on the results that it affects. Write the formula that the message names in another way, "
    "and run again.",
)
REQUIREMENT_UNDECIDED = doubt(
    "requirement-undecided",
    "A requirement holds in the trials that gave a number, but not if the failed trials count against it.",
    "Use IFERROR to say what a failed trial is worth, or correct the formula that fails.",
)
FILTERED_TRIALS = note(
    "filtered-trials",
    "Some trials are left out of a result's statistics on purpose, by RE_FILTER or NA().",
    "Nothing, if that is meant.",
)
UNREACHED_ASSUMPTION = note(
    "unreached-assumption",
    "An assumption reaches no forecast, statistic, requirement or analysis.",
    "Check that the model refers to its cell.",
)
ARGUMENT_HELD = doubt(
    "argument-held",
    "A limit, setting or option depends on an assumption, but is read only once, at its base value.",
    "Give it a fixed value. To compare two uncertain cells, put their difference in a cell and measure that.",
)
VENDOR_DIFFERS = doubt(
    "vendor-differs",
    "A statistic that Crystal Ball or @RISK stored differs from this run's by more than sampling explains.",
    "Check whether the stored run was filtered or is out of date. If not, check the converted definitions.",
)
NO_SOLUTION = doubt(
    "no-solution",
    "RE_SOLVE found no value that meets its goal, or RE_PASTE did not settle, so the cell is #NUM! in "
    "those trials.",
    "Widen the limits, type a better starting value, or check the formulas, as the message says.",
)
KEPT_AS_TYPED = note(
    "kept-as-typed",
    "Recalculating does not apply RE_SOLVE or RE_PASTE, so their cells keep what was typed although inputs "
    "have changed.",
    "Use `rerisk run`, which solves them in each trial.",
)
INPUT_FAILS = doubt(
    "input-fails",
    "With one input moved, the result is an error or does not settle, so that input's rank may be wrong.",
    "Move the inputs by less, as with --vary 5%.",
)
INPUTS_UNTRIED = doubt(
    "inputs-untried",
    "Some typed numbers behind the result could not be varied, so the ranking may lack important ones.",
    "Rewrite the formula that cannot be computed, or rank the inputs of an earlier cell in the calculation.",
)
NO_SUCH_TRIAL = refusal(
    "no-such-trial",
    "The run has no trial like the one asked for.",
    "Give the run's own trials and seed, or ask for another trial.",
)
TRIAL_DIFFERS = doubt(
    "trial-differs",
    "The copy that shows one trial does not give the result that the trial had in the run.",
    "Write every trial to a file with --samples, and read the trial's figures there.",
)
NOTHING_TO_COMPARE = refusal(
    "nothing-to-compare",
    "The two workbooks have no forecast in common.",
    "Give a forecast the same name in both.",
)
NOT_IN_BOTH = note(
    "not-in-both",
    "An assumption, forecast or scenario is in only one of the two workbooks.",
    "If both have it, give it the same name in both.",
)
COMPARED_UNLIKE = doubt(
    "compared-unlike",
    "Two forecasts that are compared differ in name, unit or direction.",
    "Give the forecast the same name, unit and direction in both workbooks.",
)
NO_FORECAST = note(
    "no-forecast",
    "The workbook has assumptions but no forecast, so only the assumptions are reported.",
    "Mark one of the cells that the message names, or another, as a forecast.",
)
LOSSES_NOT_SHARED = doubt(
    "losses-not-shared",
    "A result combines RE_COMPOUNDs that look like layers of the same losses, but each draws its own.",
    "Write the combination as one RE_COMPOUND, with the formula for one loss as its severity.",
)
OLD_PASTE = note(
    "old-paste",
    "The values in the cells of an RE_PASTE are not those of its source, so the base case is out of date."
    " The trials are right, because each pastes afresh.",
    "Paste the source's values into the cells until they agree, as the macro would.",
)
