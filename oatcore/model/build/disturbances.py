"""What each kind of disturbance and override does to the trains."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from typing import assert_never

from oatcore.errors import InputError, did_you_mean
from oatcore.limits import LONGEST_S, MOST_PERIODS
from oatcore.model import scenario as kinds
from oatcore.model.build.train_draft import DraftEvent, TrainDraft, moved
from oatcore.model.clock import clock, from_minutes
from oatcore.model.network import Place, PlaceId, Station, require_track
from oatcore.model.situation import ClosedPeriod, Restriction, station_index
from oatcore.model.wording import at_place


class DraftTraffic:
    """All trains of a scenario, open to change."""

    def __init__(self, scenario: kinds.Scenario) -> None:
        self.scenario, self.network = scenario, scenario.district.network
        self.drafts = {train.id: TrainDraft(train, scenario) for train in scenario.district.trains.values()}
        self.closures: dict[tuple[PlaceId, str], list[ClosedPeriod]] = defaultdict(list)
        self.orders: list[tuple[DraftEvent, DraftEvent]] = []
        self._periods = Counter[PlaceId]()

    def draft(self, train: str) -> TrainDraft:
        if train not in self.drafts:
            raise InputError(f'train "{train}" is not in the timetable{did_you_mean(train, self.drafts)}')
        return self.drafts[train]

    def apply(self, item: kinds.Disturbance | kinds.Override) -> list[DraftEvent]:
        """Returns the stays that the change concerns: if none of them takes part, it has no effect."""
        match item:
            case kinds.ExtraTrain():
                return self._add_train(item)
            case kinds.Cancel():
                self.draft(item.train).cancelled = True
                return self.draft(item.train).stays
            case kinds.StartsAt() | kinds.EndsAt():
                return self._shorten(item)
            case kinds.LateEntry():
                return self._enter_late(item)
            case kinds.Position():
                return self._place(item)
            case kinds.Delay():
                return self._delay(item)
            case kinds.SlowTrain():
                return self._slow_train(item)
            case kinds.SlowLine():
                return self._slow_line(item)
            case kinds.Closure():
                return self._close(item)
            case kinds.PinTrack():
                return self._pin(item)
            case kinds.Hold():
                draft, stay = self._standing(item.train, item.place, item.visit, ahead=True)
                draft.delay_time(stay.index + 1, item.until)
                stay.held_until = max(stay.held_until, item.until)
                return [stay]
            case kinds.Order():
                return self._order(item)
            case _:
                assert_never(item)

    def _standing(
        self, train: str, place: PlaceId, visit: int | None, *, ahead: bool = False
    ) -> tuple[TrainDraft, DraftEvent]:
        draft = self.draft(train)
        stay = draft.stay_at(place, visit, ahead=ahead)
        if isinstance(stay.place, Station) and stay.place.is_block_post:
            raise InputError(f"train {train} cannot stand, start or end at {stay.place.name}, which is a block post")
        return draft, stay

    def _add_train(self, extra: kinds.ExtraTrain) -> list[DraftEvent]:
        if extra.train in self.drafts:
            raise InputError(f"there is already a train {extra.train}: an extra train needs a new number")
        like = self.draft(extra.like).train
        if extra.like not in self.scenario.district.trains:
            raise InputError(f"train {extra.like} is an extra train itself: expected one from the timetable")
        self.drafts[extra.train] = TrainDraft(moved(like, extra.train, extra.at), self.scenario)
        return self.drafts[extra.train].stays

    def _shorten(self, cut: kinds.StartsAt | kinds.EndsAt) -> list[DraftEvent]:
        draft, stay = self._standing(cut.train, cut.station, cut.visit)
        if isinstance(cut, kinds.StartsAt):
            first, last = max(draft.first, stay.index), draft.last
        else:
            first, last = draft.first, min(draft.last, stay.index)
        if last <= first:
            raise InputError(f"train {cut.train} would have no run left: it needs at least two stations")
        draft.starts, draft.first, draft.last = first, first, last
        return [stay]

    def _reported(self, train: str) -> TrainDraft:
        draft = self.draft(train)
        if draft.reported:
            raise InputError(f"train {train} has more than one position or late_entry")
        draft.reported = True
        return draft

    def _enter_late(self, late: kinds.LateEntry) -> list[DraftEvent]:
        draft = self._reported(late.train)
        del draft.happened[draft.first :]
        draft.delay_time(draft.first, draft.planned[draft.first] + from_minutes(late.minutes))
        return [draft.stays[draft.first]]

    def _place(self, position: kinds.Position) -> list[DraftEvent]:
        self._reported(position.train)
        draft, stay = self._standing(position.train, position.place, position.visit)
        track = require_track(stay.place, position.track or stay.planned_track).name
        if position.since > self.scenario.start:
            raise InputError(
                f"since is {clock(position.since)}: expected {clock(self.scenario.start)} (now) or earlier"
            )
        if not draft.first <= stay.index <= draft.last:
            raise InputError(f"train {position.train} cannot be {at_place(stay.place)}: that part is cancelled")
        draft.first = station_index(stay.index)
        draft.happened = [position.since] * (stay.index + 1)
        draft.delay_time(stay.index + 1, position.until or 0)
        stay.least_s = {track: stay.least_s.get(track, stay.usual_s)}
        return [stay]

    def _delay(self, delay: kinds.Delay) -> list[DraftEvent]:
        draft, stay = self._standing(delay.train, delay.place, delay.visit, ahead=True)
        stay.lengthen(draft.planned[stay.index + 1] - draft.planned[stay.index] + from_minutes(delay.minutes))
        return [stay]

    def _slow_train(self, slow: kinds.SlowTrain) -> list[DraftEvent]:
        draft = self.draft(slow.train)
        lines = [stay for stay in draft.stays[draft.stay_at(slow.station, slow.visit).index :] if stay.origin]
        factor = 1 + Fraction(str(slow.percent)) / 100  # As written: 1.1 × 100 s is not 110 s in binary.
        if any(stay.usual_s * factor > LONGEST_S for stay in lines):
            raise InputError(f"train {slow.train} would need more than {LONGEST_S // 3600} hours for one line")
        for stay in lines:
            stay.lengthen(math.ceil(stay.usual_s * factor))
        return lines

    def _slow_line(self, slow: kinds.SlowLine) -> list[DraftEvent]:
        line, now = self.network.line(*slow.line), self.scenario.start
        tracks = _tracks_of(line, slow.tracks)
        since = now if slow.from_ is None else slow.from_
        stays = self._restrict(line)
        for stay, draft in stays.items():
            extra = stay.usual_s + from_minutes(slow.extra_min or 0)
            least = extra if slow.run_min is None else from_minutes(slow.run_min)
            if draft.has_begun(stay):
                entry = draft.happened[stay.index]
                if since <= entry and (slow.until is None or entry < slow.until):
                    stay.lengthen(least, tracks)
            elif since <= now and slow.until is None:
                stay.lengthen(least, tracks)
            else:
                stay.restrictions.append(Restriction(since, slow.until, tracks, least))
        return list(stays)

    def _close(self, closure: kinds.Closure) -> list[DraftEvent]:
        place = self.network.place(closure.place)
        for rail in dict.fromkeys(place.tracks[track].rail for track in _tracks_of(place, closure.tracks)):
            self.closures[place.id, rail].append(ClosedPeriod(closure.from_, closure.until))
        return list(self._restrict(place))

    def _restrict(self, place: Place) -> dict[DraftEvent, TrainDraft]:
        """Counts one more closure or speed restriction there, and returns the stays that it may concern."""
        self._periods[place.id] += 1
        if self._periods[place.id] > MOST_PERIODS:
            raise InputError(f"{place.name} has more than the limit of {MOST_PERIODS} closures and speed restrictions")
        return self._stays_by_place[place.id]

    @cached_property
    def _stays_by_place(self) -> dict[PlaceId, dict[DraftEvent, TrainDraft]]:
        """First used once all extra trains are added."""
        stays = defaultdict[PlaceId, dict[DraftEvent, TrainDraft]](dict)
        for draft in self.drafts.values():
            for stay in draft.stays:
                stays[stay.place.id][stay] = draft
        return stays

    def _pin(self, pin: kinds.PinTrack) -> list[DraftEvent]:
        draft = self.draft(pin.train)
        stay = draft.stay_at(pin.place, pin.visit, ahead=True)
        track = require_track(stay.place, pin.track)
        current = stay.usual_track
        if draft.has_begun(stay) and pin.track != current:
            reason: str | None = f"the train is already on track {current}"
        elif stay.pinned and pin.track != current:
            reason = f"another override puts the train on track {current}"
        else:
            reason = None if pin.track in stay.least_s else draft.misfit(track, stay.stop)
        if reason:
            raise InputError(f"train {pin.train} cannot use track {pin.track} {at_place(stay.place)}: {reason}")
        stay.least_s, stay.pinned = {pin.track: stay.least_s[pin.track]}, True
        return [stay]

    def _order(self, order: kinds.Order) -> list[DraftEvent]:
        leader, follower = self.draft(order.train), self.draft(order.before)
        first = leader.stay_at(order.place, order.visit, ahead=True)
        second = follower.stay_at(order.place, order.before_visit, ahead=True)
        if follower.has_begun(second):
            entered = follower.happened[second.index]
            if not (leader.has_begun(first) and leader.happened[first.index] < entered):
                raise InputError(
                    f"train {order.train} cannot go before train {order.before} {at_place(first.place)}: "
                    f"train {order.before} entered at {clock(entered)}"
                )
        self.orders.append((first, second))
        return [first, second]


def _tracks_of(place: Place, tracks: tuple[str, ...] | None) -> tuple[str, ...]:
    return tuple(require_track(place, track).name for track in (place.tracks if tracks is None else tracks))
