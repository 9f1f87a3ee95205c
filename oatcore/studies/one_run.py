"""One incident under one policy. All that goes in and out is plain data, so a worker needs no disk."""

import hashlib
import time
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from oatcore.analysis.causes import Splits, split_delays
from oatcore.analysis.delays import NOT_GIVEN
from oatcore.errors import NoPlanError, OatError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.summary_file import summary_json
from oatcore.model.build.assemble import build_situation
from oatcore.model.cost import broken_links, track_changes
from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result
from oatcore.solvers.solve import solve
from oatcore.studies.study import Policy

CUT_SHARE = 0.9  # Near its time limit the search already begins to wind up.
_ENGINE = ("model", "timing", "annealer", "solvers", "analysis/causes.py", "studies/one_run.py")


class RunStatus(StrEnum):
    SOLVED = "solved"
    CUT = "cut"  # It has a checked plan, but the clock had a say in which.
    NO_PLAN = "no_plan"
    FAILED = "failed"


class Task(NamedTuple):
    scenario: str
    policy: Policy
    late_after_s: float
    time_limit_s: float
    engine: str


@dataclass(frozen=True)
class RunOutcome:
    """`figures` are by column of the results' table of runs, and `rows` by the name of any other table."""

    status: RunStatus
    note: str = ""
    seconds: float = 0
    figures: dict[str, float] = field(default_factory=dict)
    rows: dict[str, list[tuple[object, ...]]] = field(default_factory=dict)


class OtherEngineError(OatError):
    def __str__(self) -> str:
        return "A worker has another version of OAT, so its plans could differ. Install the same one everywhere."


@cache
def engine() -> str:
    """Differs between any two copies of OAT that could give a run different figures."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for part in (package / name for name in _ENGINE):
        for path in sorted(part.rglob("*.py"), key=Path.as_posix) if part.is_dir() else [part]:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@lru_cache(maxsize=2)
def unpack_district(packed: bytes) -> District:
    return read_district(Upload("district.zip", packed))


def situation_for(district: bytes, scenario: str, policy: Policy) -> Situation:
    incident = scenario_on(unpack_district(district), Upload("scenario.toml", scenario.encode()))
    return build_situation(policy.applied_to(incident))


def run_one(district: bytes, task: Task) -> RunOutcome:
    """Whatever goes wrong with the run is its outcome."""
    if task.engine != engine():
        raise OtherEngineError
    began, policy = time.perf_counter(), task.policy
    try:
        situation = situation_for(district, task.scenario, policy)
        result = solve(situation, policy.solver, time_limit=task.time_limit_s, workers=1, effort=policy.effort)
        return _measured(situation, result, task)
    except NoPlanError as error:
        if (seconds := time.perf_counter() - began) >= task.time_limit_s:
            return RunOutcome(RunStatus.FAILED, "No plan was found within the time limit.", seconds)
        return RunOutcome(RunStatus.NO_PLAN, " ".join(str(error).splitlines()), seconds)
    except OatError as error:
        return RunOutcome(RunStatus.FAILED, " ".join(str(error).splitlines()))
    except Exception as error:
        return RunOutcome(RunStatus.FAILED, f"OAT itself failed: {error!r}")


def _measured(situation: Situation, result: Result[Plan], task: Task) -> RunOutcome:
    plan = result.plan
    splits = split_delays(situation, plan)
    allowed = {train: situation.runs[train].train.tolerance_s for train in splits}
    broken = [splits[train].final_s > most for train, most in allowed.items() if most is not None]
    stops = [event for train in splits for event in situation.runs[train].events[1:-1] if event.stop]
    figures = {
        "trains": len(splits),
        "late_trains": sum(split.final_s > task.late_after_s for split in splits.values()),
        "delay_s": sum(split.final_s for split in splits.values()),
        "knock_on_s": sum(split.final_knock_on_s for split in splits.values()),
        "worst_s": max((split.final_s for split in splits.values()), default=0),
        "stop_delay_s": sum(splits[stop.train].delay_s[stop.index] for stop in stops),
        "commitments": len(broken),
        "broken_commitments": sum(broken),
        "track_changes": len(track_changes(situation, plan)),
        "missed_connections": len(broken_links(situation, plan)),
        "cost": round(result.cost, 6),
    }
    rows = _shares(situation, splits, task.late_after_s)
    rows["plans"] = [(zlib.compress(plan_csv(situation, plan).encode()), summary_json(result))]
    if result.seconds >= CUT_SHARE * task.time_limit_s:
        note = "The time limit cut it short, so another try may give another plan."
        return RunOutcome(RunStatus.CUT, note, result.seconds, figures, rows)
    return RunOutcome(RunStatus.SOLVED, "", result.seconds, figures, rows)


def _shares(situation: Situation, splits: Splits, late_after_s: float) -> dict[str, list[tuple[object, ...]]]:
    """Knock-on delay that is left at a train's last station, by who has it, where it arose and who passed it on."""
    operators = defaultdict(list)
    places, passed_on = Counter[str](), Counter[str]()
    for train, split in splits.items():
        counts = 1, split.final_s > late_after_s, split.final_s, split.final_knock_on_s
        operators[situation.runs[train].train.operator or NOT_GIVEN].append(counts)
        for loss in (loss for loss in split.losses if loss.kept_s):
            places[loss.event.place.name] += loss.kept_s
            if loss.passed_by:
                passed_on[loss.passed_by] += loss.kept_s
    suffered = Counter({train: split.final_knock_on_s for train, split in splits.items()})
    return {
        "by_operator": [(operator, *map(sum, zip(*rows, strict=True))) for operator, rows in operators.items()],
        "by_place": list(places.items()),
        "by_train": [(train, passed_on[train], suffered[train]) for train in passed_on + suffered],
    }
