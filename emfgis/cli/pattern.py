"""`emfgis pattern`: what was understood of an antenna pattern file."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emfgis.cli.options import (
    JsonOption,
    LangOption,
    OverwriteFile,
    chosen_language,
)
from emfgis.limits.frequency import text_from_hz
from emfgis.log import InputError, Log, speaking
from emfgis.messages import number

if TYPE_CHECKING:
    from emfgis.write.page.words import Words


def command(
    file: Annotated[
        Path, typer.Argument(help="An MSI/Planet, Radio Mobile, NSMA or NGMN BASTA file.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Also draw both cuts in this picture.")
    ] = None,
    overwrite: OverwriteFile = False,
    lang: LangOption = "en",
    as_json: JsonOption = False,
) -> None:
    """Show the gain, beamwidths and tilt of an antenna pattern file, and draw both cuts."""
    from emfgis.antennas.pattern import figures
    from emfgis.read.formats.patterns import read_pattern
    from emfgis.write.page.words import Words
    from emfgis.write.pattern_plot import write_pattern_plot
    from emfgis.write.pattern_sketch import sketch

    language, log = chosen_language(lang), Log()
    say = Words(language)
    with speaking(language):
        pattern = read_pattern(file, log=log)
        if pattern is None:
            raise InputError(log.problems)
        if out:
            write_pattern_plot(pattern, out, say, overwrite=overwrite)
    for note in (*log.warnings, *log.assumptions):
        print(say("terminal.warning", text=note), file=sys.stderr)
    found = figures(pattern)
    if as_json:
        notes = {"warnings": log.warnings, "assumptions": log.assumptions}
        print(json.dumps({"name": pattern.name, **found, **notes}, indent=2, default=say))
        return
    print(pattern.name)
    for key, text in _facts(found, say):
        print(f"  {say(f'cuts.{key}'):<22}{text}")
    print(f"\n{sketch(pattern, say)}\n")
    print(say("cuts.drawn", path=out) if out else say("cuts.not_drawn"))


def _facts(found: dict[str, Any], say: "Words") -> Iterator[tuple[str, str]]:
    def amount(value: float, unit: str) -> str:
        return number(value, say.lang, digits=4) + unit

    gain, frequency_hz, tilt = found["gain_dbi"], found["frequency_hz"], found["tilt_deg"]
    absent = say("cuts.absent")
    yield "gain", absent if gain is None else amount(gain, " dBi")
    yield "frequency", absent if frequency_hz is None else say.decimals(text_from_hz(frequency_hz))
    if found["h_beamwidth_deg"] == 360:
        yield "h_beamwidth", say("cuts.all_round")
    else:
        yield "h_beamwidth", amount(found["h_beamwidth_deg"], "°")
        yield "h_peak", say("cuts.clockwise", degrees=found["h_peak_deg"])
    width = found["v_beamwidth_deg"]
    yield "v_beamwidth", amount(width, "°") if width < 180 else say("cuts.all_the_way")
    way = say("cuts.down" if tilt > 0 else "cuts.up")
    yield "tilt", amount(abs(tilt), f"° {way}" if tilt else "°")
    yield "front_to_back", amount(found["front_to_back_db"], " dB")
