"""Timetable advice, found on some past days and tried on others. The dashboard, `oat advise` and Python come here."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import pandas as pd

from oatcore.errors import Caution, InputError, OatError
from oatcore.formats.history import History, read_history
from oatcore.formats.learning import Sources, district_of, sources_of
from oatcore.learning.advice import best_together, days_on, gains_of_train, in_words, retimed
from oatcore.learning.replay import PastDays
from oatcore.limits import MOST_RETIMINGS
from oatcore.model.district import District
from oatcore.model.wording import counted
from oatcore.review.punctuality import LATE_S, late_s_of
from oatcore.runtime.child_process import map_on_cores
from oatcore.studies.cluster import map_on_cluster
from oatcore.studies.intervals import mean_of

FEWEST_DAYS = 9
CAVEAT = (
    "Added time makes a train punctual by telling the truth about when it comes, and brings nobody there sooner. "
    "The figures take each train to lose what it lost on those days."
)

_COLUMNS = "change", "train", "station", "seconds", "gain", "low", "high", "later_s"


@dataclass(frozen=True, eq=False)
class Advice:
    """The `changes`, and the `district` that has them all.

    A change's `gain` is in punctual stops a day, with a 95 % interval from `low` to `high`, on days that were not used
    to find it. `later_s` is how much later its train then really ends its run.
    """

    changes: pd.DataFrame
    district: District = field(repr=False)
    findings: list[str]
    notes: list[str]


def advise(
    district: District | str | Path,
    history: Sources | History,
    *,
    changes: int = 5,
    late: float = LATE_S // 60,
    scheduler: str | None = None,
    on_progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
) -> Advice:
    """Finds changes on the first two thirds of the days, and tries them on the last. Raises InputError.

    The keywords are the options of `oat advise`. `late` is in minutes.
    """
    on_progress = on_progress or (lambda _: None)
    district, late_s = district_of(district), late_s_of(late)
    if not 1 <= changes <= MOST_RETIMINGS:
        raise InputError(f"changes is {changes}: expected a number from 1 to {MOST_RETIMINGS}")
    began = 0.0 if isinstance(history, History) else 0.8
    if not isinstance(history, History):
        history = read_history(district, sources_of(history), lambda share: on_progress(share * began), stop)
    days, notes = days_on(district, history.days), history.notes
    if len(days) < FEWEST_DAYS:
        raise InputError(f"advice needs {FEWEST_DAYS} days on which this timetable ran, and there are {len(days)}")
    if others := len(history.days) - len(days):
        notes.append(Caution(f"Left out: {counted(others, 'day')} with another timetable, such as a weekend's."))
    cut = 2 * len(days) // 3
    finding, trying = PastDays(district, days[:cut], late_s), PastDays(district, days[cut:], late_s)

    work = gains_of_train, (replace(district, feed=None, learned=None), finding), list(district.trains)
    gains = []
    for count, found in enumerate(map_on_cluster(*work, scheduler) if scheduler else map_on_cores(*work), 1):
        if stop and stop.is_set():
            raise OatError("It was stopped before all the trains were tried.")
        gains += found
        on_progress(began + (1 - began) * count / len(district.trains))
    chosen, rows = list(islice(best_together(district, finding, gains), changes)), []
    for each in chosen:
        more, later_s = trying.effect([each])
        where = each.train, district.trains[each.train].calls[each.number].station, each.seconds
        rows.append((in_words(district, each), *where, *mean_of(more), round(later_s.mean())))

    stops = trying.counts.sum() / len(days[cut:])
    before = 100 * trying.is_punctual.sum() / max(1, trying.counts.sum())
    gain, low, high = (100 * value / max(1, stops) for value in mean_of(trying.effect(chosen).more_punctual))
    findings = [
        f"The changes were found on {counted(cut, 'day')}, and tried on the {len(days) - cut} from {days[cut].name}.",
        f"There, {before:.1f} % of the stops were punctual. All the changes together add {gain:.2f} percentage "
        f"points (95 % interval: {low:.2f} to {high:.2f}).",
        CAVEAT if low > 0 else "So the days do not show that these changes help.",
    ]
    nothing = [f"No change of up to 2 min that is free of conflicts would have helped on the first {cut} days."]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return Advice(table, retimed(district, chosen), findings if chosen else nothing, notes)
