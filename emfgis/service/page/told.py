"""A result in sentences, as the page shows it. They are stored with the job in each language."""

from emfgis.assessment.result import Assessment
from emfgis.messages import Language
from emfgis.service.processes import Json
from emfgis.write.page.findings import Findings, percent_note
from emfgis.write.page.words import Words


def told(result: Assessment, lang: Language) -> Json:
    say, summary = Words(lang), result.summary
    findings = []
    if worst := result.worst:
        place = say("page.worst", place=Findings(result, say).place_text(worst))
        findings += [f"{place} {say('page.worst_level', percent=say.percent(worst['quotient']))}"]
    public = summary["zones"]["public_count"]
    findings += [say("terminal.zones", public=public, other=len(result.zones) - public)]
    if result.zones_before is not None:
        findings += [say("page.with_planned")]
    if result.skipped and result.verdict != "inconclusive":
        findings += [say("page.skipped", count=len({problem.row for problem in result.skipped}))]

    notes = [say("service.held_against", rules=result.rules.title), say(percent_note(result))]
    if attention := summary.get("attention"):
        notes += [say("terminal.attention", level=attention.pop("e_v_m"), **attention)]
    advice = result.advice
    return {
        "verdict": say(f"verdict.{result.verdict}"),
        "findings": findings,
        "reasons": list(map(say, result.reasons)) if result.verdict == "inconclusive" else [],
        "scope": list(map(say, result.scope)),
        "notes": notes,
        "advice": [
            {
                "title": say(
                    "terminal.site" if each.site_id else "terminal.together", site=each.site_id
                ),
                "notes": list(map(say, each.notes)),
            }
            for each in filter(None, (*advice.sites, advice.together) if advice else ())
        ],
        "advice_notes": list(map(say, advice.notes)) if advice else [],
        "warnings": list(map(say, result.warnings)),
        "assumptions": list(map(say, result.assumptions)),
    }
