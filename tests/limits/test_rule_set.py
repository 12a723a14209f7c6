"""The built-in rule sets against their texts. Expected values are worked out by hand."""

from math import sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emfgis.limits import Z0_OHM, built_in, limits_at, load_rule_set
from emfgis.limits.audit import faults
from emfgis.log import InputError

SSI = load_rule_set("ssi-2002-3")
SARS = {"sar_whole_body_w_kg": 0.08, "sar_head_trunk_w_kg": 2, "sar_limbs_w_kg": 4}
PULSE = {"pulse_energy_mj_kg": 2, "pulse_width_below_us": 30}


def fields(frequency):
    found = limits_at(frequency)
    return tuple(found[name] for name in ("e_v_m", "h_a_m", "b_ut", "s_w_m2"))


def terms(frequency_hz, *, pulsed=False, rules=SSI):
    return {term.sum: term for term in rules.far_field_terms(frequency_hz, pulsed=pulsed)}


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("0", {"b_mt": 40}),
        ("0.001 Hz", {"j_ma_m2": 8}),
        ("1 Hz", {"j_ma_m2": 8}),
        ("2 Hz", {"j_ma_m2": 4}),
        ("4 Hz", {"j_ma_m2": 2}),
        ("50 Hz", {"j_ma_m2": 2}),
        ("1 kHz", {"j_ma_m2": 2}),
        ("99 kHz", {"j_ma_m2": 198}),
        ("100 kHz", {"j_ma_m2": 200, **SARS}),
        ("1 MHz", {"j_ma_m2": 2000, **SARS}),
        ("10 MHz", {"j_ma_m2": 20000, **SARS}),
        ("10.1 MHz", SARS),
        ("299 MHz", SARS),
        ("300 MHz", SARS | PULSE),
        ("10 GHz", {"s_w_m2": 10, **SARS, **PULSE}),
        ("10.1 GHz", {"s_w_m2": 10}),
        ("300 GHz", {"s_w_m2": 10}),
    ],
)
def test_2_1_table_1_each_row_and_edge(frequency, expected):
    basic = {name: value for name, value in limits_at(frequency)["basic"].items() if value}
    assert basic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("0.5 Hz", (None, 32000, 40000, None)),
        ("4 Hz", (10000, 2000, 2500, None)),
        ("16 Hz", (10000, 250, 312.5, None)),
        ("50 Hz", (5000, 80, 100, None)),
        ("2 kHz", (125, 5, 6.25, None)),
        ("50 kHz", (87, 5, 6.25, None)),
        ("500 kHz", (87, 1.46, 1.84, None)),
        ("4 MHz", (43.5, 0.1825, 0.23, None)),
        ("100 MHz", (28, 0.073, 0.092, 2)),
        ("900 MHz", (41.25, 0.111, 0.138, 4.5)),
        ("26 GHz", (61, 0.16, 0.2, 10)),
    ],
)
def test_3_1_table_2_each_row(frequency, expected):
    assert fields(frequency) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("0", (None, 32000, 40000, None)),
        ("1 Hz", (None, 32000, 40000, None)),  # the next row is "> 1 Hz"
        ("8 Hz", (10000, 500, 625, None)),
        ("25 Hz", (10000, 160, 200, None)),
        ("800 Hz", (312.5, 5, 6.25, None)),
        ("3 kHz", (83.333, 5, 6.25, None)),
        ("150 kHz", (87, 4.8667, 6.1333, None)),
        ("1 MHz", (87, 0.73, 0.92, None)),
        ("10 MHz", (27.512, 0.073, 0.092, 2)),
        ("400 MHz", (27.5, 0.073, 0.092, 2)),
        ("2 GHz", (61, 0.16, 0.2, 10)),
        ("300 GHz", (61, 0.16, 0.2, 10)),
    ],
)
def test_3_1_table_2_each_edge_takes_the_stricter_value(frequency, expected):
    assert fields(frequency) == tuple(x and pytest.approx(x, rel=1e-4) for x in expected)


@pytest.mark.parametrize(("mhz", "expected"), [(9.9, None), (10, 45), (110, 45), (110.1, None)])
def test_3_1_limb_current(mhz, expected):
    assert limits_at(mhz * 1e6)["limb_current_ma"] == expected


@pytest.mark.parametrize(
    ("hz", "minutes"), [(99e3, None), (100e3, 6), (10e9, 6), (30e9, 1.9122), (300e9, 0.17042)]
)
def test_3_1_averaging_times(hz, minutes):
    assert SSI.averaging_minutes(hz) == (minutes and pytest.approx(minutes, rel=1e-4))


@pytest.mark.parametrize(
    ("hz", "width_s", "applies"),
    [
        (0.3e9, 1e-6, True),
        (10e9, 29.9e-6, True),
        (3e9, 30e-6, False),
        (0.29e9, 1e-6, False),
        (10.1e9, 1e-6, False),
    ],
)
def test_4_2_range_and_pulse_width(hz, width_s, applies):
    assert SSI.limits_pulse_energy(hz, width_s) is applies


@pytest.mark.parametrize(
    ("hz", "factor"), [(50, 1.4142), (99e3, 1.4142), (100e3, 1.4997), (1e6, 6.9343), (10e6, 32)]
)
def test_4_3_table_3(hz, factor):
    found = limits_at(hz)
    assert found["peak_factor"] == pytest.approx(factor, rel=1e-4)
    assert found["b_peak_ut"] == pytest.approx(factor * found["b_ut"], rel=1e-4)


