"""How well a plan takes small delays: many replays at once, with its orders, tracks and transfers fixed."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from oatcore.analysis.conflicts import undisturbed
from oatcore.errors import BrokenPlanError, InputError, NoPlanError
from oatcore.model.checker import check_plan
from oatcore.model.clock import exact_duration
from oatcore.model.cost import final_delay
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Run, Situation, station_index
from oatcore.timing.earliest import DraftTimes, EarliestTimes, keep_timetable_order
from oatcore.timing.restarts import changes_track
from oatcore.timing.waits import Wait, WaitKind, waits_of

REPLAYS = 1000
_AT_ONCE = 500

ReplayedSeconds = NDArray[np.int32]
"""For one train: a row for each of its times, and a column for each replay."""

_KINDS = {
    WaitKind.HEADWAY: "Headway",
    WaitKind.CROSSING: "Crossing routes",
    WaitKind.TURNAROUND: "Turnaround",
    WaitKind.LAYOVER: "Turnaround",
    WaitKind.TRANSFER: "Transfer",
    WaitKind.OVERRIDE: "Override",
}


@dataclass(frozen=True)
class Hitches:
    """Small losses by chance: each entry, stop and line ahead may take longer, by an exponential time."""

    chance: float = 0.1
    mean_s: float = 60

    def __post_init__(self) -> None:
        if not (0 < self.chance <= 1 and 0 <= self.mean_s <= 3600):
            raise InputError("expected a chance above 0 and up to 1, and a mean of up to an hour")

    def __str__(self) -> str:
        return (
            f"Each entry, stop and line ahead of a train has a {self.chance * 100:g} % chance of a hitch,"
            f" of {exact_duration(self.mean_s)} on average."
        )

    def draw(self, run: Run, batch: int, replays: int) -> ReplayedSeconds:
        """Random hitches, which are the same in any plan. Row 0 delays the entry, and row i the event before time i."""
        chances = np.random.default_rng([zlib.crc32(run.id.encode()), batch]).random((len(run.planned), replays))
        exposed = np.array([True, *(event.stop or event.on_line for event in run.events)])
        exposed[: run.past] = False
        hit = (chances < self.chance) & exposed[:, None]
        seconds = np.zeros(chances.shape, np.int32)
        seconds[hit] = np.rint(-self.mean_s * np.log1p(-chances[hit] / self.chance))
        return seconds


@dataclass(frozen=True, eq=False)
class Robustness:
    """Delay beyond the plan's own `planned_s`, at the trains' last stations: its mean, and its 90th percentile.

    `margin_s` is half the width of the mean's 95 % interval. `tight_spots` has a row for each pair of trains and
    kind of wait that passes delay on, the worst first.
    """

    planned_s: int
    extra_s: float
    margin_s: float
    knock_on_s: float
    bad_day_s: float
    more_late: float
    tight_spots: pd.DataFrame


def robustness(situation: Situation, plan: Plan, hitches: Hitches | None = None, replays: int = REPLAYS) -> Robustness:
    hitches, replayer = hitches or Hitches(), Replayer(situation, plan)
    runs = [run for run in situation.runs.values() if not run.finished]
    late_after_s = situation.weights.late_after_s
    extra, own, more_late = np.zeros((3, replays))
    passed: dict[Wait, NDArray[np.float64]] = defaultdict(lambda: np.zeros(2))
    for batch, first in enumerate(range(0, replays, _AT_ONCE)):
        these = slice(first, first + (count := min(_AT_ONCE, replays - first)))
        draws = {run.id: hitches.draw(run, batch, count) for run in situation.runs.values()}
        times, held = replayer.replay(draws)
        for wait, seconds_and_count in held.items():
            passed[wait] += seconds_and_count
        for run in runs:
            due, before = run.planned[run.final_arrival], final_delay(run, plan)
            after = np.maximum(0, times[run.id][run.final_arrival] - due)
            extra[these] += after - before
            own[these] += np.minimum(after, np.maximum(0, replayer.alone(run, draws[run.id]) - due)) - before
            more_late[these] += (after > late_after_s) & (before <= late_after_s)
    return Robustness(
        planned_s=sum(final_delay(run, plan) for run in runs),
        extra_s=float(extra.mean()),
        margin_s=float(1.96 * extra.std() / np.sqrt(replays)),
        knock_on_s=float((extra - own).mean()),
        bad_day_s=float(np.quantile(extra, 0.9)),
        more_late=float(more_late.mean()),
        tight_spots=_tight_spots(situation, plan, {wait: sums / replays for wait, sums in passed.items()}),
    )


def bare_timetable(scenario: Scenario) -> tuple[Situation, Plan]:
    """The same hours with nothing gone wrong, in the timetable's order. Where that has conflicts, times slip."""
    situation = undisturbed(replace(scenario, max_early_min=0))
    if not (plan := keep_timetable_order(situation)) or check_plan(situation, plan):
        raise NoPlanError("The timetable's own orders and tracks cannot all be kept in these hours.")
    return situation, plan


