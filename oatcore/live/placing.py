"""From reports to a scenario: where each train is, what is cancelled, and what is forecast."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from oatcore.live.reconciling import reconciled
from oatcore.live.reports import Reports, TrainReport
from oatcore.live.sightings import FEED, Sighting, with_reports
from oatcore.model import scenario as kinds
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent, TrainDraft
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.district import District, Train
from oatcore.model.network import Line, PlaceId, Station
from oatcore.model.scenario import Scenario, new_scenario
from oatcore.model.situation import Situation, call_number
from oatcore.timetable.wording import some, trains_named

_GIVEN_UP_S = 2 * 3600  # A report that is awaited longer than this is taken to be lost.
_LONGEST_TURN_S = 1800
_OVERDUE_S = 120
_NOTICEABLE_S = 30

_Cut = kinds.Cancel | kinds.StartsAt | kinds.EndsAt


def situation_at(district: District, reports: Reports) -> Situation:
    """The reported trains as a situation that has a plan."""
    base = replace(new_scenario(district, reports.now), name=f"Reported trains, from {clock(reports.now)}")
    return reconciled(placed(base, reports, reports.now))


def placed(base: Scenario, reports: Reports, since: int) -> Scenario:
    """The scenario with the reports in its past and its forecasts. Trains that finished before `since` are left out.

    The planner's own entries stay. Where the planner has cut a run short, that goes before any report.
    """
    known = {item.train for item in base.extra_trains}
    lasting = (
        d for d in base.disturbances if not (isinstance(d, _Cut) and d.source == FEED and d.train in reports.trains)
    )
    served = replace(
        base,
        disturbances=(*lasting, *(item for item in reports.extra_trains if item.train not in known)),
        forecasts=tuple(item for item in base.forecasts if item.source != FEED),
    )
    placer = _Placer(served, reports, since)
    # A train that now starts or ends elsewhere gets its past anew.
    changed = {item.train for item in {*placer.scenario.disturbances} ^ {*base.disturbances} if isinstance(item, _Cut)}
    past = {train: calls for train, calls in base.past.items() if train not in changed}
    moved = with_reports(replace(placer.scenario, past=past), placer.sightings, reports.now, FEED)
    forecasts = tuple(dict.fromkeys((*moved.forecasts, *placer.forecasts)))
    return replace(moved, forecasts=forecasts, notes=(*reports.notes, *placer.notes()))


class _Placer:
    """`scenario` is the given one with the reported cancellations, and `sightings` and `forecasts` are for it."""

    def __init__(self, base: Scenario, reports: Reports, since: int) -> None:
        self._now, self._end, self._since = reports.now, reports.now + from_minutes(base.horizon_min), since
        self._network, self._followed = base.district.network, base.past.keys()
        self._givers = {link.from_train for link in base.district.connections if link.hands_over_set}
        self._taken: dict[tuple[PlaceId, str], set[str | None]] = defaultdict(set)
        self._assumed: dict[str, list[str]] = defaultdict(list)
        trains = {key: parts[0].train for key, parts in DraftTraffic(base).parts.items()}
        own = {item.train for item in base.service_changes if isinstance(item, _Cut | kinds.Cut)}
        cuts = [
            cut
            for key, report in reports.trains.items()
            if report.cancelled and key not in own and (trains[key].calls[-1].departure > since or key in base.past)
            for cut in self._cuts(trains[key], report.cancelled)
        ]
        self.scenario = replace(base, disturbances=(*base.disturbances, *cuts))
        service = tuple(item for item in self.scenario.disturbances if isinstance(item, kinds.Measure))
        parts = DraftTraffic(replace(self.scenario, disturbances=service, past={}, forecasts=(), overrides=())).parts
        self.forecasts: list[kinds.Expected] = []
        self.sightings: list[Sighting] = []
        # Those whose track is reported have the first claim on it.
        for key, report in sorted(reports.trains.items(), key=lambda entry: (not entry[1].tracks, entry[0])):
            for draft in (draft for draft in parts[key] if not draft.cancelled):
                told = report.within(draft.starts, draft.last + 1) if len(parts[key]) > 1 else report
                if told.times or told.awaited or told.cancelled:
                    self.sightings += self._sighting(draft, told)

    def notes(self) -> Iterator[str]:
        texts = {
            "overdue": "Not reported where they are due, and taken to be just short of there: {}.",
            "lost": f"Not heard of for over {duration(_GIVEN_UP_S)}, and taken to have run on: {{}}.",
            "track": "Put on another track than reported or planned, since that one is taken: {}.",
        }
        yield from (text.format(trains_named(found)) for kind, text in texts.items() if (found := self._assumed[kind]))
        if skipped := self._assumed["skipped"]:
            yield f"These stops are cancelled, but the trains run through, and keep their times there: {some(skipped)}."

    def _cuts(self, train: Train, cancelled: set[int]) -> Iterator[_Cut]:
        last = len(train.calls) - 1
        served = [n for n, call in enumerate(train.calls) if (call.stop or n in (0, last)) and n not in cancelled]
        if len(served) < 2:
            yield kinds.Cancel(train.id, FEED)
            return
        stations = [call.station for call in train.calls]
        for kind, number, end in ((kinds.StartsAt, served[0], 0), (kinds.EndsAt, served[-1], last)):
            if number != end:
                visit = stations[: number + 1].count(stations[number])
                yield kind(train.id, stations[number], visit if stations.count(stations[number]) > 1 else None, FEED)
        self._assumed["skipped"] += (
            f"train {train.id} at {self._network.stations[stations[number]].name}"
            for number in sorted(cancelled)
            if served[0] < number < served[-1] and train.calls[number].stop
        )

    def _sighting(self, draft: TrainDraft, report: TrainReport) -> Iterator[Sighting]:
        """Where a part of a train is, unless it finished before the incident and nothing waits for it."""
        train, now, planned = draft.train.id, self._now, draft.planned
        times, known = report.course(draft.train), max(report.times, default=draft.first - 1)
        past = bisect_right(times, now)
        silent = sorted(index for index in report.awaited if known < index < min(past, draft.last + 1))
        if silent and now - times[silent[0]] <= _GIVEN_UP_S:
            past = silent[0]
            if now - times[past] > _OVERDUE_S:
                self._assumed["overdue"].append(train)
        elif silent and past <= draft.last + 1:
            self._assumed["lost"].append(train)
        self.forecasts += self._forecast_waits(draft, report, times, max(past, draft.first))
        if past <= draft.first:
            yield Sighting(draft.id, until=times[draft.first] if planned[draft.first] < self._end else 0)
            return
        index, until = min(past, draft.last + 2) - 1, None
        tracks = {at: track for at, track in report.tracks.items() if track in draft.stays[at].place.tracks}
        if index > draft.last:
            is_turning = train in self._givers and now - times[draft.last] < _LONGEST_TURN_S
            is_bygone = max(planned[index], times[index]) <= self._since and train not in self._followed
            if is_bygone and not (is_turning and times[draft.last] > planned[draft.last]):
                return
        else:
            index += isinstance(place := draft.stays[index].place, Station) and place.is_block_post
            tracks[index] = self._track(train, draft.stays[index], tracks.get(index))
            until = times[index + 1] if index < known and times[index + 1] > planned[index + 1] else None
        first = min([index, *report.times])
        yield Sighting(draft.id, {at: min(times[at], now) for at in range(first, index + 1)}, tracks, until)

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
