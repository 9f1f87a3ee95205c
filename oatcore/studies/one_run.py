"""One incident under one policy. All that goes in and out is plain data, so a worker needs no disk."""

import hashlib
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import NamedTuple

from oatcore.analysis.causes import Splits, split_delays
from oatcore.analysis.delays import NOT_GIVEN
from oatcore.blockage.retiming import without_retiming
from oatcore.errors import NoPlanError, OatError
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.scenario_writer import PAST, SCENARIO, scenario_files
from oatcore.formats.summary_file import summary_json
from oatcore.model.clock import clock
from oatcore.model.cost import broken_links, track_changes
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.planning.reschedule import has_ways, reschedule
from oatcore.studies.study import SEARCH, Policy, unpack_district

CUT_SHARE = 0.9  # Near its time limit the search already begins to wind up.
_HASTY_EFFORT = 0.03
_ENGINE = "model timing annealer solvers passengers blockage planning analysis studies/one_run.py"


class RunStatus(StrEnum):
    SOLVED = "solved"
    CUT = "cut"  # It has a checked plan, but the clock had a say in which.
    NO_PLAN = "no_plan"
    FAILED = "failed"


class IncidentFiles(NamedTuple):
    """The texts of an incident's scenario file and of its past. Only format 1 left its format unstated."""

    scenario: str
    past: str | None = None

    @classmethod
    def of(cls, incident: Scenario) -> "IncidentFiles":
        files = scenario_files(incident, "district")
        return cls(files[SCENARIO], files.get(PAST))

    def on(self, district: bytes) -> Scenario:
        past = Upload(PAST, self.past.encode()) if self.past else None
        return scenario_on(unpack_district(district), Upload(SCENARIO, self.scenario.encode()), past, unstated_format=1)


class Task(NamedTuple):
    """A run to do. It first settles the incident for all the `solvers`, unless there are none, as it is settled."""

    incident: IncidentFiles
    solvers: tuple[str, ...]
    policy: Policy
    late_after_s: float
    time_limit_s: float
    engine: str


@dataclass(frozen=True)
class RunOutcome:
    """What came of a run. `figures` are by column of the results' table of runs, and `rows` by any other's name."""

    status: RunStatus
    note: str = ""
    seconds: float = 0
    figures: dict[str, float] = field(default_factory=dict)
    rows: dict[str, list[tuple[object, ...]]] = field(default_factory=dict)
    settled: IncidentFiles | None = None


Run = Callable[[bytes], RunOutcome]
"""Work on a zipped district, which can be pickled and sent to a worker."""


class OtherEngineError(OatError):
    def __str__(self) -> str:
        return "A worker has another version of OAT, so its plans could differ. Install the same one everywhere."


