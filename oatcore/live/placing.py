"""From reports to a scenario's past and forecasts: where each train has been, and where it is."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from types import MappingProxyType

from oatcore.live.changed_calls import on_changed_calls, without_calls_left_out
from oatcore.live.reconciling import reconciled
from oatcore.live.reported_service import with_reported_service
from oatcore.live.reports import Reports, TrainReport
from oatcore.live.sightings import FEED, Sighting, with_reports
from oatcore.model import scenario as kinds
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent, TrainDraft
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.district import District
from oatcore.model.network import Line, PlaceId, Station
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation, call_number
from oatcore.timetable.wording import trains_named

_GIVEN_UP_S = 2 * 3600  # A report that is awaited longer than this is taken to be lost.
_LONGEST_TURN_S = 1800
_OVERDUE_S = 120
_NOTICEABLE_S = 30
_ASSUMPTIONS = {
    "overdue": "Not reported where they are due, and taken to be just short of there: {}.",
    "lost": f"Not heard of for over {duration(_GIVEN_UP_S)}, and taken to have run on: {{}}.",
    "passed": "Not reported where they are due, but taken to have run on, since later trains have passed there: {}.",
    "track": "Put on another track than reported or planned, since that one is taken: {}.",
}


def situation_at(district: District, reports: Reports) -> Situation:
    """The reported trains as a situation that has a plan."""
    base = Scenario(f"Reported trains, from {clock(reports.now)}", district, reports.now)
    return reconciled(placed(base, reports))


def placed(
    base: Scenario,
    reports: Reports,
    foreseen: Mapping[str, Sighting] = MappingProxyType({}),
    standing: Set[str] = frozenset(),
) -> Scenario:
    """The scenario at the time of the reports, with them in its past and its forecasts. The planner's own entries stay.

    A run that is not reported does what was `foreseen` of it. A train that is `standing` gets no further.
    """
    reports = on_changed_calls(base, without_calls_left_out(base, reports))
    served = with_reported_service(base, reports)
    timed = {train for train, report in reports.trains.items() if report.listed is not None or not report.position}
    served = replace(served, forecasts=tuple(f for f in served.forecasts if f.source != FEED or f.train not in timed))
    placer = _Placer(served, reports, foreseen, standing)
    unseen = (each for run, each in foreseen.items() if run not in placer.sightings and run in placer.runs)
    moved = with_reports(served, placer.sightings.values(), reports.now, FEED, unseen)
    forecasts = tuple(dict.fromkeys((*moved.forecasts, *placer.forecasts)))
    return replace(moved, forecasts=forecasts, notes=(*reports.notes, *served.notes, *placer.notes()))


class _Placer:
    def __init__(self, base: Scenario, reports: Reports, foreseen: Mapping[str, Sighting], standing: Set[str]) -> None:
        self._base, self._now, self._foreseen, self._standing = base, reports.now, foreseen, standing
        self._end = reports.now + from_minutes(base.horizon_min)
        self._givers = {link.from_train for link in base.district.connections if link.hands_over_set}
        self._taken: dict[tuple[PlaceId, str], set[str | None]] = defaultdict(set)
        self._assumed: dict[str, list[str]] = defaultdict(list)
        traffic = DraftTraffic(base)
        self.runs = {run for run, draft in traffic.drafts.items() if not draft.cancelled}
        self.forecasts: list[kinds.Expected] = []
        self.sightings: dict[str, Sighting] = {}
        # Those whose track is reported have the first claim on it.
        self._told = [
            (draft, report.within(draft.starts, draft.last + 1) if len(traffic.parts[key]) > 1 else report)
            for key, report in sorted(reports.trains.items(), key=lambda entry: (not entry[1].tracks, entry[0]))
            for draft in traffic.parts[key]
            if not draft.cancelled
        ]
        for draft, report in self._told:
            is_told = report.times or report.awaited or report.cancelled or draft.train.id in standing
            if is_told and (sighting := self._sighting(draft, report)):
                self.sightings[draft.id] = sighting

    def notes(self) -> Iterator[str]:
        return (
            text.format(trains_named(found)) for kind, text in _ASSUMPTIONS.items() if (found := self._assumed[kind])
        )

    def _sighting(self, draft: TrainDraft, report: TrainReport) -> Sighting | None:
        """Where a part of a train is, or None if it finished before it was followed and nothing waits for it."""
        train, now, planned = draft.train.id, self._now, draft.planned
        # What was assumed of a train that is reported now gives way, but not what was known at the message before.
        known = draft.happened if draft.id in self._foreseen or draft.is_observed else []
        times = report.course(draft.train, known, now)
        past = self._past(draft, report, times)
        if train in self._standing and draft.first < len(known) <= draft.last:
            past = max(
                min(past, len(known)), max((i + 1 for i, time in report.times.items() if time <= now), default=0)
            )
        self.forecasts += self._forecast_waits(draft, report, times, max(past, draft.first))
        if past <= draft.first:
            enters, due = times[draft.first], planned[draft.first]
            return Sighting(draft.id, until=(enters if enters > due + _NOTICEABLE_S else due) if due < self._end else 0)
        index, until = min(past, draft.last + 2) - 1, None
        tracks = dict(self._foreseen[draft.id].tracks) if draft.id in self._foreseen else {}
        tracks |= {at: track for at, track in report.tracks.items() if track in draft.stays[at].place.tracks}
        if index > draft.last:
            is_turning = train in self._givers and now - times[draft.last] < _LONGEST_TURN_S
            is_bygone = max(planned[index], times[index]) <= self._base.start and not known
            if is_bygone and not (is_turning and times[draft.last] > planned[draft.last]):
                return None
        else:
            index += isinstance(place := draft.stays[index].place, Station) and place.is_block_post
            tracks[index] = self._track(train, draft.stays[index], tracks.get(index))
            is_forecast = index < max(report.times, default=-1) and times[index + 1] > planned[index + 1]
            until = times[index + 1] if is_forecast else None
        return Sighting(draft.id, {at: min(times[at], now) for at in range(draft.starts, index + 1)}, tracks, until)

    def _past(self, draft: TrainDraft, report: TrainReport, times: list[int]) -> int:
        """How many of a train's times have happened. It has not passed a call that would have been reported."""
        past, last_seen = bisect_right(times, self._now), max(report.times, default=draft.first - 1)
        silent = min((index for index in report.awaited if last_seen < index < min(past, draft.last + 1)), default=None)
        if silent is None:
            return past
        if self._now - times[silent] > _GIVEN_UP_S:
            why = "lost"
        elif silent > draft.first and self._is_passed(draft, silent, times[silent - 1]):
            why = "passed"
        else:
            why, past = "overdue" if self._now - times[silent] > _OVERDUE_S else "", silent
        if past <= draft.last + 1 or why == "passed":
            self._assumed[why].append(draft.train.id)
        return past

    def _is_passed(self, draft: TrainDraft, index: int, entered: int) -> bool:
        """Whether a train that came later to the stay before this index, on the same track, has been seen beyond it.

        A station's track holds one train, so there it is enough that the later one was seen on it.
        """
        stay = draft.stays[index - 1]
        track = next(report for other, report in self._told if other is draft).tracks.get(
            stay.index, stay.planned_track
        )
        for other, report in (told for told in self._told if told[0] is not draft and told[1].times):
            for there in (each for each in other.stays if each.place is stay.place and each.origin == stay.origin):
                beyond = there.index + isinstance(stay.place, Line)
                is_beyond = any(at >= beyond and time <= self._now for at, time in report.times.items())
                is_on_it = report.tracks.get(there.index, there.planned_track) == track
                if is_beyond and is_on_it and report.course(other.train)[there.index] > entered + _OVERDUE_S:
                    return True
        return False

    def _track(self, train: str, stay: DraftEvent, reported: str | None) -> str:
        place = stay.place
        can_change = isinstance(place, Line) or place.has_switches
        wanted = reported if reported and can_change and reported in place.tracks else stay.planned_track

        def is_free(track: str) -> bool:
            # Trains that follow each other on a line are no contradiction.
            return not self._taken[place.id, place.tracks[track].rail] - ({stay.origin} if stay.origin else set())

        track = next(filter(is_free, [wanted, *stay.least_s] if can_change else []), wanted)
        self._taken[place.id, place.tracks[track].rail].add(stay.origin)
        if track != wanted:
            self._assumed["track"].append(train)
        return track

    def _forecast_waits(
        self, draft: TrainDraft, report: TrainReport, times: list[int], past: int
    ) -> Iterator[kinds.Expected]:
        """The reported forecasts that bind. One that only carries a delay on beyond the next stop does not."""
        is_next, alone = True, times[past] if past < len(times) else 0
        for index in range(past, min(draft.last, max(report.times, default=0)) + 1):
            stay, due = draft.stays[index - 1], draft.planned[index]
            alone = max(due, alone + stay.usual_s * (index > past))
            if index not in report.times or call_number(index) in report.cancelled:
                continue
            is_post = isinstance(stay.place, Station) and stay.place.is_block_post
            binds = is_next or index not in report.carried_on
            if binds and times[index] > alone + _NOTICEABLE_S and due < self._end and not is_post:
                alone = times[index]
                yield kinds.Expected(draft.train.id, stay.place.id, alone, draft.visit(stay), FEED)
            is_next = False
