"""From reports to a scenario: where each train is, what is cancelled, and what is forecast."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from oatcore.live.positions import Sighting, Timetable, with_reports
from oatcore.live.reconciling import reconciled
from oatcore.live.reports import Reports, TrainReport
from oatcore.model import scenario as kinds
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
    """It has a plan."""
    base = replace(new_scenario(district, reports.now), name=f"Reported trains, from {clock(reports.now)}")
    return reconciled(placed(base, reports))


def placed(base: Scenario, reports: Reports) -> Scenario:
    """The planner's own entries stay. Where the planner has cut a run short, that goes before any report."""
    known = {getattr(item, "train", "") for item in base.disturbances if isinstance(item, kinds.ExtraTrain)}
    extra = [item for item in reports.extra_trains if item.train not in known]
    base = replace(base, disturbances=(*base.disturbances, *extra))
    placer = _Placer(base, reports)
    moved = with_reports(base, placer.sightings, reports.now)
    return replace(
        moved,
        disturbances=(*moved.disturbances, *placer.cuts),
        overrides=(*moved.overrides, *(hold for hold in placer.holds if hold not in moved.overrides)),
        notes=(*reports.notes, *placer.notes()),
    )


class _Placer:
    def __init__(self, base: Scenario, reports: Reports) -> None:
        self._now, self._end = reports.now, reports.now + from_minutes(base.horizon_min)
        self._network = base.district.network
        self._givers = {link.from_train for link in base.district.connections if link.hands_over_set}
        self._taken: dict[tuple[PlaceId, str], set[str | None]] = defaultdict(set)
        self._assumed: dict[str, list[str]] = defaultdict(list)
        bare = replace(base, start=reports.now, disturbances=tuple(_of_service(base)))
        trains = {key: draft.train for key, draft in Timetable(bare).drafts.items()}
        own = {item.train for item in base.disturbances if isinstance(item, _Cut)}
        self.cuts = [
            cut
            for key, report in reports.trains.items()
            if report.cancelled and key not in own and trains[key].calls[-1].departure > reports.now
            for cut in self._cuts(trains[key], report.cancelled)
        ]
        self._timetable = Timetable(replace(bare, disturbances=(*bare.disturbances, *self.cuts)))
        self.holds: list[kinds.Hold] = []
        self.sightings: dict[str, Sighting | None] = {}
        # Those whose track is reported have the first claim on it.
        for key, report in sorted(reports.trains.items(), key=lambda entry: (not entry[1].tracks, entry[0])):
            if (draft := self._timetable.drafts[key]).cancelled:
                self.sightings[key] = None
            elif report.times or report.awaited or report.cancelled:
                self.sightings[key] = self._sighting(draft, report)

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
            yield kinds.Cancel(train.id)
            return
        stations = [call.station for call in train.calls]
        for kind, number, end in ((kinds.StartsAt, served[0], 0), (kinds.EndsAt, served[-1], last)):
            if number != end:
                visit = stations[: number + 1].count(stations[number])
                yield kind(train.id, stations[number], visit if stations.count(stations[number]) > 1 else None)
        self._assumed["skipped"] += (
            f"train {train.id} at {self._network.stations[stations[number]].name}"
            for number in sorted(cancelled)
            if served[0] < number < served[-1] and train.calls[number].stop
        )

    def _sighting(self, draft: TrainDraft, report: TrainReport) -> Sighting | None:
        """None where the timetable tells the truth."""
        train, now, planned = draft.train.id, self._now, draft.planned
        times, known = report.course(draft.train), max(report.times, default=draft.first - 1)
        past = bisect_right(times, now)
        silent = sorted(index for index in report.awaited if known < index < min(past, draft.last + 1))
        if silent and now - times[silent[0]] <= _GIVEN_UP_S:
            past = silent[0]
            self._assumed["overdue"] += [train] * (now - times[past] > _OVERDUE_S)
        elif silent and past <= draft.last + 1:
            self._assumed["lost"].append(train)
        self.holds += self._forecast_waits(draft, report, times, max(past, draft.first))
        if past <= draft.first:
            late = max(now, times[draft.first]) - planned[draft.first]
            return (
                kinds.LateEntry(train, round(late / 60, 3)) if late > 0 and planned[draft.first] < self._end else None
            )
        if past > draft.last + 1:
            is_turning = train in self._givers and now - times[draft.last] < _LONGEST_TURN_S
            if planned[draft.last + 1] <= now and not (is_turning and times[draft.last] > planned[draft.last]):
                return None
        stay = draft.stays[min(past - 1, draft.last)]
        if isinstance(stay.place, Station) and stay.place.is_block_post:
            stay = draft.stays[stay.index + 1]
        since, track = min(times[stay.index], now), self._track(train, stay, report.tracks.get(stay.index))
        leaves = times[stay.index + 1]
        until = leaves if stay.index < known and leaves > max(now, planned[stay.index + 1]) else None
        is_punctual = since == planned[stay.index] and past == bisect_right(planned, now)
        if is_punctual and not until and track == stay.planned_track:
            return None
        return replace(
            self._timetable.at(train, stay, since, None if track == stay.planned_track else track), until=until
        )

    def _track(self, train: str, stay: DraftEvent, reported: str | None) -> str:
        place = stay.place
        can_change = isinstance(place, Line) or place.has_switches
        wanted = reported if reported and can_change and reported in place.tracks else stay.planned_track

        def is_free(track: str) -> bool:
            """Trains that follow each other on a line are no contradiction."""
            return not self._taken[place.id, place.tracks[track].rail] - ({stay.origin} if stay.origin else set())

        track = next(filter(is_free, [wanted, *stay.least_s] if can_change else []), wanted)
        self._taken[place.id, place.tracks[track].rail].add(stay.origin)
        self._assumed["track"] += [train] * (track != wanted)
        return track

    def _forecast_waits(
        self, draft: TrainDraft, report: TrainReport, times: list[int], past: int
    ) -> Iterator[kinds.Hold]:
        """A forecast binds, unless it only carries a delay on beyond the next stop. What can be made up is OAT's."""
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
                yield self._timetable.hold(draft.train.id, stay, alone)
            is_next = False


def _of_service(scenario: Scenario) -> Iterator[kinds.Disturbance]:
    return (item for item in scenario.disturbances if isinstance(item, kinds.ExtraTrain | _Cut))
