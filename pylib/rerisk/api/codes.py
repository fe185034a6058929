"""The kinds of finding about saving results."""

from rerisk.core.finding_kinds import note, refusal

OLD_RESULT_SHEETS = note(
    "old-result-sheets",
    "The result sheets are from an earlier run, and were not refilled.",
    "Run the workbook again.",
)
EXAMPLE_KEPT = note(
    "example-kept",
    "An example that you have changed was left alone.",
    "Remove it to get a fresh copy.",
)
RESULTS_LEFT_OUT = note(
    "results-left-out",
    "An earlier command's result sheets were not kept in the file, because they were out of date or were "
    "replaced.",
    "Run that command again.",
)
BOTH_ANALYSES_KEPT = note(
    "both-analyses-kept",
    "A new analysis has taken the sheet of a different one, which has moved to a numbered sheet.",
    "Delete any sheet that you no longer need.",
)
VALUES_ONLY = note(
    "values-only",
    "The file has values in place of its RE_ formulas, and they no longer follow their inputs.",
    "Keep the original, and make changes there.",
)
NO_VALUE_TO_KEEP = refusal(
    "no-value-to-keep",
    "An RE_ formula has no value to take its place in a values-only copy.",
    "Calculate and save the workbook in Excel first.",
)
SOURCE_CHANGED = note(
    "source-changed",
    "The workbook's file was saved by something else after the live window had opened it.",
    "Close the window and open the file again, to work on that version.",
)
