"""A plan as `plan.csv`: one row for each station of each train."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.csv_text import csv_text
from oatcore.formats.tables.names import track_among
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.sheet import read_table
from oatcore.limits import LONGEST_PLAN_S
from oatcore.model.clock import clock, parse_clock
from oatcore.model.plan import Plan, require_fit
from oatcore.model.situation import Event, Situation

_COLUMNS = "train station arrival departure track line_track"


def plan_csv(situation: Situation, plan: Plan) -> str:
    rows: list[Iterable[object]] = [_COLUMNS.split()]
    for run in situation.runs.values():
        for event in run.stations:
            times = (clock(time, full=True) for time in plan.stay(event))
            rows.append([run.id, event.place.id, *times, plan.track(event), plan.line_track(event)])
    return csv_text(rows)


def write_plan(situation: Situation, plan: Plan, path: str | Path) -> None:
    """The plan need not be valid. Raises InputError if it is not one for this situation's trains."""
    require_fit(situation, plan)
    write_atomically(Path(path), plan_csv(situation, plan))


def read_plan(situation: Situation, path: str | Path) -> Plan:
    """The plan is not checked. A train whose rows do not list its stations gets no times, which the checker reports."""
    return plan_in(situation, Path(path))


def plan_in(situation: Situation, file: Path | Upload) -> Plan:
    mistakes = Mistakes()
    stations, times, tracks = defaultdict(list), defaultdict[str, list[int]](list), defaultdict[str, list[str]](list)
    for row in read_table(file, _COLUMNS):
        with mistakes.of(row):
            train = row.cells.get("train") or row.need("train", str)  # An extra train may be called even #N/A.
            stations[train].append(row.need("station", str))
            times[train] += [row.need(column, _any_time) for column in ("arrival", "departure")]
            tracks[train] += [row.get(column, str, "") for column in ("track", "line_track")]
    mistakes.raise_any()
    for run in [*situation.runs.values(), *(run for run in situation.bygone.values() if run.id in stations)]:
        if run.finished and run.id not in stations:
            times[run.id], tracks[run.id] = list(run.earliest), [*(event.usual_track for event in run.events), ""]
        elif stations[run.id] != [event.place.id for event in run.stations]:
            times[run.id] = []
        else:
            tracks[run.id][:-1] = map(_as_named, run.events, tracks[run.id])
    return Plan({train: tuple(times[train]) for train in times}, {train: tuple(tracks[train][:-1]) for train in times})


def _as_named(event: Event, track: str) -> str:
    """A spreadsheet may have made track 1 into 1.0. One that does not exist is the checker's to report."""
    with suppress(InputError):
        return track_among(event.place.tracks, "", track)
    return track


def _any_time(text: str) -> int:
    return parse_clock(text, latest=LONGEST_PLAN_S)
