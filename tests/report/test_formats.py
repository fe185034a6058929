import pytest

from rerisk.report.blocks import FormattedNumber
from rerisk.report.formats import format_for, format_for_ticks, resolve, show


@pytest.mark.parametrize(
    ("values", "own", "expected"),
    [
        ([0.0712, 0.0934], "0%", "0.0%"),
        ([1.5e6, 9e6], "$#,##0;($#,##0)", "$#,##0;($#,##0)"),
        ([1.23, 1.52], '0"x"', '0.00"x"'),
        ([2027, 2031], "General", "0"),
        ([12345.678, 99999.1], "General", "#,##0"),
        ([0.012345, 0.04321], "General", "0.0000"),
        ([3.14159, 7], 'General" MW"', '0.00" MW"'),
        ([3.14159, 7], "@", "0.00"),
        ([45000, 45001.5], "d mmm yy", "d mmm yy"),
        ([1e-12, 3e-12], "0.00", "0.000E+00"),
    ],
)
def test_a_format_gains_only_the_digits_it_needs(values, own, expected):
    assert format_for(values, own) == expected


def test_ticks_are_short():
    code = format_for_ticks("$#,##0.00;[Red]($#,##0.00)", [-5e6, 0, 5e6], 5e6)
    assert [show(value, code) for value in (-5e6, 5e6)] == ["($5M)", "$5M"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (None, ""),
        (True, "Yes"),
        (float("nan"), "n/a"),
        (float("-inf"), "-∞"),
        (FormattedNumber(-3, "d mmm"), "-3"),
    ],
)
def test_what_is_not_a_plain_number_is_still_shown(value, expected):
    assert show(value) == expected


def test_a_time_that_excel_would_show_as_hashes_is_a_plain_number():
    assert [show(value, "h:mm") for value in (0.5, -0.5, 3e6)] == ["12:00", "-0.5", "3,000,000"]


@pytest.mark.parametrize("code", ["General", "0.0%", "d mmm", "[h]:mm", "@", "0\n", ""])
def test_a_number_with_its_own_format_resolves_as_it_does_in_a_column(code):
    for value in (0.0, -1.5, 3e6, 1, True, -1e15, float("nan"), float("inf")):
        assert repr(resolve(FormattedNumber(value, code))) == repr(resolve(value, code))
