"""A study and its runs, in one SQLite file. A run is saved whole or not at all, whenever the study is killed."""

import hashlib
import json
import sqlite3
import zlib
from base64 import b64decode
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from oatcore.errors import InputError
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.database import new_database, stored_in
from oatcore.formats.files.text import Upload
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.plan_file import plan_in
from oatcore.formats.scenario_file import weights_of
from oatcore.formats.summary_file import read_summary
from oatcore.limits import LARGEST_UNPACKED_CASE_MB, MOST_INCIDENTS, MOST_POLICIES
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.cost import plan_cost
from oatcore.model.scenario import Position, Scenario
from oatcore.passengers.weights import weighed
from oatcore.planning.case import Case
from oatcore.studies.one_run import CUT_SHARE, IncidentFiles, RunOutcome, Task, engine
from oatcore.studies.study import Policy, Study, unpack_district

FORMAT = 2
FILE = "results.sqlite"

_RUN = "incident INTEGER, policy INTEGER"
_SINCE_FORMAT_2 = ", past TEXT, settled_scenario TEXT, settled_past TEXT"
_TABLES = {
    "study": "name TEXT, about TEXT, late_after_s REAL, time_limit_s REAL, engine TEXT, text TEXT, district BLOB",
    "policies": "policy INTEGER PRIMARY KEY, name TEXT, definition TEXT",
    "incidents": "incident INTEGER PRIMARY KEY, name TEXT, start INTEGER, kind TEXT, train TEXT, place TEXT,"
    f" scenario TEXT{_SINCE_FORMAT_2}",
    "runs": f"{_RUN}, status TEXT, note TEXT, seconds REAL, trains INTEGER, late_trains INTEGER, delay_s INTEGER,"
    " knock_on_s INTEGER, worst_s INTEGER, stop_delay_s INTEGER, commitments INTEGER, broken_commitments INTEGER,"
    " track_changes INTEGER, missed_connections INTEGER, cost REAL, PRIMARY KEY (incident, policy)",
    "plans": f"{_RUN}, plan BLOB, summary TEXT, PRIMARY KEY (incident, policy)",
    "by_operator": f"{_RUN}, operator TEXT, trains INTEGER, late_trains INTEGER, delay_s INTEGER, knock_on_s INTEGER,"
    " PRIMARY KEY (incident, policy, operator)",
    "by_place": f"{_RUN}, place TEXT, knock_on_s INTEGER, PRIMARY KEY (incident, policy, place)",
    "by_train": f"{_RUN}, train TEXT, passed_on_s INTEGER, knock_on_s INTEGER, PRIMARY KEY (incident, policy, train)",
}
_SCHEMA = {f"CREATE TABLE {name} ({columns})" for name, columns in _TABLES.items()}
_SCHEMAS = {1: {table.replace(_SINCE_FORMAT_2, "") for table in _SCHEMA}, FORMAT: _SCHEMA}
_OF_A_RUN = [name for name, columns in _TABLES.items() if columns.startswith(_RUN)]
# A run is done unless it failed, or was cut by a lower time limit than the present one.
_IS_DONE = f"(status != 'failed' AND NOT (status = 'cut' AND seconds < {CUT_SHARE} * (SELECT time_limit_s FROM study)))"

RunKey = tuple[int, int]
"""An incident's number and a policy's, both from 1."""


class Tally(NamedTuple):
    """How far a study is. `recorded` counts failed runs too, and `left` what running it again would do."""

    runs: int
    recorded: int
    left: int


