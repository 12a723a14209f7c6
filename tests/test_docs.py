"""The manual's examples run, its commands exist, and its links lead somewhere."""

import doctest
import re
import shlex

import pytest
import typer

import emfgis
from emfgis.cli import app
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "sample_data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The examples on other pages run with the tests of their subject.
RUNNABLE = ("README.md", "docs/fetch-buildings.md", "docs/planning.md", "docs/reference.md")
COMMANDS = typer.main.get_command(app).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    """Each block of code, with its language and the paragraph before it."""
    pattern = r"((?:[^\n]+\n)*)\n```(\w*)\n(.*?)```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)


def flags_of(command):
    return {flag for option in command.params for flag in option.opts if flag.startswith("--")}


@pytest.mark.parametrize("name", RUNNABLE)
def test_the_examples_run_and_print_what_is_shown(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = 0
    for before, language, code in blocks(ROOT / name):
        if file := re.search(r"Save this\sas\s`(.+?)`", before):
            (tmp_path / file[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
            ran += 1
        elif language == "console":
            command, shown = code.split("\n", 1)
            done = cli(*shlex.split(command.removeprefix("$ emfgis ")))
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            is_same = doctest.OutputChecker().check_output(
                shown.replace("…", "..."), done.out, flags
            )
            assert is_same, done.out + done.err
            ran += 1
    assert ran


def test_each_command_shown_exists_with_its_flags():
    code = "".join(code for page in PAGES for _, _, code in blocks(page))
    shown = re.findall(r"^(?:\$ )?emfgis ([\w-]+)(.*)", code, re.MULTILINE)
    assert len(shown) > 10
    for name, arguments in shown:
        assert set(re.findall(r"--[\w-]+", arguments)) <= flags_of(COMMANDS[name])


def test_the_reference_has_every_command_option_and_name():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    commands = [f"emfgis {name}" for name, command in COMMANDS.items() if not command.hidden]
    for name in (*commands, *flags_of(COMMANDS["siting"]), *emfgis.__all__):
        assert re.search(rf"`{name}[ `(]", text), name


@each_page
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\((?!http)(.+?)\)", text) + re.findall(r"(?m)^\[\w+\]: (.+)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8"))
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}
