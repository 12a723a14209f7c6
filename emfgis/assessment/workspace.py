"""A town and its antennas, read once, and the steps that can be taken on them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emfgis.antennas.record import Antennas
from emfgis.antennas.unknowns import antennas_from
from emfgis.arrays import Mask
from emfgis.assessment.advice.adviser import Adviser
from emfgis.assessment.advice.allowance import offenders_in
from emfgis.assessment.advice.plan import Plan
from emfgis.assessment.advice.siting import Siting, siting_of
from emfgis.assessment.exposure import Field
from emfgis.assessment.findings import Findings, findings_of, public_pieces, worst_by_kind
from emfgis.assessment.mounting import centres_of, town_around
from emfgis.assessment.town_input import read_town, town_of
from emfgis.assessment.town_notes import check_coverage, scope_near, scope_of
from emfgis.assessment.trial import Planned, Searched, Trial
from emfgis.assessment.verdict import outcome_of, worst_points_of
from emfgis.limits import DEFAULT, RuleSet, load_rule_set
from emfgis.log import Input, InputError, Log, Problem, speaking
from emfgis.messages import Note, language_of
from emfgis.messages.rows import rows_note
from emfgis.read.formats.mosaic import close_rasters
from emfgis.read.inputs.scenario_file import read_scenario
from emfgis.read.inputs.site_patterns import PatternFolder
from emfgis.read.inputs.sites import Sites, read_sites
from emfgis.read.text import fingerprint, read_text
from emfgis.scenario import Scenario
from emfgis.search.pieces import Pieces
from emfgis.search.search import Search
from emfgis.town.frame import in_crs, working_crs
from emfgis.town.town import Town


def scenario_from(sites: Any, options: dict[str, Any]) -> Scenario:
    """`sites` is a table, a scenario or a scenario file. The options go before a scenario's own."""
    with speaking(language_of(options.get("lang"))):
        if isinstance(sites, str | os.PathLike) and Path(sites).suffix.lower() == ".toml":
            sites = read_scenario(Path(sites))
        if isinstance(sites, Scenario):
            return sites.with_options(**options)
        return Scenario(sites=sites, **options)


