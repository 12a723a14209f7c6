"""The page, in a real browser against a real server."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from emfgis.messages import catalogue
from emfgis.service import page as package
from emfgis.service.processes import PROCESSES
from tests import scenes
from tests.service.servers import SITES, SMALL, serving, wait_until
from tests.support import SAMPLE
from tests.write.open_scenes import ROOF

# The first assessment on a machine compiles the engine.
PATIENCE_MS = 240_000
MARKUP = "<img src=x onerror=alert(1)>{{7*7}}${1+1}"


@pytest.fixture
def open_page(service, visit):
    """Whatever a test does, the page has no script error and asks for nothing outside."""
    tabs = []

    def open_(query="", *, server=service, **options):
        tabs.append(visit(server.url + query, **options))
        tabs[-1].page.set_default_timeout(PATIENCE_MS)
        return tabs[-1]

    expect.set_options(timeout=60_000)
    yield open_
    expect.set_options(timeout=None)
    assert not any(tab.errors or tab.blocked for tab in tabs)


def choose(page, name, text, filename="sites.csv"):
    file = {"name": filename, "mimeType": "text/plain", "buffer": text.encode()}
    page.set_input_files(f"#{name}", file)


def fill(page, **options):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for name, value in options.items():
        page.fill(f"#{name}", value)


def assess(page, **options):
    fill(page, **{"basemap": "none", "cell": "20"} | options)
    page.click("#assess")


def verdict(page):
    return page.locator("#result .verdict").inner_text()


def job_of(page):
    page.wait_for_url(re.compile("job="))
    return "jobs/" + page.url.partition("job=")[2]


def is_sound(tab):
    assert not tab.accessibility_faults()
    return not tab.scrolls_sideways()


@pytest.mark.parametrize(
    ("lang", "width", "exceeded", "scope"),
    [
        ("en", 1280, "A reference value is exceeded", "covers facades and the rooms behind"),
        ("sv", 320, "Ett referensvärde överskrids", "omfattar fasader samt rummen"),
    ],
)
def test_the_sample_from_form_to_downloads(service, open_page, lang, width, exceeded, scope):
    tab = open_page(locale=lang, width=width)
    page = tab.page
    assert page.get_attribute("html", "lang") == lang
    fill(page)
    assert is_sound(tab)
    with service.stalled():
        page.click("#sample")
        expect(page.locator("#stage")).to_have_text(catalogue("progress")["reading"][lang])
        assert is_sound(tab)
    assert exceeded in verdict(page)
    assert scope in verdict(page)
    assert "Torghuset" in page.inner_text("#outcome")
    chart = page.frame_locator("iframe").locator("#map .leaflet-pane canvas").first
    page.locator("iframe").scroll_into_view_if_needed()
    expect(chart).to_be_in_viewport()
    assert is_sound(tab)

    with page.expect_download() as report:
        page.click("[download][href$='report.html']")
    assert exceeded in report.value.path().read_text()
    with page.expect_download() as everything:
        page.click("[download][href$='.zip']")
    assert "result/results.gpkg" in zipfile.ZipFile(everything.value.path()).namelist()

    page.click("#change")
    expect(page.locator("#reading tbody tr")).to_have_count(17)
    assert is_sound(tab)
    # Nothing of the invented district may get into an assessment of one's own.
    choose(page, "sites", SMALL["sites"], "own.csv")
    assert page.locator(".chosen span").all_inner_texts() == ["own.csv"]
    assert [page.input_value(f"#{name}") for name in ("title", "crs", "basemap")] == [""] * 3
    assert not page.is_checked("#advice")


@pytest.mark.parametrize(("lang", "width"), [("en", 1280), ("sv", 320)])
def test_siting_shows_its_map_and_hands_over_a_table_that_is_within(open_page, lang, width):
    tab = open_page(locale=lang, width=width)
    page = tab.page
    table = SITES.format(height=6).replace("eirp_w", "eirp_w,status").strip() + ",planned\n"
    choose(page, "sites", table)
    expect(page.locator("#siting_map")).to_be_hidden()
    page.check("#advice")
    assess(page, siting_map="10")
    assert catalogue("verdict")["exceeded"][lang] in verdict(page)
    expect(page.locator("#outcome svg.siting-map .cells").first).to_be_visible()
    assert catalogue("siting_map")["legend"][lang] in page.inner_text("#outcome")
    assert is_sound(tab)
    with page.expect_download() as raised:
        page.click("#outcome a[download][href$='raise.csv']")
    page.click("#change")
    choose(page, "sites", raised.value.path().read_text("utf-8"), raised.value.suggested_filename)
    # The radius is still filled in, and must not be sent without the advice.
    page.uncheck("#advice")
    assess(page)
    assert catalogue("verdict")["within"][lang] in verdict(page)
    assert "emfgis siting" not in page.inner_text("#outcome")


def test_a_result_is_found_again_in_either_language_until_it_is_deleted(service, open_page):
    page = open_page().page
    choose(page, "sites", SMALL["sites"])
    assess(page, title="Masten")
    assert "not exceeded" in verdict(page)
    assert "No buildings were given" in verdict(page)
    job = job_of(page)
    page.click(".language")
    page.wait_for_url(re.compile("lang=sv"))
    assert "Inga byggnader har angetts" in verdict(page)
    page.click("header .kicker")
    page.click(".earlier a:has-text('Masten')")
    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#delete")
    expect(page.locator("#form")).to_be_visible()
    assert service.status(job) == "dismissed"
    for gone in (job.removeprefix("jobs/"), "unknown"):
        page.goto(f"{service.url}?job={gone}")
        expect(page.locator("#problems")).to_contain_text("deleted, or has expired")


def test_an_inconclusive_verdict_tells_why_in_the_pages_terms(open_page):
    page = open_page().page
    choose(page, "sites", SITES.format(height=""))
    expect(page.locator("#remarks")).to_contain_text("The height is unknown in every row")
    assess(page)
    assert "cannot be told" in verdict(page)
    assert "the column height_m of the file in Sites or Antenna height, m" in verdict(page)


def test_problems_stand_beside_what_caused_them(open_page):
    tab = open_page(width=360)
    page = tab.page
    page.click("#assess")
    expect(page.locator("#sites-problems")).to_contain_text("Choose a table")
    choose(page, "sites", SITES.format(height="tall"))
    expect(page.locator("#sites-problems")).to_contain_text('sites.csv, row 2, height_m: "tall"')

    choose(page, "sites", SMALL["sites"])
    choose(page, "terrain", "no raster", "dem.tif")
    choose(page, "places", "name,x,y\nSchool,566000,6632000\n", "places.csv")
    assess(page, reflection="1,500")
    expect(page.locator("#reflection-problems")).to_contain_text("should be a number")
    expect(page.locator("#reflection")).to_be_focused()
    assess(page, reflection="")
    expect(page.locator("#terrain-problems")).to_contain_text("dem.tif: it cannot be read")
    expect(page.locator(".problems li")).to_have_count(2)
    assert is_sound(tab)

    page.click("#places-problems a")
    page.keyboard.type("EPSG:3006")
    page.click("[aria-label='Remove dem.tif']")
    assess(page)
    assert "not exceeded" in verdict(page)


def test_columns_are_chosen_and_saved_as_a_map(service, open_page):
    page = open_page("?lang=sv").page
    choose(page, "sites", 'Longitud;Latitud;Höjd;Kanal;"Styrka ""A"""\n16,18;59,82;5;900;60\n')
    expect(page.locator("#sites-problems li")).to_have_count(2)
    assert "`emfgis" not in page.inner_text("#sites-problems")
    expect(page.get_by_label("Höjd: Läst som")).to_have_value("height_m")
    page.get_by_label("Kanal: Läst som").select_option("frequency_mhz")
    expect(page.locator("#sites-problems li")).to_have_count(1)
    page.get_by_label('Styrka "A": Läst som').select_option("eirp_dbm")
    expect(page.locator("#conclusion")).to_contain_text("Tabellen går att använda")
    with page.expect_download() as saved:
        page.click("#draft")
    assert 'frequency_mhz = "Kanal"' in saved.value.path().read_text()
    assess(page, reflection="1,5")
    # 1.5 * 1000 W / (4 pi (3 m)²) is 2.95 times 4.5 W/m².
    assert re.search(r"Nivån där är 29\d", verdict(page))


