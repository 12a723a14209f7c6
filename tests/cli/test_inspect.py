import json
import re

import pytest

from tests.read.samples import CLEAN, assert_clean, read, saved
from tests.support import ROOT

THEIRS = CLEAN.replace("frequency_mhz", "FreqTxMHz").replace("azimuth_deg", "azimut")


def test_a_clean_table(cli, tmp_path):
    result = cli("inspect", saved(tmp_path / "a.csv", CLEAN))
    assert result.status == 0
    assert result.out.startswith("a.csv: 2 rows read as sites, positions in EPSG:4326")
    assert re.search(r"frequency_mhz +frequency_mhz \(MHz\) +1800 \| 773.5", result.out)
    assert "No azimuth in row 3." in result.out
    assert "[columns]" not in result.out
    assert result.out.endswith("The table can be used.\n")


def test_every_bad_row_is_listed(cli, tmp_path):
    good, bad = CLEAN.splitlines()[1], CLEAN.splitlines()[1].replace("24.5", "-1")
    result = cli("inspect", saved(tmp_path / "a.csv", CLEAN + f"{bad}\n{good}\n" * 100))
    rows = ", ".join(map(str, range(4, 204, 2)))
    assert f'rows {rows}, height_m: "-1" is not possible' in " ".join(result.out.split())
    assert "leave 100 rows out with --skip-invalid" in result.out


def test_json(cli, tmp_path):
    text = THEIRS.replace("eirp_w", "EIRP").replace("1000", "60 dBm").replace("12500.5", "5")
    found = json.loads(cli("inspect", saved(tmp_path / "a.csv", text), "--json").out)
    columns = {column.pop("header"): column for column in found["columns"]}
    assert list(columns) == text.splitlines()[0].split(",")
    assert columns["EIRP"] == {
        "examples": ["60 dBm", "5"],
        "read_as": "eirp",
        "units": ["dBm"],
        "sign_flipped": False,
        "resembles": [],
    }
    assert (columns["azimut"]["read_as"], columns["azimut"]["resembles"]) == (None, ["azimuth_deg"])
    assert [(p["column"], p["rows"]) for p in found["problems"]] == [(None, []), ("EIRP", [3])]
    assert (found["rows"], found["usable"], found["usable_with_skip_invalid"]) == (2, False, False)


def test_the_account_has_every_column_once(cli, tmp_path):
    header, *rows = CLEAN.splitlines()
    text = "\n".join([f"{header},Färg,Pris", *(f"{row},grön,12" for row in rows)])
    account = json.loads(cli("inspect", saved(tmp_path / "a.csv", text), "--json").out)["account"]
    assert sum(line["count"] for line in account) == len(header.split(",")) + 2
    assert [line["names"] for line in account if not line["used"]] == [["Pris"], ["Färg"]]
    assert cli("inspect", tmp_path / "a.csv").out.count("Pris") == 2


def test_a_draft_guesses_only_in_comments(cli, tmp_path):
    table, draft = saved(tmp_path / "a.csv", THEIRS), tmp_path / "map.toml"
    assert '# frequency_mhz = "FreqTxMHz"' in cli("inspect", table).out
    assert cli("inspect", table, "--draft", draft).status == 0
    assert read(table, columns=draft)[0] is None
    saved(draft, re.sub(r"(?m)^# (\w+ = )", r"\1", draft.read_text(encoding="utf-8")))
    assert_clean(table, columns=draft)

    again = cli("inspect", table, "--draft", draft)
    assert (again.status, "--overwrite" in again.err) == (2, True)
    assert cli("inspect", table, "--columns", draft, "--draft", draft, "--overwrite").status == 0
    assert_clean(table, columns=draft)


def test_a_draft_offers_to_take_bad_cells_as_unknown(cli, tmp_path):
    table = saved(tmp_path / "a.csv", CLEAN.replace("3.5,\n", "3.5,0\n"))
    draft = json.loads(cli("inspect", table, "--json").out)["draft"]
    assert '# h_beamwidth_deg = { from = "h_beamwidth_deg", empty = ["0"] }' in draft


@pytest.mark.parametrize(
    ("kind", "text"),
    [("places", "Namn,lon,lat\nA,18,59"), ("values", "frequency_hz,b_ut\n50,0.4")],
)
def test_other_kinds(cli, tmp_path, kind, text):
    path = saved(tmp_path / "a.csv", text)
    assert "add --kind" in cli("inspect", path).out
    assert cli("inspect", path, "--kind", kind).out.endswith("can be used.\n")


def test_a_log_is_shown_as_check_reads_it(cli, tmp_path):
    text = "time_s,Rum,HDOP,900 MHz (V/m)\n0,Hall,1.5,1\n60,Kök,1.5,50\n"
    path = saved(tmp_path / "a.csv", text)
    found = json.loads(cli("inspect", path, "--kind", "values", "--json").out)
    assert [one["read_as"] for one in found["columns"]] == ["time_s", None, None, "900 MHz (V/m)"]
    assert found["usable"] and [doubt["column"] for doubt in found["doubts"]] == ["Rum"]
    assert [one["names"] for one in found["account"]] == [[], ["Rum"], ["HDOP"]]


def test_a_file_that_cannot_be_opened(cli, tmp_path):
    result = cli("inspect", saved(tmp_path / "a.csv", ""), "--json")
    assert (result.status, json.loads(result.out)["rows"]) == (2, None)
    assert "a.csv: it is empty" in result.err


def test_a_cell_cannot_steer_the_terminal(cli, tmp_path):
    out = cli("inspect", saved(tmp_path / "a.csv", CLEAN.replace("Åsen", "\x1b[2J[red]"))).out
    assert "\x1b" not in out
    assert "[red]" in out


def test_the_docs_example(cli, real_data):
    columns = ROOT / "docs/examples/natal.toml"
    out = cli("inspect", real_data / "natal/register.csv", "--columns", columns).out
    said = " ".join(out.split())
    assert "No height in rows 5054–5059, 5135–5140, 5241–5258, 6733–6735, 6775–6777 (36" in said
    assert '"0" was taken as unknown in 164 rows: 2076–2085' in said
    assert said.endswith("The table can be used.")
    assert columns.read_text(encoding="utf-8") in (ROOT / "docs/registers.md").read_text("utf-8")


def test_in_swedish(cli, tmp_path):
    path = saved(tmp_path / "a.csv", "lon,lat,Höjd,freq_mhz,eirp_w,DX\n18,59,+38,900,1,12")
    said = " ".join(cli("inspect", path, "--lang", "SV").out.split())
    for words in ("1 rad lästes som antenner", 'rad 2, Höjd: "+38" har ett plus', "förskjutning"):
        assert words in said
    assert "är tom" in cli("inspect", saved(path, ""), "--lang", "sv").err


@pytest.mark.parametrize(
    ("scenario", "flags"),
    [('lang = "SV"', ()), ("", ("--lang", "sv")), ('lang = "SV"\ncell = 1,5', ())],
)
def test_assess_refuses_in_swedish(cli, tmp_path, scenario, flags):
    path = saved(tmp_path / "s.toml", f'sites = "a.csv"\n{scenario}')
    done = cli("assess", path, "--out", tmp_path / "out", *flags)
    assert done.status == 2
    assert re.search("filen finns inte|skriv decimaler med punkt", done.err)
