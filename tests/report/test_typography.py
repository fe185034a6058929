"""Wrapping text."""

from rerisk.report.typography import in_words, pixel_width, printable, wrap


def test_a_long_list_is_cut_between_its_numbers():
    assert wrap("{0.125,-0.375,0.625}", 10, len) == ["{0.125,", "-0.375,", "0.625}"]


def test_defined_names_are_written_as_words_but_symbols_and_addresses_are_not():
    assert in_words("Mean of Equity_NPV") == "Mean of Equity NPV"
    assert [in_words(name) for name in ("R_f", "Cash_flow!B2", "_total")] == ["R_f", "Cash_flow!B2", "_total"]


def test_a_text_is_as_wide_with_an_accent_that_takes_no_room():
    for text in map(chr, range(128)):
        assert pixel_width(text) == pixel_width(text + "\N{COMBINING ACUTE ACCENT}") > 0


def test_a_line_takes_every_word_that_fits():
    assert wrap("aa bb cc  ddddddd e ff", 5, len) == ["aa bb", "cc", "ddddd", "dd e", "ff"]


def test_only_control_characters_become_spaces():
    assert printable("a\x07\u202eb\N{NO-BREAK SPACE}c\ud800") == "a b\N{NO-BREAK SPACE}c "