def test_4_3_does_not_raise_the_limit_of_a_static_field():
    assert limits_at(0)["b_peak_ut"] is None


def test_4_3_counts_only_pulsed_sources_and_their_unreduced_power():
    assert "4.3" not in terms(3e9)
    assert terms(3e9, pulsed=True)["4.3"][1:] == pytest.approx((1952**2 / 376.730, 1, False))


@pytest.mark.parametrize(
    ("hz", "expected"),
    [
        (50e3, {"5.3 E": 87, "5.3 H": 5}),
        (120e3, {"5.3 E": 87, "5.3 H": 5, "5.4 E": 251.15, "5.4 H": 6.0833}),
        (250e3, {"5.3 E": 87, "5.3 H": 5, "5.4 E": 174, "5.4 H": 2.92}),
        (4e6, {"5.3 E": 87, "5.3 H": 5, "5.4 E": 43.5, "5.4 H": 0.1825}),
        (10e6, {"5.3 E": 87, "5.3 H": 5, "5.4 E": 27.512, "5.4 H": 0.073, "S_eq": 2}),
        (900e6, {"5.4 E": 41.25, "5.4 H": 0.111, "S_eq": 4.5}),
    ],
)
def test_5_3_and_5_4_divide_by_a_b_c_d_or_table_2(hz, expected):
    found = terms(hz)
    assert found.keys() == expected.keys()
    for name, term in found.items():
        s = term.limit_w_m2
        field = {"E": sqrt(s * Z0_OHM), "H": sqrt(s / Z0_OHM), "q": s}[name[-1]]
        assert field == pytest.approx(expected[name], rel=1e-4)
        assert term[2:] == ((0.5, False) if name.startswith("5.3") else (1, True))


@pytest.mark.parametrize(("hz", "name", "w_m2"), [(900e6, "S_eq", 4.5), (3.5e9, "5.4 H", 9.644)])
def test_the_rounding_of_table_2_decides_which_sum_governs(hz, name, w_m2):
    strictest = min(terms(hz).values(), key=lambda term: term.limit_w_m2)
    assert strictest[:2] == (name, pytest.approx(w_m2, rel=1e-4))


@given(st.floats(3.48, 11.47))
def test_a_plane_wave_that_passes_every_sum_passes_table_2(log_hz):
    hz = 10**log_hz
    s = min(term.limit_w_m2 for term in terms(hz).values()) / (1 + 1e-9)
    e_v_m, h_a_m, _, s_w_m2 = fields(hz)
    assert sqrt(s * Z0_OHM) <= e_v_m
    assert sqrt(s / Z0_OHM) <= h_a_m
    assert s <= (s_w_m2 or s)


@pytest.mark.parametrize(
    ("name", "mhz", "w_m2"),
    [
        *[("icnirp-2020", *pair) for pair in [(31, 2), (400, 2), (900, 4.5), (2e3, 10), (3e5, 10)]],
        *[("fcc", *pair) for pair in [(0.3, 1000), (1.34, 1000), (3, 200), (30, 2), (100, 2)]],
        *[("fcc", *pair) for pair in [(300, 2), (750, 5), (1500, 10), (1e5, 10)]],
    ],
)
def test_other_rule_sets(name, mhz, w_m2):
    rules = load_rule_set(name)
    assert list(terms(mhz * 1e6, pulsed=True, rules=rules).values()) == [("S_eq", w_m2, 1, True)]
    assert rules.averaging_minutes(mhz * 1e6) == 30


@pytest.mark.parametrize(
    ("name", "hz"),
    [
        ("ssi-2002-3", 301e9),
        ("ssi-2002-3", -1),
        ("ssi-2002-3", float("nan")),
        ("icnirp-2020", 30e6),
        ("fcc", 0.29e6),
        ("fcc", 101e9),
    ],
)
def test_frequencies_outside_a_rule_set_are_refused(name, hz):
    with pytest.raises(InputError, match="outside the rule set"):
        limits_at(hz, limits=name)


def test_the_reissue_is_the_same_rule_set():
    rules = load_rule_set("SSMFS-2008-18")
    assert (rules.name, rules.title, rules.path) == ("ssi-2002-3", "SSI FS 2002:3", None)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"--limits.*fcc, icnirp-2020, ssi-2002-3"):
        load_rule_set("icnirp")


@pytest.mark.parametrize("name", built_in())
def test_built_in_files_pass_the_audit_that_users_files_get(name):
    assert faults(load_rule_set(name)) == []


@pytest.mark.parametrize(
    ("mhz", "w_m2"), [(100, 10), (900, 20.14), (3500, 40), (28_000, 30.49), (300_000, 20)]
)
def test_icnirp_2020_table_6(mhz, w_m2):
    rules = load_rule_set("icnirp-2020")
    found = rules.reference_at(mhz * 1e6)
    assert (found["local_s_w_m2"], found["local_minutes"]) == (pytest.approx(w_m2, abs=0.01), 6)
    assert [term.sum for term in rules.far_field_terms(mhz * 1e6, pulsed=True)] == ["S_eq"]
