"""Writing what has been seen of the trains into a scenario's past."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from oatcore.model import scenario as kinds
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import TrainDraft
from oatcore.model.clock import duration, from_minutes, in_minutes
from oatcore.model.scenario import PastCall, Scenario
from oatcore.model.wording import describe, listing

FEED, RESTART = "feed", "restart"  # The sources of the entries that OAT writes itself.

_IMMINENT_S = 600


class Sighting(NamedTuple):
    """What a run has done, by indexes over its train's whole run. The last of its `times` says where it is now.

    With no times it has yet to enter. It cannot enter, or leave where it is, before `until`.
    """

    run: str
    times: Mapping[int, int] = MappingProxyType({})
    tracks: Mapping[int, str] = MappingProxyType({})
    until: int | None = None


def with_sightings(
    scenario: Scenario, sightings: Iterable[Sighting], now: int | None = None, source: str = ""
) -> Scenario:
    """The scenario at `now`, with these in its past. Entries about places that the trains have left are dropped.

    What a sighting is silent on stays as it was known. `source` is that of the forecasts that their `until` makes.
    """
    before, seen = DraftTraffic(scenario), {sighting.run: sighting for sighting in sightings}
    start, past = scenario.start if now is None else now, dict(scenario.past)
    for train in {before.drafts[run].train.id for run in seen}:
        past[train] = tuple(call for part in before.parts[train] for call in _calls(part, seen.get(part.id), start))

    def is_replaced(item: kinds.Disturbance) -> bool:
        if isinstance(item, kinds.Position):
            return before.draft(item.train, item.place, item.visit).id in seen
        sighting = seen.get(item.train) if isinstance(item, kinds.LateEntry) else None
        return bool(sighting and (sighting.times or sighting.until is not None))

    waits = [
        wait for sighting in seen.values() for wait in _waits(before.drafts[sighting.run], sighting, start, source)
    ]
    disturbances = [item for item in scenario.disturbances if not is_replaced(item)]
    lists: dict[str, Any] = {
        "disturbances": [*disturbances, *(wait for wait in waits if isinstance(wait, kinds.LateEntry))],
        "forecasts": [*scenario.forecasts, *(wait for wait in waits if isinstance(wait, kinds.Expected))],
        "overrides": scenario.overrides,
    }
    lists = {name: tuple(dict.fromkeys(_with_visits(item, before) for item in items)) for name, items in lists.items()}
    outdated = {item for item in scenario.estimates if now is not None or item.train in seen}
    lists["announcements"] = tuple(item for item in scenario.announcements if item not in outdated)
    moved = replace(scenario, start=start, past={train: past[train] for train in sorted(past) if past[train]}, **lists)
    return moved.with_only(DraftTraffic(moved).is_ahead)


def with_reports(
    scenario: Scenario,
    sightings: Iterable[Sighting],
    now: int | None = None,
    source: str = "",
    assumed: Iterable[Sighting] = (),
) -> Scenario:
    """As `with_sightings`, for news, which replaces OAT's forecasts for those trains. Those `assumed` are no news.

    A train that is reported later than was known has had that much of any delay that was imminent.
    """
    before, sightings = DraftTraffic(scenario), list(sightings)
    runs = {sighting.run for sighting in sightings}
    kept = (f for f in scenario.forecasts if not (f.source and before.draft(f.train, f.place, f.visit).id in runs))
    moved = with_sightings(replace(scenario, forecasts=tuple(kept)), [*sightings, *assumed], now, source)
    if not any(isinstance(item, kinds.Delay) for item in moved.disturbances):
        return moved
    after, disturbances = DraftTraffic(moved), []
    lost_s = {run: max(0, _late_s(after.drafts[run]) - _late_s(before.drafts[run])) for run in runs}
    for item in moved.disturbances:
        if isinstance(item, kinds.Delay):
            draft, stay = after.stay(item.train, item.place, item.visit, ahead=True)
            if lost_s.get(draft.id) and stay.due <= moved.start + _IMMINENT_S:
                had_s = min(lost_s[draft.id], from_minutes(item.minutes))
                lost_s[draft.id] -= had_s
                if not (left_s := from_minutes(item.minutes) - had_s):
                    continue
                item = replace(item, minutes=in_minutes(left_s))
        disturbances.append(item)
    return replace(moved, disturbances=tuple(disturbances))


def replaced_in_words(before: Scenario, after: Scenario) -> str:
    """A sentence on the delays and forecasts that reports have taken the place of, or "" if there are none."""
    had, has = ([*each.disturbances, *each.forecasts] for each in (before, after))
    told = []
    for item in (item for item in had if isinstance(item, kinds.Delay | kinds.LateEntry | kinds.Expected)):
        key = type(item), item.train, getattr(item, "place", None)
        same = (new for new in has if (type(new), getattr(new, "train", ""), getattr(new, "place", None)) == key)
        new, words = next(same, None), f"“{describe(item, before.district.network)}”"
        if isinstance(item, kinds.Delay) and isinstance(new, kinds.Delay) and new.minutes < item.minutes:
            told.append(f"all but {duration(from_minutes(new.minutes))} of {words}")
        elif not new or describe(new, before.district.network) != describe(item, before.district.network):
            told.append(words)
    return f"The report takes the place of {listing(told)}" if told else ""


def _calls(draft: TrainDraft, sighting: Sighting | None, now: int) -> list[PastCall]:
    """A part's rows of the past. It has none if it has kept its timetable, or if the past does not speak of it."""
    if not (sighting or draft.is_observed):
        return []
    stays = draft.stays[draft.starts : draft.last + 1]
    times = _course(draft, sighting.times) if sighting else draft.happened[draft.starts : draft.last + 2]
    reported = sighting.tracks if sighting else {}
    tracks = [
        reported.get(stay.index) or (stay.usual_track if draft.has_begun(stay) else stay.planned_track)
        for stay in stays[: len(times)]
    ]
    due = [time for time in draft.planned[draft.starts : draft.last + 2] if time <= now]
    if times == due and all(track == stay.planned_track for track, stay in zip(tracks, stays, strict=False)):
        return []
    return [
        PastCall(str(stays[n].place.id), times[n], next(iter(times[n + 1 :]), None), *tracks[n : n + 2])
        for n in range(0, len(times), 2)
    ] or [PastCall(str(stays[0].place.id))]