def test_a_dropped_workbook_with_several_sheets(open_page, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, rows in (("Old", 1), ("New", 3)):
            table = {"lon": 16.18, "lat": 59.82, "frequency_mhz": 900, "eirp_w": range(1, rows + 1)}
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    page = open_page().page
    dropped = page.evaluate_handle(
        """bytes => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([new Uint8Array(bytes)], "a.xlsx"));
          return transfer;
        }""",
        list((tmp_path / "a.xlsx").read_bytes()),
    )
    page.dispatch_event("[data-input=sites] .drop", "drop", {"dataTransfer": dropped})
    expect(page.locator("#sites-problems")).to_contain_text("Choose one of Old, New")
    page.fill("[data-input=sites] .layer input", "New")
    page.keyboard.press("Enter")
    expect(page.locator("#conclusion")).to_contain_text("Rows: 3,")


def test_a_file_that_was_edited_since_is_not_sent_as_it_was(open_page, tmp_path):
    (path := tmp_path / "sites.csv").write_text(SMALL["sites"])
    page = open_page().page
    page.set_input_files("#sites", path)
    expect(page.locator("#conclusion")).to_contain_text("can be used")
    path.write_text(SITES.format(height=5))
    assess(page)
    expect(page.locator("#sites-problems")).to_contain_text("Choose it again")
    page.set_input_files("#sites", path)
    assess(page)
    assert "is exceeded" in verdict(page)


def test_users_text_stays_text(service, open_page):
    page = open_page().page
    header, row = SMALL["sites"].split()
    choose(page, "sites", f"{header},{MARKUP}\n{row.replace('1000', MARKUP)},{MARKUP}")
    expect(page.locator("#sites-problems")).to_contain_text(MARKUP)
    assert page.inner_text("#reading tbody tr:last-child th").count(MARKUP) == 2
    assert not page.locator("img").count()

    choose(page, "sites", f"{header},status\n{row.replace('Mast', MARKUP)},planned")
    choose(page, "places", f"name,lon,lat,height_m\n{MARKUP},16.18,59.82,28", "&lt;.csv")
    page.check("#advice")
    assess(page, title=MARKUP)
    assert MARKUP in verdict(page)
    assert page.inner_text("#result h1") == MARKUP
    assert f"Planned site {MARKUP}:" in page.inner_text("#outcome")
    assert "&lt;.csv" in page.text_content("#outcome")
    assert not page.locator("img").count()
    page.goto(service.url)
    assert page.inner_text(".earlier a") == MARKUP


def test_waiting_cancelling_and_the_limits_behind_a_token(open_page, tmp_path):
    token = "a-token-for-the-tests"
    with serving(tmp_path, token=token, max_queue=1, max_upload_mb=0.02) as server:
        server.auth = ("", token)
        page = open_page(server=server, http_credentials={"username": "a", "password": token}).page
        choose(page, "sites", SMALL["sites"])
        choose(page, "terrain", "x" * 16_000, "dem.tif")
        assess(page)
        expect(page.locator("#terrain-problems")).to_contain_text("the most is 15 kB")
        page.click("[aria-label='Remove dem.tif']")
        with server.stalled():
            first, second = server.running(), server.submit(SMALL)
            assess(page)
            expect(page.locator("#problems")).to_contain_text("The queue is full")
            server.delete(second)
            assess(page)
            expect(page.locator("#stage")).to_contain_text("Waiting for other")
            job = job_of(page)
            page.click("#cancel")
            wait_until(lambda: server.status(job) == "dismissed")
            assess(page)
            expect(page.locator("#stage")).to_contain_text("Waiting for other")
            page.route("**/jobs/*", lambda route: route.abort())
            expect(page.locator("#stage")).to_contain_text("Trying again")
            page.unroute("**/jobs/*")
        assert "not exceeded" in verdict(page)
        expect(page.frame_locator("iframe").locator("#map")).to_be_visible()
        assert server.status(first) == "successful"


def test_annedal_as_its_files_come(open_page, real_data):
    folder, page = real_data / "gothenburg_annedal", open_page().page
    files = {
        "sites": "sites.csv",
        "buildings": "buildings.*",
        "terrain": "dem.*",
        "surface": "dsm.*",
    }
    for name, pattern in files.items():
        page.set_input_files(f"#{name}", list(folder.glob(pattern)))
    assess(page, crs="EPSG:3006")
    assert re.search(r"facade of building .* 14\d\s%", verdict(page))


def test_the_empty_table_is_in_the_pages_language(open_page):
    page = open_page("?lang=sv").page
    with page.expect_download() as table:
        page.click("[href*='sites.xlsx']")
    assert table.value.suggested_filename == "sites.xlsx"
    assert pd.ExcelFile(table.value.path(), engine="calamine").sheet_names[0] == "Antenner"


def test_the_form_has_every_input_and_the_api_page_tells_of_each(open_page):
    tab = open_page(width=320)
    inputs = tab.page.eval_on_selector_all("[data-input]", "all => all.map(e => e.dataset.input)")
    assert sorted(inputs) == sorted(PROCESSES["assess"].inputs)
    tab.page.click("footer a")
    assert set(inputs) < set(tab.page.locator("th code").all_inner_texts())
    assert is_sound(tab)


def test_each_sentence_has_both_languages_with_the_same_values():
    for key, forms in catalogue("service").items():
        assert forms["en"] and forms["sv"], key
        assert set(re.findall("{.*?}", forms["en"])) == set(re.findall("{.*?}", forms["sv"])), key


def test_the_scripts_ask_only_for_sentences_that_exist():
    scripts = "".join(path.read_text() for path in Path(package.__file__).parent.rglob("*.js"))
    keys = set(re.findall(r'say\("(\w+)"', scripts))
    assert len(keys) > 10
    assert keys <= set(catalogue("service"))


def test_the_sample_is_whole(service):
    inputs = service.get("sample").json()["inputs"]
    sent = {file["filename"] for file in (*inputs["patterns"], *inputs.values()) if "value" in file}
    assert sent == {path.name for path in SAMPLE.glob("*.*")} - {
        "README.md",
        "district.toml",
        "make.py",
    }


def test_problems_and_doubts_in_swedish(open_page):
    tab = open_page("?lang=sv")
    page, header = tab.page, "lon,lat,height_m,frequency_mhz,eirp_w,DX (m)\n"
    choose(page, "sites", header + "".join(f"18,59,{cell},900,1,12\n" for cell in "abcd"))
    expect(page.locator("#sites-problems li")).to_have_text(
        [
            re.compile(
                r'rad 2, height_m: "a" är inget tal.* Samma slags fel finns på raderna 3, 4, 5'
            )
        ]
    )
    choose(page, "sites", header + "18,59,20,900,1,12")
    expect(page.locator("#conclusion")).to_contain_text("oklarheterna")
    expect(page.locator("#doubts")).to_contain_text("förskjutning")
    assert is_sound(tab)
    page.get_by_label("DX (m): Läst som").select_option(label="saknar betydelse")
    expect(page.locator("#doubts li")).to_have_count(0)
    expect(page.get_by_label("DX (m): Läst som")).to_have_value("-")


@pytest.mark.parametrize(
    ("lang", "width", "answer"), [("en", 1280, "concrete"), ("sv", 320, "7,5")]
)
def test_a_question_comes_first_and_leads_to_the_field_that_answers_it(
    open_page, tmp_path, lang, width, answer
):
    tab = open_page(locale=lang, width=width)
    page, (row, options) = tab.page, ROOF
    layers = {"sites": scenes.sites(row), "buildings": scenes.layer(*options["buildings"])}
    for name, layer in layers.items():
        layer.to_file(tmp_path / f"{name}.gpkg")
        page.set_input_files(f"#{name}", tmp_path / f"{name}.gpkg")
    assess(page)
    _, _, question, where, *_ = filter(None, verdict(page).splitlines())
    assert "Host" in question and "7 dB" in question and "roof_loss_db" in where
    assert page.inner_text("#outcome").count("7 dB") == 1 and is_sound(tab)

    page.evaluate("document.querySelectorAll('#form details').forEach(one => one.open = false)")
    page.locator(".questions").get_by_text(catalogue("service")["roof_loss"][lang]).click()
    expect(page.locator("#roof_loss")).to_be_focused()
    expect(page.locator("#roof_loss")).to_be_in_viewport()
    page.keyboard.type(answer)
    page.click("#assess")
    assert verdict(page).startswith(catalogue("verdict")["within"][lang])
