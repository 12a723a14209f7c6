import pytest
from hypothesis import given
from hypothesis import strategies as st

from emfgis.limits.formula import Formula


@pytest.mark.parametrize(
    ("text", "value"),
    [("2 * f^2", 32), ("8 / sqrt(f) + 1", 5), ("f^-0.5", 0.5), ("10^(log10(f) - 1)", 0.4)],
)
def test_arithmetic_binds_as_on_paper(text, value):
    assert Formula(text)({"f": 4}) == pytest.approx(value)


@pytest.mark.parametrize("text", ["abs(f)", "f.real", "[1][0]", "True", "'1'", "g", "0,08", "2 f"])
def test_only_arithmetic_is_understood(text):
    with pytest.raises(ValueError, match="not understood"):
        Formula(text)({"f": 4})


@pytest.mark.parametrize("text", ["0", "1 - f", "1 / (f - 4)", "sqrt(-f)", "9^9^9^9", "1e999"])
def test_a_limit_is_positive_and_finite(text):
    with pytest.raises(ValueError, match="not a positive number"):
        Formula(text)({"f": 4})


@given(st.lists(st.sampled_from([*"f19e.+-*/^() ,j", "sqrt(", "log10("])).map("".join))
def test_any_text_gives_a_limit_or_our_message(text):
    try:
        assert Formula(text)({"f": 4}) > 0
    except ValueError as error:
        assert str(error).startswith(('"', "the cell"))