@cache
def engine() -> str:
    """A digest that differs between any two copies of OAT that could give a run different figures."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for part in (package / name for name in _ENGINE.split()):
        for path in sorted(part.rglob("*.py"), key=Path.as_posix) if part.is_dir() else [part]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def run_one(district: bytes, task: Task) -> RunOutcome:
    def run() -> RunOutcome:
        incident, policy = task.incident.on(district), task.policy
        settled = _settled(incident, task) if task.solvers else incident.settled()
        asked = without_retiming(policy.applied_to(settled))  # Or the search alone would pay for it.
        case = reschedule(asked, policy.solver, time_limit=task.time_limit_s, workers=1, effort=policy.effort)
        return replace(_measured(case, task), settled=IncidentFiles.of(settled) if task.solvers else None)

    return outcome_of(run, task.engine, task.time_limit_s)


def outcome_of(run: Callable[[], RunOutcome], wanted_engine: str, time_limit_s: float) -> RunOutcome:
    """Does a run. Whatever goes wrong with it is its outcome."""
    if wanted_engine != engine():
        raise OtherEngineError
    began = time.perf_counter()
    try:
        return run()
    except NoPlanError as error:
        if (seconds := time.perf_counter() - began) >= time_limit_s:
            return RunOutcome(RunStatus.FAILED, "No plan was found within the time limit.", seconds)
        return RunOutcome(RunStatus.NO_PLAN, " ".join(str(error).splitlines()), seconds)
    except OatError as error:
        return RunOutcome(RunStatus.FAILED, " ".join(str(error).splitlines()))
    except Exception as error:
        return RunOutcome(RunStatus.FAILED, f"OAT itself failed: {error!r}")


def _settled(incident: Scenario, task: Task) -> Scenario:
    """The incident with the measures that OAT chooses for it, and a horizon by which every solver has recovered.

    Policies share both, or one could lower its delay by cancelling trains, or be judged on other trains.
    """

    def planned(asked: Scenario, solver: str, effort: float) -> Scenario:
        case = reschedule(asked, solver, time_limit=task.time_limit_s, workers=1, effort=effort)
        if case.result.is_cut_short:
            raise OatError("The time limit ended the choice of its measures and its horizon. Raise time_limit_s.")
        return case.scenario

    if has_ways(incident):
        incident = planned(incident, SEARCH, 1)
    incident = replace(incident, choose_measures=False)
    horizons = [incident.horizon_min]
    for solver in task.solvers if incident.until_recovered else ():
        with suppress(NoPlanError):
            horizons.append(planned(incident, solver, _HASTY_EFFORT).horizon_min)
    return replace(incident.settled(), horizon_min=max(horizons))


def _measured(case: Case, task: Task) -> RunOutcome:
    situation, result, plan = case.situation, case.result, case.result.plan
    splits = split_delays(situation, plan)
    ends = _by_train(situation, splits)
    allowed = {train: situation.runs[runs[0]].train.tolerance_s for train, runs in ends.items()}
    worst = {train: max(splits[run].final_s for run in runs) for train, runs in ends.items()}
    broken = [worst[train] > most for train, most in allowed.items() if most is not None]
    stops = [event for train in splits for event in situation.runs[train].events[1:-1] if event.stop]
    figures = {
        "trains": len(worst),
        "late_trains": sum(delay_s > task.late_after_s for delay_s in worst.values()),
        "delay_s": sum(split.final_s for split in splits.values()),
        "knock_on_s": sum(split.final_knock_on_s for split in splits.values()),
        "worst_s": max(worst.values(), default=0),
        "stop_delay_s": sum(splits[stop.train].delay_s[stop.index] for stop in stops),
        "commitments": len(broken),
        "broken_commitments": sum(broken),
        "track_changes": len(track_changes(situation, plan)),
        "missed_connections": len(broken_links(situation, plan)),
        "cost": round(result.cost, 6),
    }
    rows = _shares(situation, splits, task.late_after_s)
    rows["plans"] = [(zlib.compress(plan_csv(situation, plan).encode()), summary_json(result, case))]
    if result.seconds >= CUT_SHARE * task.time_limit_s:
        note = "The time limit cut it short, so another try may give another plan."
        return RunOutcome(RunStatus.CUT, note, result.seconds, figures, rows)
    note = "" if case.holds_until is None else f"The plan holds until {clock(case.holds_until)}."
    return RunOutcome(RunStatus.SOLVED, note, result.seconds, figures, rows)


def _by_train(situation: Situation, splits: Splits) -> dict[str, list[str]]:
    """The runs of each train. One that is cut has two."""
    runs = defaultdict(list)
    for run in splits:
        runs[situation.runs[run].serves].append(run)
    return runs


def _shares(situation: Situation, splits: Splits, late_after_s: float) -> dict[str, list[tuple[object, ...]]]:
    """Knock-on delay that is left at a train's last station, by who has it, where it arose and who passed it on."""
    operators = defaultdict(list)
    places, passed_on, suffered = Counter[str](), Counter[str](), Counter[str]()
    for train, runs in _by_train(situation, splits).items():
        delays = [splits[run].final_s for run in runs]
        suffered[train] = sum(splits[run].final_knock_on_s for run in runs)
        counts = 1, max(delays) > late_after_s, sum(delays), suffered[train]
        operators[situation.runs[runs[0]].train.operator or NOT_GIVEN].append(counts)
        for loss in (loss for run in runs for loss in splits[run].losses if loss.kept_s):
            places[loss.event.place.name] += loss.kept_s
            if loss.passed_by:
                passed_on[situation.runs[loss.passed_by].serves] += loss.kept_s
    return {
        "by_operator": [(operator, *map(sum, zip(*rows, strict=True))) for operator, rows in operators.items()],
        "by_place": list(places.items()),
        "by_train": [(train, passed_on[train], suffered[train]) for train in passed_on + suffered],
    }