class Results:
    """A study's stored results, for any thread or process. Raises InputError if the file is damaged or out of reach.

    A file keeps its `format`. `engines` has a digest for each version of OAT that has worked on it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / FILE
        with self.open() as base:
            self.format: int = base.execute("PRAGMA user_version").fetchone()[0]
            refuse_newer(str(self.path), self.format, FORMAT)
            # A view or a trigger in a file from elsewhere could do anything that SQL can.
            if {sql for (sql,) in base.execute("SELECT sql FROM sqlite_master")} - {None} != _SCHEMAS[self.format]:
                raise ValueError("other tables")
            name, about, late_after_s, limit_s, made_by, text = base.execute(
                "SELECT name, about, late_after_s, time_limit_s, engine, text FROM study"
            ).fetchone()
            self.name, self.about, self.text, self.engines = str(name), str(about), str(text), made_by.split()
            self.late_after_s, self.time_limit_s = float(late_after_s), float(limit_s)
            self.policies = tuple(_policy(*row) for row in base.execute("SELECT name, definition FROM policies"))
            self.incidents: int = base.execute("SELECT count(*) FROM incidents").fetchone()[0]
            if not (0 < len({p.name for p in self.policies}) == len(self.policies) <= MOST_POLICIES):
                raise ValueError("policies")
            if not 0 < self.incidents <= MOST_INCIDENTS:
                raise ValueError("incidents")

    def open(self, *, to_write: bool = False) -> AbstractContextManager[sqlite3.Connection]:
        """One transaction, so what is read in it belongs together."""
        return stored_in(self.path, "a study's results", to_write=to_write)

    def tally(self) -> Tally:
        runs = self.incidents * len(self.policies)
        with self.open() as base:
            recorded, done = base.execute(f"SELECT count(*), total({_IS_DONE}) FROM runs").fetchone()
        return Tally(runs, recorded, runs - int(done))

    def district(self) -> bytes:
        """The tables of the district that the study was begun on, zipped."""
        with self.open() as base:
            return _district(base)

    def tasks_left(self, incident: int) -> dict[RunKey, Task]:
        """The runs of an incident that are not done."""
        with self.open() as base:
            rows = base.execute(f"SELECT policy FROM runs WHERE incident = ? AND {_IS_DONE}", [incident])
            done, (files, is_settled) = {policy for (policy,) in rows}, _question(base, incident)
        solvers = () if is_settled else tuple(dict.fromkeys(policy.solver for policy in self.policies))
        return {
            (incident, number): Task(files, solvers, policy, self.late_after_s, self.time_limit_s, engine())
            for number, policy in enumerate(self.policies, 1)
            if number not in done
        }

    def claim(self) -> None:
        """Records that this version of OAT is about to add runs."""
        with self.open(to_write=True) as base:
            others = self.engines if base.execute("SELECT 1 FROM runs").fetchone() else []
            self.engines = [*dict.fromkeys([*others, engine()])]
            base.execute("UPDATE study SET engine = ?", [" ".join(self.engines)])

    def save(self, run: RunKey, outcome: RunOutcome) -> None:
        row = {"status": outcome.status.value, "note": outcome.note, "seconds": outcome.seconds, **outcome.figures}
        with self.open(to_write=True) as base:
            if outcome.settled:
                change = "UPDATE incidents SET settled_scenario = ?, settled_past = ? WHERE incident = ?"
                base.execute(change, [*outcome.settled, run[0]])
            for table in _OF_A_RUN:
                base.execute(f"DELETE FROM {table} WHERE incident = ? AND policy = ?", run)
            _insert(base, f"runs (incident, policy, {', '.join(row)})", [(*run, *row.values())])
            for table, rows in outcome.rows.items():
                _insert(base, table, [(*run, *row) for row in rows])

    def scenario(self, run: RunKey) -> Scenario:
        """The question that a run was to answer."""
        with self.open() as base:
            files, is_settled = _question(base, run[0])
            incident = files.on(_district(base))
        return self.policies[run[1] - 1].applied_to(incident.settled() if is_settled else incident)

    def case(self, run: RunKey) -> Case | None:
        """The run's own plan, checked again. None if it has none."""
        with self.open() as base:
            if not (row := base.execute("SELECT * FROM plans WHERE incident = ? AND policy = ?", run).fetchone()):
                return None
            summary, policy = row[3].encode(), self.policies[run[1] - 1]
            table = zlib.decompressobj().decompress(row[2], LARGEST_UNPACKED_CASE_MB * 2**20)
        situation = build_situation(weighed(self.scenario(run)))
        plan = plan_in(situation, Upload("plan.csv", table))
        if breaches := check_plan(situation, plan):
            raise InputError(f"{self.path}: the plan of this run is not valid. {breaches[0]}")
        note = f"Incident {run[0]} of the study “{self.name}”, under the policy “{policy.name}”."
        return Case(situation, read_summary(summary, plan, plan_cost(situation, plan)), note=note)


