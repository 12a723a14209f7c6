import random
import re

import numpy as np
import pytest

from emfgis.antennas.pattern import figures
from emfgis.log import Log
from emfgis.read.formats.patterns import read_pattern
from tests.read.formats.patterns.made_up import (
    HORIZONTAL,
    VERTICAL,
    assert_cuts,
    nsma,
    nsma_cut,
    nsma_file,
    parabola,
)

H, V = nsma_cut("H", HORIZONTAL), nsma_cut("V", VERTICAL)


def test_vertical_angles_grow_upward(read):
    text = nsma(parabola(60, peak=10))
    assert "\n-4,-0.000000," in text[text.index("PATCUT:,V") :]
    pattern, said = read(text)
    assert_cuts(pattern, parabola(60, peak=10))
    assert (pattern.gain_dbi, pattern.frequency_hz, said) == (17.5, 1.8e9, "")


@pytest.mark.parametrize(
    ("units", "value", "gain_dbi"),
    [
        ("DBD/DBR", lambda loss: -loss, 19.65),
        ("DBI/DBI", lambda loss: 17.5 - loss, 17.5),
        ("dbd/dbd", lambda loss: 17.5 - loss, 19.65),
        ("DBI/LIN", lambda loss: 10 ** (-loss / 20), 17.5),
    ],
)
def test_units(read, units, value, gain_dbi):
    cuts = nsma_cut("AZ", HORIZONTAL, value=value), nsma_cut("EL", VERTICAL, value=value)
    pattern, _ = read(nsma_file(*cuts, units=units))
    assert_cuts(pattern, within_db=0.001)
    assert pattern.gain_dbi == gain_dbi


def test_the_highest_gain_of_the_band_holds(read):
    assert read(nsma(head="LWGAIN:,17\nMDGAIN:,17.5,0.5\nHGGAIN:,18.1"))[0].gain_dbi == 18.1


def test_polarisations_add_in_power_and_the_strongest_port_holds(read):
    behind = [100] * 90 + [30] * 181 + [100] * 89
    cross = nsma_cut("H", behind, polarisation="V/H")
    other_port = nsma_cut("H", parabola(90), polarisation="H/H", angles=range(-179, 181))
    assert read(nsma_file(H, cross, V))[0].horizontal_db[180] == pytest.approx(26.99, abs=0.01)
    assert_cuts(read(nsma_file(H, other_port, V))[0], parabola(90), within_db=1e-6)


def test_a_plane_that_is_given_twice_is_not_averaged(read):
    pattern, _ = read(nsma_file(H, nsma_cut("AZ", parabola(90)), V))
    assert_cuts(pattern, parabola(90), within_db=1e-6)


def test_the_strongest_frequency_holds(read):
    lower = nsma_cut("V", parabola(10, peak=8))
    pattern, said = read(nsma_file(H, V, f"PATFRE:,2000\n{H}", lower))
    assert (pattern.vertical_db[4], pattern.vertical_db[8], pattern.frequency_hz) == (0, 0, 1.9e9)
    assert "2 frequencies" in said


def test_a_front_half_is_enough(read):
    pattern, said = read(nsma_file(H, nsma_cut("EL", VERTICAL, angles=range(-90, 91))))
    found = figures(pattern)
    assert (found["tilt_deg"], found["v_beamwidth_deg"], said) == (4, 10, "")