def _course(draft: TrainDraft, seen: Mapping[int, int]) -> list[int]:
    """Every time of a part up to the last one seen. Where none was known, it is as late as at the next that is."""
    course, late_s = list[int](), 0
    for index in range(min(max(seen, default=-1), draft.last + 1), draft.starts - 1, -1):
        if index in seen:
            time, late_s = seen[index], seen[index] - draft.planned[index]
        elif index < draft.first:
            time = draft.planned[index]
        else:
            time = draft.happened[index] if index < len(draft.happened) else draft.planned[index] + late_s
        course.append(max(0, min([time, *course[-1:]])))
    return course[::-1]


def _waits(draft: TrainDraft, sighting: Sighting, now: int, source: str) -> Iterator[kinds.LateEntry | kinds.Expected]:
    index, until = max(sighting.times, default=draft.starts), sighting.until or 0
    if until <= max(now, draft.planned[index]) or index > draft.last:
        return
    stay = draft.stays[index]
    if sighting.times or draft.id != draft.train.id:
        until += 0 if sighting.times else stay.usual_s
        yield kinds.Expected(draft.train.id, stay.place.id, until, draft.visit(stay), source)
    else:
        yield kinds.LateEntry(draft.id, in_minutes(until - stay.due))


def _with_visits(item: kinds.Change, traffic: DraftTraffic) -> kinds.Change:
    """The entry with its stays spelt out, so that it does not move on to a train's next stay at the same place."""
    if not isinstance(item, kinds.Delay | kinds.Expected | kinds.Override) or item not in traffic.concerned:
        return item
    trains = {"visit": item.train, **({"before_visit": item.before} if isinstance(item, kinds.Order) else {})}
    visits: dict[str, Any] = {}
    for key, train in trains.items():
        draft, stay = traffic.stay(train, item.place, getattr(item, key), ahead=True)
        visits[key] = draft.visit(stay)
    return replace(item, **visits)


def _late_s(draft: TrainDraft) -> int:
    """How late a train came to where it is, or will enter."""
    if (past := len(draft.happened)) > draft.first:
        return max(0, draft.happened[-1] - draft.planned[past - 1])
    return max(0, draft.not_before.get(draft.first, 0) - draft.planned[draft.first])