class Workspace:
    """The town and the existing antennas, read once, to try planned sites in.

    It takes what `assess` takes, and raises `InputError` with every problem. Where there are no
    antennas yet, `sites` is None. For users there is `trial`; the rest may change.
    """

    def __init__(self, sites: Any = None, *, confined_to: Path | None = None, **options: Any):
        """With `confined_to`, no input can make emfgis open a file outside that folder."""
        if isinstance(sites, pd.DataFrame) and sites.empty:
            sites = None
        self.scenario, self.log = scenario_from(sites, options), Log()
        self._confined_to = confined_to
        self.log.warnings += self.scenario.file_warnings()
        with self._at_work():
            rule_log = Log()
            self.rules = _rules_of(self.scenario, rule_log)
            self._sites = self._read_sites(self.scenario, self.log)
            self._town_files = read_town(self.scenario, self.log, confined_to)
            self.log.problems += rule_log.problems
            self.log.inputs += rule_log.inputs
            self.log.warnings += rule_log.warnings
            if rule_log.problems:
                self.log.raise_problems()
            self._check_frequencies(self._sites, self.log)
            self._has_town = self._sites is not None
            self._town_doubts: list[Note] = []
            if self._sites:
                self._build_town(self._sites, self.log)
                self.field = self._field_of(self._sites, self.log)
                self.town = town_around(self._bare_town, self.field.antennas)
                check_coverage(self.town, self.field, self.log)
                self.log.raise_problems()

    def trial(self, planned_sites: Any) -> Trial:
        """The verdict, the worst point and the headroom with some sites added. Nothing is kept.

        `planned_sites` is a site table, as a path or a GeoDataFrame. All its rows count as planned.
        """
        with self._at_work():
            log = Log(inputs=list(self.log.inputs), doubts=list(self.log.doubts))
            field, count = self._field_with(planned_sites, log)
            town = town_around(self._bare_town, field.antennas)
            pieces = public_pieces(town, self.search, field)
            outcome = outcome_of(town, self.search, field, pieces, log.doubts)
            worst, possible = worst_points_of(outcome, worst_by_kind(town, field, pieces))
            is_new = np.arange(len(field.sites)) >= len(field.sites) - count
            offenders = np.r_[self._offenders, np.zeros(count, bool)]
            bounds = np.zeros(town.prisms.public.sum())
            np.maximum.at(bounds, pieces.prism, pieces.bound)
            adviser = Adviser(town, self.search, field, is_new, offenders, bounds=bounds)
            return Trial(
                outcome.verdict,
                worst,
                [reason.text(self.scenario.lang) for reason in outcome.reasons],
                adviser.headroom().db,
                partial(self._scope_texts, town, field, pieces),
                Searched(town, field, is_new, pieces, outcome, log),
                next(iter(possible), None),
                self.scenario.lang,
            )

    def read_planned(self, planned_sites: Any) -> Planned:
        """For many trials of one table, since reading it takes as long as the search."""
        with self._at_work():
            sites = self._read_planned(planned_sites, log := Log())
            log.raise_problems()
            assert sites
            return Planned(sites, log)

    def plan_of(self, searched: Searched, planned_sites: Any) -> Plan:
        """A trial's whole table, to give advice on."""
        planned = self._read_planned(planned_sites, Log())
        assert planned
        patterns = (self._sites.patterns if self._sites else {}) | planned.patterns
        # The rows on trial are numbered after the workspace's own, as in one table.
        table, is_new = searched.field.sites, searched.is_new
        last = table["row"].to_numpy()[~is_new].max(initial=0)
        table = table.assign(row=table["row"] + last * is_new)
        return self._plan(replace(planned, patterns=patterns), table, searched.log.doubts)

    @property
    def bare_town(self) -> Town | None:
        """Before any antenna is put in it. With no sites, there is none until the first trial."""
        return self._bare_town if self._has_town else None

    @property
    def skipped(self) -> list[Problem]:
        """The faults of the rows that were left out."""
        return self._sites.skipped if self._sites else []

    def findings(self, progress: Callable[[float], None] = lambda done: None) -> Findings:
        return findings_of(self.town, self.search, self.field, progress)

    @cached_property
    def findings_before(self) -> Findings | None:
        """Without the planned sites, if there are any."""
        planned = self.field.is_planned
        if not planned.any():
            return None
        return findings_of(self.town, self.search, self.field.scaled(~planned))

    def siting(self, progress: Callable[[float], None] = lambda done: None) -> Siting:
        """Advice for each planned site. There must be one."""
        sites, source = self._sites, self.scenario.sites
        assert self.findings_before and sites and source is not None
        plan = self._plan(sites, self.field.sites, self.log.doubts)
        patterns = PatternFolder.of(source, self._confined_to)
        return siting_of(plan, self.findings_before, self.scenario, patterns, progress)

    def scope(self, town: Town, field: Field, pieces: Pieces) -> list[Note]:
        """What a verdict on these antennas does not cover."""
        return scope_of(town) + scope_near(town, self.search, field, pieces)

    def _plan(self, sites: Sites, table: pd.DataFrame, doubts: list[Note]) -> Plan:
        """A table to give advice on. `sites` has its file's name and its patterns."""

        def field_of(changed: pd.DataFrame, log: Log) -> Field:
            return self._field_of(replace(sites, table=changed), log)

        return Plan.of(self._bare_town, self.search, field_of, table, doubts)

    def _scope_texts(self, town: Town, field: Field, pieces: Pieces) -> list[str]:
        with self._at_work():
            return [note.text(self.scenario.lang) for note in self.scope(town, field, pieces)]

    @cached_property
    def _offenders(self) -> Mask:
        """Those of the workspace's own rows that exceed, or may, without any site on trial."""
        if not self._sites:
            return np.zeros(0, bool)
        return offenders_in(self.town, self.search, self.field)

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        """Errors are in the scenario's language, and no file is left open, which Windows minds."""
        try:
            with speaking(self.scenario.lang):
                yield
        finally:
            close_rasters()

    def _read_sites(self, scenario: Scenario, log: Log) -> Sites | None:
        if scenario.sites is None:
            return None
        return read_sites(
            scenario.sites,
            crs=scenario.crs,
            columns=scenario.columns,
            skip_invalid=scenario.skip_invalid,
            log=log,
            confined_to=self._confined_to,
            rules=self.rules,
        )

    def _check_frequencies(self, sites: Sites | None, log: Log) -> None:
        """Raises InputError with these problems and all that came before."""
        if sites:
            frequencies = sites.table["frequency_hz"]
            outside = frequencies.isin([f for f in set(frequencies) if not self.rules.covers(f)])
            for row, value in zip(sites.table["row"][outside], frequencies[outside], strict=True):
                log.problems.append(
                    Problem(sites.name, self.rules.refusal(value), row, "frequency")
                )
        log.raise_problems()

    def _build_town(self, sites: Sites, log: Log) -> None:
        """The sites choose the working CRS."""
        table = in_crs(sites.table, working_crs(sites.table, sites.name), sites.name)
        self._bare_town = town_of(self._town_files, table, self.scenario, log)
        self.search = Search(self._bare_town.terrain, self._bare_town.closed_ground)

    def _mounted(self, sites: Sites, log: Log) -> tuple[pd.DataFrame, Antennas]:
        """The site table in the working CRS, and its antennas. Raises InputError."""
        table = in_crs(sites.table, self._bare_town.crs, sites.name)
        log.doubts += rows_note("verdict.skipped", {fault.row or 0 for fault in sites.skipped})
        centres = centres_of(table, sites.name, self._bare_town, self.scenario.antenna_height, log)
        log.raise_problems()
        signals = zip(table["row"], table["frequency_hz"], table["pulse_width_s"], strict=True)
        short = [
            row
            for row, frequency_hz, width_s in signals
            if width_s > 0 and self.rules.limits_pulse_energy(frequency_hz, width_s)
        ]
        log.warnings += rows_note("sites.pulse_energy", short)
        return table, antennas_from(
            table, centres, sites.patterns, log, point_sources=self.scenario.point_sources
        )

    def _field_of(self, sites: Sites, log: Log) -> Field:
        return Field.of(*self._mounted(sites, log), self.rules, self.scenario.max_pattern_loss)

    def _field_with(self, planned_sites: Any, log: Log) -> tuple[Field, int]:
        """The field of the workspace's own rows and then the planned ones, and their count."""
        sites = self._read_planned(planned_sites, log)
        self._check_frequencies(sites, log)
        assert sites
        if not self._has_town:
            town_log = replace(self.log, problems=[], doubts=[], warnings=[], assumptions=[])
            self._build_town(sites, town_log)
            self._town_doubts = town_log.doubts
        log.doubts += self._town_doubts
        table, antennas = self._mounted(sites, log)
        table, count = table.assign(status="planned"), len(table)
        if self._sites:
            table = pd.concat([self.field.sites, table], ignore_index=True)
            antennas = Antennas.joined(self.field.antennas, antennas)
        field = Field.of(table, antennas, self.rules, self.scenario.max_pattern_loss)
        if not self._sites:
            check_coverage(self._bare_town, field, log)
            log.raise_problems()
        # With no sites of its own, the workspace keeps the town of its first sound trial.
        self._has_town = True
        return field, count

    def _read_planned(self, planned_sites: Any, log: Log) -> Sites | None:
        """By the workspace's column map, unless the table has our own headers and not the map's."""
        if planned_sites is None:
            raise InputError([Problem("trial", Note("sites.no_table"))])
        if isinstance(planned_sites, Planned):
            for name, noted in vars(planned_sites.log).items():
                getattr(log, name).extend(noted)
            return planned_sites.sites
        scenario = self.scenario.with_options(sites=planned_sites)
        if scenario.columns and not self._read_sites(scenario, Log()):
            plain = scenario.with_options(columns=None)
            scenario = plain if self._read_sites(plain, Log()) else scenario
        return self._read_sites(scenario, log)


def _rules_of(scenario: Scenario, log: Log) -> RuleSet:
    """If the rule set has problems, the usual one serves to find those of the other inputs."""
    try:
        rules = load_rule_set(scenario.limits)
    except InputError as error:
        log.problems += error.problems
        return load_rule_set(DEFAULT)
    if rules.path:
        read_text(rules.path, log.warnings)  # For its warning of a foreign code page.
        log.inputs.append(Input("limits", rules.path.name, fingerprint(rules.path)))
    return rules