def test_the_envelope_of_a_dish_has_only_corners_and_may_lack_a_vertical_cut(read):
    corners = "-180,-60\n-100,-60\n-2,-20\n-0.5,0\n0.5,0\n2,-20\n2,-25\n100,-60\n180,-60"
    pattern, said = read(nsma_file(f"PATCUT:,AZ\n{corners}", head="PATTYP:,Envelope"))
    assert list(pattern.horizontal_db[[0, 1, 4, 360]]) == [0, 0, 20, 60]
    assert "no vertical cut" in said and "steps" not in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (nsma(units="DB"), "row 2: .*GUNITS"),
        (nsma(units="DBI/LIN"), "GUNITS says LIN"),
        (nsma(head="MDGAIN:,175"), "row 3: .*is not a gain"),
        (nsma()[: nsma().index("PATCUT:,V")], "NUMCUT promises 2 cuts, but the file has 1"),
        (nsma()[: nsma().rindex("\n100,")], "vertical cut has 279 values, not 360"),
        (nsma(head="NOFREQ:,2").replace("ENDFIL:,EOF", ""), "promises 4 cuts"),
        (nsma() + nsma(), "Keep one pattern in each file"),
        (nsma_file(V), "no line such as PATCUT:,H"),
        (nsma_file(H, V.replace("PATCUT:,V", "PATCUT:,45")), "not a cut that emfgis reads"),
        (
            nsma_file(H, nsma_cut("V", VERTICAL, angles=range(-20, 21))),
            "no values from 20° to 340°",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_a_broken_file_is_refused(read, text, cause):
    pattern, said = read(text)
    assert pattern is None and re.search(cause, said)


def absolute(peak, units="DBI/DBI", head="MDGAIN:,16"):
    cuts = (("H", HORIZONTAL), ("V", VERTICAL))
    blocks = [nsma_cut(*cut, value=lambda loss: peak - loss) for cut in cuts]
    return nsma_file(*blocks, units=units, head=head)


@pytest.mark.parametrize(
    ("text", "gain_dbi"),
    [
        (absolute(18.5), 18.5),
        (absolute(15), 16),
        (absolute(15, "DBI/DBD"), 17.15),
        (absolute(18.5, head="MODNUM:,X"), 18.5),
        (absolute(0, head="MODNUM:,X"), None),
        (nsma(head="MDGAIN:,18\nMDGAIN:,16"), 18),
    ],
    ids=range(6),
)
def test_cuts_in_dbi_keep_their_level(read, text, gain_dbi):
    pattern, _ = read(text)
    assert_cuts(pattern, within_db=1e-6)
    assert pattern.gain_dbi == gain_dbi


def test_cuts_far_above_the_gain_are_refused(read):
    pattern, said = read(absolute(61))
    assert pattern is None and "reach 61 dBi" in said


@pytest.mark.parametrize("mark", [",", ", ", ";"])
def test_a_phase_is_passed_over(read, mark):
    text = re.sub(r"(?m)^(-?\d+),(.*),$", rf"\1{mark}\2{mark}-133.5", nsma())
    assert_cuts(read(text)[0])


def test_a_third_number_on_one_line_is_no_phase(read):
    pattern, said = read(nsma().replace("\n30,-3.000000,", "\n30,-3,5"))
    assert pattern is None and "30,-3,5" in said


@pytest.mark.parametrize(
    ("head", "v_beamwidth_deg"),
    [
        ("MDGAIN:,39\nELWIDT:,2", 2),
        ("MDGAIN:,39\nELWIDT:,3", 3),
        ("MDGAIN:,39", 2),
        ("MDGAIN:,36.53", 3),  # 27,000 / (2 x 3)
        ("MDGAIN:,29", 360),  # a radar's fan
        ("MDGAIN:,39\nELWIDT:,20", 360),
        ("MDGAIN:,39\nELTILT:,4", 360),
    ],
)
def test_a_dish_with_only_azimuth_cuts_is_round(read, head, v_beamwidth_deg):
    corners = "-180,-60\n-5,-30\n-1,-3\n0,0\n1,-3\n5,-24\n180,-60"
    pattern, _ = read(nsma_file(f"PATCUT:,AZ\n{corners}", head=f"PATTYP:,envelope\n{head}"))
    if v_beamwidth_deg == 360:
        assert pattern.vertical_db[:91].max() == 0
    else:
        assert figures(pattern)["v_beamwidth_deg"] == pytest.approx(v_beamwidth_deg, abs=0.7)
    if v_beamwidth_deg == 2:
        assert pattern.vertical_db[5] == pattern.vertical_db[-5] == 24


def test_atolls_antenna_table_is_refused_by_name(read):
    cut = " ".join(f"{angle} {loss}" for angle, loss in enumerate(HORIZONTAL))
    text = f"Name\tGain (dBi)\tPattern\nP1\t15\t2 0 0 360 {cut} 1 0 360 {cut} 0\n"
    pattern, said = read(text, "antennas.txt")
    assert pattern is None and "Atoll" in said


def test_no_change_to_one_line_or_cut_weakens_the_antenna_in_silence(tmp_path):
    angles = range(-175, 181, 5)
    cuts = [
        nsma_cut("H", HORIZONTAL, angles=angles),
        nsma_cut("H", [100] * 90 + [30] * 181 + [100] * 89, polarisation="V/H", angles=angles),
        nsma_cut("V", parabola(20), angles=angles),
        "PATFRE:,900\n" + nsma_cut("H", parabola(90), angles=angles),
        nsma_cut("V", parabola(20, peak=10), angles=angles),
    ]
    head = "MDGAIN:,16\nHGGAIN:,18\nNOFREQ:,2"

    def levels_dbi(text):
        """None for a refusal or a question, or where the row must give the gain."""
        (tmp_path / "a.adf").write_text(text)
        pattern = read_pattern(tmp_path / "a.adf", log=(log := Log()))
        if pattern and pattern.gain_dbi and not log.doubts:
            return pattern.gain_dbi - np.r_[pattern.horizontal_db[:90], pattern.vertical_db[:90]]
        return None

    whole = nsma_file(*cuts, head=head)
    lines, sound, rng = whole.splitlines(), levels_dbi(whole), random.Random(1)
    changed = [whole.replace(cut, "", 1) for cut in cuts]
    changed += [nsma_file(*cuts[:at], *cuts[at + 1 :], cuts[at], head=head) for at in range(5)]
    keyed = [at for at, line in enumerate(lines) if ":" in line]
    for at in keyed + rng.sample(range(len(lines)), 25):
        line, others = lines[at], lines[:at] + lines[at + 1 :]
        for broken in ("X" + line[1:], line[1:] * (at in keyed), line.replace(",", " ? ", 1)):
            changed.append("\n".join([*others[:at], broken or "?", *others[at:]]))
        for to in (0, rng.randrange(len(others)), len(others)):
            changed.append("\n".join([*others[:to], line, *others[to:]]))
    found = list(map(levels_dbi, changed))
    read = [levels for levels in found if levels is not None]
    assert 20 < len(read) < len(found) - 20
    for text, levels in zip(changed, found, strict=True):
        assert levels is None or (levels > sound - 0.01).all(), text
