"""Past days run again on a slightly changed timetable. On the timetable as it is, each day comes out as it was.

Each stop and run takes what it took that day, unless the train was then waiting, for its time or for another train.
It waits for those again, in the order that the trains had that day if that was the timetable's.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oatcore.errors import InputError
from oatcore.forecast.signs import Floats
from oatcore.model.district import District
from oatcore.model.plan import timetable_plan
from oatcore.model.situation import Run, arrival_index
from oatcore.review.seen_day import SeenDay
from oatcore.timetable.deconflict import whole_day
from oatcore.timing.earliest import sequence_of
from oatcore.timing.waits import owed_by, waits_of

_ON_TIME_S = 60  # A train that is no later than this has probably waited for its time.
_CLOSE_S = 60  # One that lost time, and came this soon after it was free to, has probably waited for the other train.


class Retiming(NamedTuple):
    """A train's times from its arrival at the call with this `number` on, moved by so many seconds."""

    train: str
    number: int
    seconds: int


class Effect(NamedTuple):
    """By day: how many more stops of all trains are punctual, and how much later the retimed trains really end."""

    more_punctual: Floats
    later_s: Floats


class PastDays:
    """The days on the district's timetable. Arrays have a row for each time of the day's trains, and a column a day.

    `counts` says which times were reported. A stop counts once: by its arrival, or else by its departure.
    """

    def __init__(self, district: District, days: Sequence[SeenDay], late_s: float) -> None:
        situation = whole_day(district)
        waits = waits_of(situation, timetable_plan(situation))
        if (sequence := sequence_of(situation, owed_by(waits))) is None:
            raise InputError("the timetable has conflicts. Remove them first, with `oat import --resolve`")
        runs = situation.runs
        moments = [(train, step) for train, index in sequence for step in runs[train].simultaneous(index)]
        row = {moment: number for number, moment in enumerate(moments)}
        self.rows = {run.id: [row[run.id, index] for index in range(len(run.planned))] for run in runs.values()}
        # When a train came to its first platform is seldom known, so its departure does not follow from that.
        self._late_s, self._previous = late_s, [row[train, index - 1] if index > 1 else -1 for train, index in moments]
        self._planned = np.array([runs[train].planned[index] for train, index in moments], float)
        delays, self.counts = np.zeros((len(row), len(days))), np.zeros((len(row), len(days)), bool)
        for column, day in enumerate(days):
            for train, seen in day.times.dropna(subset="delay_s").groupby("train"):
                if run := runs.get(str(train)):
                    rows = self.rows[run.id]
                    delays[rows, column], self.counts[rows, column] = _as_seen(
                        run, seen[["moment", "planned", "delay_s"]].to_numpy()
                    )
        self._actual = self._planned[:, None] + delays
        self.is_punctual = self.counts & (delays < late_s)

        is_first = np.array(self._previous) < 0
        taken = self._actual - self._actual[self._previous]
        planned_s = (self._planned - self._planned[self._previous])[:, None]
        has_lost = np.where(is_first[:, None], delays > 0, taken > planned_s)
        is_waiting = delays <= _ON_TIME_S
        self._awaits, self._holds_up = defaultdict[int, list[tuple[int, Floats]]](list), defaultdict[int, set[int]](set)
        for wait in waits:
            before, after = row[wait.before], row[wait.after]
            apart = self._actual[after] - self._actual[before]
            is_held = has_lost[after] & (apart >= 0) & (apart <= wait.gap + _CLOSE_S)
            gaps = np.where(is_held, apart, np.where(apart >= 0, np.minimum(apart, wait.gap), -np.inf))
            self._awaits[after].append((before, gaps))
            self._holds_up[before].add(after)
            is_waiting[after] |= is_held
        for after, before in enumerate(self._previous):
            self._holds_up[before].add(after)
        self._takes = np.where(is_waiting, np.minimum(taken, planned_s), taken)
        # A late train that is given time to spare leaves as promptly as the trains that are on time usually do.
        prompt = delays[self.counts & (delays <= _ON_TIME_S)]
        is_own = (delays <= _ON_TIME_S) | (is_first[:, None] & ~is_waiting)
        self._least_delay = np.where(is_own, delays, np.median(prompt) if len(prompt) else 0)

    def effect(self, retimings: Iterable[Retiming]) -> Effect:
        """Works out again only the times that the retimings reach."""
        moved = {row: each.seconds for each in retimings for row in self.rows[each.train][arrival_index(each.number) :]}
        times, due, queued = dict[int, Floats](), sorted(moved), set(moved)
        more, later = np.zeros((2, self._actual.shape[1]))
        while due:
            row = heapq.heappop(due)
            planned = self._planned[row] + moved.get(row, 0)
            time = planned + self._least_delay[row]
            for before, gaps in (*self._awaits.get(row, ()), (self._previous[row], self._takes[row])):
                if before >= 0:
                    time = np.maximum(time, times.get(before, self._actual[before]) + gaps)
            more += 1.0 * (self.counts[row] & (time - planned < self._late_s)) - self.is_punctual[row]
            if (time != self._actual[row]).any():
                times[row] = time
                for after in self._holds_up.get(row, set()) - queued:
                    queued.add(after)
                    heapq.heappush(due, after)
        for end in {rows[-2] for rows in self.rows.values()} & moved.keys() & times.keys():
            later += times[end] - self._actual[end]
        return Effect(more, later)


def _as_seen(run: Run, seen: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """A run's delay at each of its times, changing evenly between reports, and which times count.

    `seen` has a row for each report: the index of its time, the planned time and the delay.
    """
    planned, counts = np.array(run.planned), np.zeros(len(run.planned), bool)
    seen = seen[seen[:, 0] < len(planned)]
    seen = seen[planned[seen[:, 0].astype(int)] == seen[:, 1]]  # The others are of another timetable.
    if not len(at := seen[:, 0].astype(int)):
        return np.zeros(len(planned)), counts
    counts[at] = True
    counts[1::2] &= ~counts[::2]
    along = planned + np.arange(len(planned)) / 1000
    actual = np.maximum.accumulate(planned + np.rint(np.interp(along, along[at], seen[:, 2])))
    return actual - planned, counts
