"""What the past, and each kind of disturbance, measure and override, does to the trains."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product
from operator import itemgetter
from types import UnionType
from typing import assert_never, get_args

from oatcore.errors import InputError, add_mistakes, did_you_mean, reworded
from oatcore.limits import LONGEST_S, MOST_PERIODS
from oatcore.model import scenario as kinds
from oatcore.model.build.calls import changed_train
from oatcore.model.build.train_draft import DraftEvent, TrainDraft, moved
from oatcore.model.clock import clock, from_minutes
from oatcore.model.measures import CallChange
from oatcore.model.network import Place, PlaceId, require_track
from oatcore.model.situation import ClosedPeriod, Restriction, arrival_index, station_index
from oatcore.model.wording import at_place

# Entries apply in this order, however they are written. The past comes between the service and the rest.
_SERVICE = [kind for kind in get_args(kinds.Measure) if not issubclass(kind, CallChange)]
_AFTER_THE_PAST = (
    *(kinds.LateEntry, kinds.Position, kinds.Expected, kinds.Delay),
    *(kinds.SlowTrain, kinds.SlowLine, kinds.Closure, kinds.Override),
)


class DraftTraffic:
    """All trains of a scenario, with its entries worked in. `parts` has the drafts of each train, in running order.

    `mistakes` names the entries that could not be. `concerned` has the stays that each of the others is about.
    """

    def __init__(self, scenario: kinds.Scenario) -> None:
        self.scenario, self.network = scenario, scenario.district.network
        self.parts = {train.id: [TrainDraft(train, scenario)] for train in scenario.district.trains.values()}
        self.closures: dict[tuple[PlaceId, str], list[ClosedPeriod]] = defaultdict(list)
        self.orders: list[tuple[DraftEvent, DraftEvent]] = []
        self.mistakes: list[str] = []
        self.concerned: dict[kinds.Change, list[DraftEvent]] = {}
        self._periods = Counter[PlaceId]()
        self.stops_left_out = Counter[str]()
        self._apply_all([*get_args(CallChange), *_SERVICE])
        self.drafts = {draft.id: draft for parts in self.parts.values() for draft in parts}
        self.past = {train: self._observe(train, calls) for train, calls in scenario.past.items()}
        self._apply_all(_AFTER_THE_PAST)

    def draft(
        self, train: str, place: PlaceId | None = None, visit: int | None = None, *, ahead: bool = False
    ) -> TrainDraft:
        """The part of a train that has a stay at the place, as `stay_at` picks it, or else its first part."""
        if not (parts := self.parts.get(train)):
            raise InputError(f'train "{train}" is not in the timetable{did_you_mean(train, self.parts)}')
        if place is None or len(parts) == 1:
            return parts[0]
        there = self.network.place(place)
        found = [
            (ahead and part.has_ended(stay), part)
            for part in parts
            for stay in part.stays[part.starts : part.last + 1]
            if stay.place is there and visit in (None, part.visit(stay) or 1)
        ]
        return min(found, key=itemgetter(0), default=(False, parts[0]))[1]

    def stay(
        self, train: str, place: PlaceId, visit: int | None = None, *, ahead: bool = False
    ) -> tuple[TrainDraft, DraftEvent]:
        draft = self.draft(train, place, visit, ahead=ahead)
        return draft, draft.stay_at(place, visit, ahead=ahead)

    @property
    def last_onset(self) -> int:
        """The latest time at which an entry first concerns a train. A closure or a slow line has a period instead."""
        periods = kinds.Closure | kinds.SlowLine
        concerned = (stays for item, stays in self.concerned.items() if not isinstance(item, periods))
        return max((stays[0].due for stays in concerned if stays), default=0)

    def is_ahead(self, item: object) -> bool:
        """Whether an entry can still act. One about a stay cannot once that has ended, nor a choice once begun."""
        if not isinstance(item, kinds.Delay | kinds.Expected | kinds.Override):
            return True
        if item not in self.concerned:
            return False
        pairs = zip(kinds.trains_in(item), self.concerned[item], strict=True)
        begun = (part.has_begun(stay) for train, stay in pairs for part in self.parts[train] if stay in part.stays)
        return not (isinstance(item, kinds.Order | kinds.PinTrack) and any(begun))

    def _apply_all(self, order: Sequence[type | UnionType]) -> None:
        scenario = self.scenario
        lists: dict[str, Sequence[kinds.Change]] = {
            "disturbance": (*scenario.disturbances, *scenario.forecasts),
            "measure": scenario.measures,
            "override": scenario.overrides,
        }
        for kind, (name, items) in product(order, lists.items()):
            for number, item in enumerate(items, 1):
                try:
                    if isinstance(item, kind):
                        self.concerned[item] = self._apply(item)
                except InputError as error:
                    add_mistakes(self.mistakes, error.at_entry(f"{name} {number} ({item.kind})"))

    def _observe(self, train: str, calls: tuple[kinds.PastCall, ...]) -> tuple[kinds.PastCall, ...]:
        """Gives a train its past. Returns the calls, with one for a train yet to enter moved to where it now starts."""
        try:
            origin = (first := self.draft(train)).stays[first.first].place.id
            starts = {part.stays[part.first].place.id for part in self.parts[train]}
            if calls and calls[0].arrival is None and calls[0].station not in starts:
                calls = (kinds.PastCall(str(origin)), *calls[1:])
            taken = 0
            for part in self.parts[train]:
                taken += part.take_past(calls[taken:])
            if taken < len(calls):
                raise InputError(
                    f"train {train} cannot have been at {self.network.station(calls[taken].station).name}: expected a "
                    "row for each station that it runs to, from its first, with a departure in each but the last"
                )
        except InputError as error:
            add_mistakes(self.mistakes, error.at_entry("past"))
        return calls

    def _apply(self, item: kinds.Change) -> list[DraftEvent]:
        """Works an entry in, and returns the stays that it concerns. If none of them takes part, it has no effect."""
        match item:
            case kinds.Divert() | kinds.SkipStop() | kinds.ExtraStop():
                return self._change_calls(item)
            case kinds.Bus():
                for station in item.stations:
                    self.network.station(station)
                return []
            case kinds.ExtraTrain():
                return self._add_train(item)
            case kinds.Cancel():
                for part in self.parts[self.draft(item.train).id]:
                    part.cancelled = True
                return self.draft(item.train).stays
            case kinds.Cut():
                return self._cut(item)
            case kinds.Turn():
                return []  # It is joined up with the other connections.
            case kinds.Expected() | kinds.Hold():
                draft, stay = self._standing(item.train, item.place, item.visit, ahead=True)
                draft.delay_time(stay.index + 1, item.until)
                if isinstance(item, kinds.Hold):
                    stay.held_until = max(stay.held_until, item.until)
                return [stay]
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
            case kinds.NoHold():
                stay = self.stay(item.train, item.place, item.visit, ahead=True)[1]
                stay.is_released = True
                return [stay]
            case kinds.PinTrack():
                return self._pin(item)
            case kinds.Order():
                return self._order(item)
            case _:
                assert_never(item)

    def _standing(
        self, train: str, place: PlaceId, visit: int | None, *, ahead: bool = False
    ) -> tuple[TrainDraft, DraftEvent]:
        draft, stay = self.stay(train, place, visit, ahead=ahead)
        if stay.place.is_block_post:
            raise InputError(f"train {train} cannot stand, start or end at {stay.place.name}, which is a block post")
        return draft, stay

    def _change_calls(self, change: CallChange) -> list[DraftEvent]:
        train, number, left_out = changed_train(self.draft(change.train).train, change, self.network)
        self.parts[train.id] = [draft := TrainDraft(train, self.scenario)]
        self.stops_left_out[train.id] += left_out
        return [draft.stays[arrival_index(number)]]

    def _add_train(self, extra: kinds.ExtraTrain) -> list[DraftEvent]:
        if extra.train in self.parts:
            raise InputError(f"there is already a train {extra.train}: an extra train needs a new number")
        like = self.draft(extra.like).train
        if extra.like not in self.scenario.district.trains:
            raise InputError(f"train {extra.like} is an extra train itself: expected one from the timetable")
        self.parts[extra.train] = [draft := TrainDraft(moved(like, extra.train, extra.at), self.scenario)]
        if draft.train.calls == like.calls:
            draft.serves = like.id
        return draft.stays

    def _cut(self, cut: kinds.Cut) -> list[DraftEvent]:
        head = self.draft(cut.train, cut.between[0])
        stations = head.stays[head.starts : head.last + 1 : 2]
        for station in cut.between:
            self._standing(cut.train, station, None)
        ends, starts = (next((stay.index for stay in stations if stay.place.id == at), 0) for at in cut.between)
        if not head.starts < ends < starts < head.last:
            raise InputError(f"train {cut.train} can only be cut between two stations on its way, in running order")
        tail = TrainDraft(head.train, self.scenario)
        tail.id, tail.serves = f"{cut.train} from {tail.stays[starts].place.name}", head.serves
        while tail.id in self.parts or any(part.id == tail.id for part in self.parts[cut.train]):
            tail.id += " again"
        tail.starts, tail.first, tail.last, head.last = starts, starts, head.last, ends
        self.parts[cut.train].insert(self.parts[cut.train].index(head) + 1, tail)
        return [head.stays[ends]]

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

    def _report(self, draft: TrainDraft) -> None:
        if draft.reported and draft.is_observed and draft.has_begun(draft.stays[draft.first]):
            raise InputError(f"the past already says where train {draft.train.id} is: correct that instead")
        if draft.reported:
            in_file = f"train {draft.train.id} has more than one position or late_entry"
            raise InputError(reworded(in_file, f"Another entry already says where train {draft.train.id} is."))
        draft.reported = True

    def _enter_late(self, late: kinds.LateEntry) -> list[DraftEvent]:
        self._report(draft := self.draft(late.train))
        del draft.happened[draft.first :]
        draft.delay_time(draft.first, draft.planned[draft.first] + from_minutes(late.minutes))
        return [draft.stays[draft.first]]

    def _place(self, position: kinds.Position) -> list[DraftEvent]:
        draft, stay = self._standing(position.train, position.place, position.visit)
        self._report(draft)
        track = require_track(stay.place, position.track or stay.planned_track).name
        if position.since > (now := self.scenario.start):
            in_file = f"since is {clock(position.since)}: expected {clock(now)} (now) or earlier"
            plainly = f"It is {clock(now)} now, so train {position.train} cannot have come at {clock(position.since)}."
            raise InputError(reworded(in_file, plainly))
        if not draft.first <= stay.index <= draft.last:
            raise InputError(f"train {position.train} cannot be {at_place(stay.place)}: that part is cancelled")
        draft.first = station_index(stay.index)
        draft.happened = [position.since] * (stay.index + 1)
        stay.put_on(track)
        return [stay]

    def _delay(self, delay: kinds.Delay) -> list[DraftEvent]:
        draft, stay = self._standing(delay.train, delay.place, delay.visit, ahead=True)
        stay.lengthen(draft.planned[stay.index + 1] - draft.planned[stay.index] + from_minutes(delay.minutes))
        return [stay]

    def _slow_train(self, slow: kinds.SlowTrain) -> list[DraftEvent]:
        since = self.stay(slow.train, slow.station, slow.visit)[1].index
        lines = [stay for part in self.parts[slow.train] for stay in part.stays[since:] if stay.origin]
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
            least += draft.regaining_s(stay, least)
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
        stays: list[DraftEvent] = []
        for place in closure.places(self.network):
            for rail in dict.fromkeys(place.tracks[track].rail for track in _tracks_of(place, closure.tracks)):
                self.closures[place.id, rail].append(ClosedPeriod(closure.from_, closure.until))
            stays += self._restrict(place)
        return stays

    def _restrict(self, place: Place) -> dict[DraftEvent, TrainDraft]:
        """Counts one more closure or speed restriction there, and returns the stays that it may concern."""
        self._periods[place.id] += 1
        if self._periods[place.id] > MOST_PERIODS:
            raise InputError(f"{place.name} has more than the limit of {MOST_PERIODS} closures and speed restrictions")
        return self._stays_by_place[place.id]

    @cached_property
    def _stays_by_place(self) -> dict[PlaceId, dict[DraftEvent, TrainDraft]]:
        stays = defaultdict[PlaceId, dict[DraftEvent, TrainDraft]](dict)
        for draft in self.drafts.values():
            for stay in draft.stays:
                stays[stay.place.id][stay] = draft
        return stays

    def _pin(self, pin: kinds.PinTrack) -> list[DraftEvent]:
        draft, stay = self.stay(pin.train, pin.place, pin.visit, ahead=True)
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
        leader, first = self.stay(order.train, order.place, order.visit, ahead=True)
        follower, second = self.stay(order.before, order.place, order.before_visit, ahead=True)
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
