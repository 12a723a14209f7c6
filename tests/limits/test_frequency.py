import pytest
from hypothesis import given
from hypothesis import strategies as st

from emfgis.limits.frequency import Band, hz_from_text, text_from_hz


@pytest.mark.parametrize(
    ("text", "hz"),
    [
        ("900MHz", 9e8),
        (" 900 mhz ", 9e8),
        ("1,8 GHz", 1.8e9),
        ("0,125 MHz", 125e3),
        ("1\u00a0800 MHZ", 1.8e9),
        ("1.34MHz", 1_340_000),
        ("9e8Hz", 9e8),
        ("50Hz", 50),
        ("0", 0),
    ],
)
def test_frequencies_as_typed(text, hz):
    assert hz_from_text(text) == hz


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("900", "no unit"),
        ("1,800 MHz", "1800 or 1.800"),
        ("900 mHz", "unit mHz"),
        ("900 W", "unit W"),
        ("-5 Hz", "not a frequency"),
        ("nan", "not a frequency"),
        ("", "not a frequency"),
    ],
)
def test_unclear_frequencies_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        hz_from_text(text)


@given(st.floats(1e-6, 3e11))
def test_a_printed_frequency_reads_back(hz):
    assert hz_from_text(text_from_hz(hz)) == pytest.approx(hz, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "inside"),
    [("1 Hz - 3 Hz", [1, 2, 3]), (">1Hz – <3Hz", [2]), ("2 Hz", [2]), ("1e-3 kHz-2Hz", [1, 2])],
)
def test_a_band_holds_its_edges_unless_marked(text, inside):
    assert [hz for hz in range(5) if hz in Band.from_text(text)] == inside