def results_for(study: Study, folder: Path) -> Results:
    """The study's results in a folder, which are begun if need be. Raises InputError if it has another study's."""
    if not (folder / FILE).exists():
        _create(study, folder / FILE)
    results = Results(folder)
    with results.open(to_write=True) as base:
        is_same = {
            "district": district_files(unpack_district(_district(base))) == district_files(study.district),
            "incidents": _has_incidents_of(base, study),
            "policies": results.policies == study.policies,
            "late_after_s": results.late_after_s == study.late_after_s,
        }
        if changed := [part for part, same in is_same.items() if not same]:
            raise InputError(
                f"{folder}: holds the results of “{results.name}”, which differs in its {' and '.join(changed)}. "
                "The two are not mixed: choose another folder, or give this one as the study to go on with that."
            )
        labels = study.name, study.time_limit_s, study.text or results.text
        if labels != (results.name, results.time_limit_s, results.text):
            base.execute("UPDATE study SET name = ?, time_limit_s = ?, text = ?", labels)
    return Results(folder)


def fingerprint(study: Study) -> str:
    """A digest that is equal for two studies only if one can go on from the other's results."""
    incidents = [*map(IncidentFiles.of, study.incidents)]
    parts = district_files(study.district), incidents, study.policies, study.late_after_s
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _has_incidents_of(base: sqlite3.Connection, study: Study) -> bool:
    """Whether the stored incidents are the study's, whatever they are called, and any that it leaves out."""
    district, rows = _district(base), base.execute("SELECT * FROM incidents ORDER BY incident").fetchall()
    stored = (replace(IncidentFiles(*row[6:8]).on(district), name="", district=study.district) for row in rows)
    wanted = (replace(incident, name="") for incident in study.incidents)
    return (study.leaves_out or len(rows) == len(study.incidents)) and all(incident in stored for incident in wanted)


def _create(study: Study, path: Path) -> None:
    head = study.name, study.district.about, study.late_after_s, study.time_limit_s, engine(), study.text
    incidents = [
        (number, incident.name, incident.start, *_origin(incident), *IncidentFiles.of(incident), None, None)
        for number, incident in enumerate(study.incidents, 1)
    ]
    with new_database(path, FORMAT, sorted(_SCHEMA)) as base:
        _insert(base, "study", [(*head, zip_bytes(district_files(study.district)))])
        _insert(base, "policies", [(n, p.name, json.dumps(asdict(p))) for n, p in enumerate(study.policies, 1)])
        _insert(base, "incidents", incidents)


def _insert(base: sqlite3.Connection, table: str, rows: list[Any]) -> None:
    if rows:
        base.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)


def _origin(incident: Scenario) -> tuple[str, str, str]:
    """The kind, train and place of an incident's first disturbance, as far as it has them."""
    if not (item := min(incident.disturbances, key=lambda item: isinstance(item, Position), default=None)):
        return "", "", ""
    place = next((getattr(item, key) for key in ("place", "line", "station") if hasattr(item, key)), None)
    return item.kind, getattr(item, "train", ""), incident.district.network.place(place).name if place else ""


def _district(base: sqlite3.Connection) -> bytes:
    return bytes(memoryview(base.execute("SELECT district FROM study").fetchone()[0]))


def _question(base: sqlite3.Connection, incident: int) -> tuple[IncidentFiles, bool]:
    """An incident as its policies get it, and whether its measures and horizon are settled, as all of format 1 are."""
    scenario, *later = base.execute("SELECT * FROM incidents WHERE incident = ?", [incident]).fetchone()[6:]
    if later and later[1]:
        return IncidentFiles(*later[1:]), True
    return IncidentFiles(scenario, *later[:1]), not later


def _policy(name: str, definition: str) -> Policy:
    keys = json.loads(definition)
    weights = keys["weights"] and weights_of(keys["weights"], version=1)  # Format 2 has every price written out.
    b64decode(variant := keys.get("variant", ""))
    return Policy(str(name), str(keys["solver"]), float(keys["effort"]), weights, keys["tolerances"], variant)