class Replayer(EarliestTimes):
    """The earliest times of many replays at once, in which no train is ahead of the plan."""

    later, any = staticmethod(np.maximum), staticmethod(np.any)

    def __init__(self, situation: Situation, plan: Plan) -> None:
        super().__init__(situation, plan, dict.fromkeys(waits_of(situation, plan)))
        if self.sequence is None:
            raise BrokenPlanError("The plan cannot be replayed: its trains wait for each other in a circle.")

    def replay(self, draws: Mapping[str, ReplayedSeconds]) -> tuple[DraftTimes, dict[Wait, tuple[int, int]]]:
        """The times, and for each wait that holds a train up: the seconds in all, and in how many replays."""
        not_before = {}
        for train, drawn in draws.items():
            not_before[train] = list(np.array(self.plan.times[train], np.int32)[:, None].repeat(drawn.shape[1], axis=1))
            not_before[train][0] += drawn[0]
        times, held = self.times(not_before, draws), {}
        for train, index in self.sequence or ():
            run = self.situation.runs[train]
            if waits := [wait for step in run.simultaneous(index) for wait in self.owed.get((train, step), ())]:
                lost = times[train][index] - self.ready(run, index, times, not_before, draws)
                for wait in waits if lost.any() else ():
                    blamed = lost * (wait.over_at(times) == times[train][index])
                    if blamed.any():
                        held[wait], lost = (int(blamed.sum()), int(np.count_nonzero(blamed))), lost - blamed
        return times, held

    def alone(self, run: Run, drawn: ReplayedSeconds) -> ReplayedSeconds:
        """When a train reaches its last station if no other train holds it up more than the plan says."""
        planned = self.plan.times[run.id]
        time: ReplayedSeconds = planned[0] + drawn[0]
        for event in run.events[:-1]:
            is_switching = run.runs_through_before(event) and changes_track(run, event, self.plan.tracks[run.id])
            takes = self.least_duration(event, time) + is_switching * run.switch_s + drawn[event.index + 1]
            ready = 0 * time if event.ended else time + takes
            time = np.maximum(ready, planned[event.index + 1])
        return time


def _tight_spots(situation: Situation, plan: Plan, passed: Mapping[Wait, NDArray[np.float64]]) -> pd.DataFrame:
    """Where one train passes delay on to another, once for each pair, named for where it passes on the most."""
    rows = []
    for wait, (seconds, chance) in passed.items():
        first, second, time = wait.before[0], wait.after[0], plan.time(wait.after)
        kind, place = _kind_and_place(situation, wait)
        rows.append((kind, first, second, place, time, time - wait.over_at(plan.times), chance, seconds))
    spots = pd.DataFrame(rows, columns=["kind", "first", "second", "place", "time", "spare_s", "chance", "passed_s"])
    pairs = spots.sort_values("passed_s", ascending=False, kind="stable").groupby(["kind", "first", "second"])
    worst = pairs.head(1).assign(passed_s=pairs["passed_s"].transform("sum"))
    return worst.sort_values("passed_s", ascending=False, kind="stable", ignore_index=True)


def _kind_and_place(situation: Situation, wait: Wait) -> tuple[str, str]:
    events, index = situation.runs[wait.after[0]].events, wait.after[1]
    station = events[station_index(index)].place.name
    if wait.kind is not WaitKind.RAIL:
        return _KINDS[wait.kind], station
    line = events[index - 1] if events[index].at_block_post else events[index]
    if not line.on_line:
        return "Station track", station
    ahead = situation.runs[wait.before[0]].events
    left = ahead[wait.before[1] - 1 - events[index].at_block_post]
    return "Headway" if left.origin == line.origin else "Meet", station
