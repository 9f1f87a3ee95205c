"""What reports say of which trains run: cancellations, runs that start or end elsewhere, and extra trains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from oatcore.live.announcements import announced, with_announcements
from oatcore.live.changed_calls import changed_trains
from oatcore.live.reports import Reports, TrainReport
from oatcore.live.sightings import FEED
from oatcore.model import scenario as kinds
from oatcore.model.build.train_draft import moved
from oatcore.model.district import Train
from oatcore.model.scenario import PastCall, Scenario

_Shortening = kinds.Cancel | kinds.StartsAt | kinds.EndsAt


def with_reported_service(base: Scenario, reports: Reports) -> Scenario:
    """The scenario with the service as reported, and with notes on that. Its time is still that of the message before.

    What the reports are silent on stays as it was. Where the planner has cut a run short, that goes before any report.
    """
    base = _with_extra_trains(base, reports)
    trains = {**base.district.trains, **changed_trains(base)}
    for extra in base.extra_trains:
        trains[extra.train] = moved(trains[extra.like], extra.train, extra.at)
    changes = [item for item in base.service_changes if isinstance(item, _Shortening | kinds.Cut)]
    fed = [item for item in changes if not isinstance(item, kinds.Cut) and item.source == FEED]
    own = {item.train for item in changes if item not in fed}
    told, past, announcements = list(base.disturbances), dict(base.past), list(base.announcements)
    for key, report in reports.trains.items():
        train, was = trains[key], [item for item in fed if item.train == key]
        served = _served(train, report.cancelled | _still_cancelled(train, was, report, reports.now))
        is_of_concern = train.calls[-1].departure > base.start or key in past or was
        if (now := list(_shortenings(train, served)) if is_of_concern and key not in own else []) != was:
            told = [*(item for item in told if item not in was), *now]
            if calls := _past_kept(train, past.pop(key, ()), was, now):
                past[key] = calls
        known = [item for item in announcements if item.train == key]
        if (new := list(announced(train, known, report, served, reports.now))) != known:
            announcements = [*(item for item in announcements if item.train != key), *new]
    changed = replace(base, disturbances=tuple(told), past=past, day=reports.day or base.day)
    return with_announcements(changed, announcements, reports)


def _with_extra_trains(base: Scenario, reports: Reports) -> Scenario:
    """An extra train that only the feed has had, and that has yet to start, goes when the feed no longer has it."""

    def has_started(extra: kinds.ExtraTrain) -> bool:
        calls = base.past.get(extra.train)
        return calls[0].arrival is not None if calls else extra.at <= reports.now

    unlisted = (item for item in base.extra_trains if item.source == FEED and item not in reports.extra_trains)
    if gone := {item.train for item in unlisted if reports.has_all_trips and not has_started(item)}:
        base = base.without_trains(gone)
    known = {item.train for item in base.extra_trains}
    return replace(base, disturbances=(*base.disturbances, *(e for e in reports.extra_trains if e.train not in known)))


def _still_cancelled(train: Train, known: Sequence[_Shortening], report: TrainReport, now: int) -> set[int]:
    """The calls that earlier messages cancelled, and that this one does not bring back.

    A feed may drop a stop whose planned time is past. One that is still to come is run, unless the update says not.
    """
    first, last = _ends(train, known)
    head, tail = range(first), range(last + 1, len(train.calls))
    is_cancelled = any(isinstance(item, kinds.Cancel) for item in known)
    if report.listed is None:
        return set(range(len(train.calls))) if is_cancelled else {*head, *tail}
    listed = report.listed - report.cancelled
    if is_cancelled and report.cancelled:
        return {n for n in range(min(listed, default=len(train.calls))) if train.calls[n].arrival <= now}
    cancelled = {n for n in head if n < min(listed, default=first)} if train.calls[0].arrival <= now else set()
    if tail and listed.isdisjoint(tail) and train.calls[min(n for n in _served(train) if n > last)].arrival <= now:
        cancelled.update(tail)
    return cancelled


def _served(train: Train, cancelled: set[int] | None = None) -> list[int]:
    ends = 0, len(train.calls) - 1
    return [n for n, call in enumerate(train.calls) if (call.stop or n in ends) and n not in (cancelled or ())]


def _shortenings(train: Train, served: list[int]) -> Iterator[_Shortening]:
    if len(served) < 2:
        yield kinds.Cancel(train.id, FEED)
        return
    for kind, number, end in ((kinds.StartsAt, served[0], 0), (kinds.EndsAt, served[-1], len(train.calls) - 1)):
        if number != end:
            yield kind(train.id, train.calls[number].station, train.visit_of(number), FEED)


def _ends(train: Train, shortenings: Sequence[_Shortening]) -> tuple[int, int]:
    """The numbers of the calls at which a train starts and ends."""
    ends = {
        type(item): train.number_of(item.station, item.visit)
        for item in shortenings
        if not isinstance(item, kinds.Cancel)
    }
    return ends.get(kinds.StartsAt, 0), ends.get(kinds.EndsAt, len(train.calls) - 1)


def _past_kept(
    train: Train, calls: tuple[PastCall, ...], was: Sequence[_Shortening], now: Sequence[_Shortening]
) -> tuple[PastCall, ...]:
    """A train's past, as far as its old run and its new one agree. The reports give the rest anew."""
    (first, last), (new_first, new_last) = _ends(train, was), _ends(train, now)
    if first != new_first or any(isinstance(item, kinds.Cancel) for item in (*was, *now)):
        return ()
    end = min(last, new_last) - first
    return (*calls[:end], *(call._replace(departure=None, line_track="") for call in calls[end : end + 1]))
