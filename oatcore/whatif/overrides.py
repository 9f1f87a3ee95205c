"""The overrides that make sense for a train in a plan, and those already made."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise, product
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.model.plan import Plan
from oatcore.model.scenario import Hold, NoHold, Order, Override, Scenario
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import describe
from oatcore.orders.binding import goes_first, hold, pin

NEAR_S = 30 * 60  # Trains that are further apart than this have nothing to do with each other.


class OverrideChoice(NamedTuple):
    """Something to do about train `other` at one of a train's events, and all the overrides that then hold."""

    text: str
    event: Event
    other: str
    overrides: tuple[Override, ...]
    to: str = ""  # The station that a meet or an overtaking is moved to.


class Decision(NamedTuple):
    """An override in words, and the overrides that are left if it is undone. A meet is one, and so is an order."""

    text: str
    without: tuple[Override, ...]


def pinnable(situation: Situation, train: str) -> dict[Event, list[str]]:
    """Where the train still has a choice of tracks, with those that a route leads to and from."""
    run = situation.runs[train]
    usable = [list(event.least_s) for event in run.events]
    can_move = partial(situation.can_move, run)
    for index in range(1, len(usable)):
        usable[index] = [t for t in usable[index] if any(can_move(index, s, t) for s in usable[index - 1])]
    for index in range(len(usable) - 1, 0, -1):
        usable[index - 1] = [s for s in usable[index - 1] if any(can_move(index, s, t) for t in usable[index])]
    return {
        event: tracks
        for event, tracks in zip(run.events, usable, strict=True)
        if len(tracks) > 1 and (event.on_line or event.place.has_switches)
    }


def holdable(situation: Situation, train: str) -> list[Event]:
    return [event for event in situation.runs[train].events[:-1:2] if not event.ended and not event.at_block_post]


def with_pin(situation: Situation, event: Event, track: str) -> tuple[Override, ...]:
    return (*situation.scenario.overrides, pin(situation, event, track))


def with_hold(situation: Situation, event: Event, until: int) -> tuple[Override, ...]:
    """The overrides with a hold in place of any that was there. A time that would keep no train back lifts it."""
    new = hold(situation, event, until)
    others = (
        item
        for item in situation.scenario.overrides
        if not (isinstance(item, Hold | NoHold) and (item.train, item.place) == (new.train, new.place))
        or item.visit not in (None, new.visit or 1)
    )
    return (*others, new) if until > _timetabled_exit(situation, event) else tuple(others)


def _timetabled_exit(situation: Situation, event: Event) -> int:
    """The soonest that a train may leave, by the timetable and the clock alone."""
    return max(situation.planned(event.exit), situation.start)


def hold_from(situation: Situation, plan: Plan, event: Event) -> int:
    """The earliest time that a hold can be set to. Only the planner's own hold can be shortened."""
    return _timetabled_exit(situation, event) if event.held_until else plan.exit(event)


def possible_swaps(situation: Situation, plan: Plan, train: str) -> list[OverrideChoice]:
    """Changes of order with the train just ahead or behind, at stations where one can get past the other."""
    choices = []
    for own in (line for line in situation.runs[train].lines if not line.begun):
        queue = sorted((e for e in situation.events_by_place[own.place.id] if e.origin == own.origin), key=plan.entry)
        position = queue.index(own)
        for other in queue[max(0, position - 1) : position + 2]:
            first, second = sorted((own, other), key=plan.entry)
            near = plan.entry(second) - plan.entry(first) <= NEAR_S
            if other.train != train and near and not other.begun and _can_pass(situation, first):
                station = situation.runs[train].events[own.index - 1]
                text = f"Train {second.train} leaves {station.place.name} before train {first.train}"
                overrides = _with_orders(situation, [(second, first)], replacing=[(own, other)])
                choices.append(OverrideChoice(text, station, other.train, overrides))
    return choices


def _can_pass(situation: Situation, first: Event) -> bool:
    """Whether another train can get ahead of one at the station before this line of it."""
    run = situation.runs[first.train]
    can_wait_outside = first.index == 1 and not run.past
    return can_wait_outside or run.events[first.index - 1].place.allows_passing


def possible_meets(situation: Situation, plan: Plan, train: str) -> list[OverrideChoice]:
    """For each train that it meets on a single track, the other places where they can, the nearest first."""
    run, choices = situation.runs[train], []
    for pairs in _shared_stretches(situation, plan, run):
        if min(abs(plan.entry(own) - plan.entry(other)) for own, other in pairs) > NEAR_S:
            continue
        # Meeting at station n of the stretch means going first on its n first lines, and second on the rest.
        stations = [run.events[pairs[0][0].index - 1], *(run.events[own.index + 1] for own, _ in pairs)]
        now = sum(plan.entry(own) < plan.entry(other) for own, other in pairs)
        possible = [
            n
            for n, station in enumerate(stations)
            if (station.place.allows_passing or (n in (0, len(pairs)) and station.place.has_switches))
            and not any(other.begun for _, other in pairs[:n])
            and not any(own.begun for own, _ in pairs[n:])
        ]
        for n in sorted((n for n in possible if n != now), key=lambda n: abs(n - now)):
            orders = [*pairs[:n][-1:], *((other, own) for own, other in pairs[n : n + 1])]
            other_train, here, there = pairs[0][1].train, stations[n].place.name, stations[now].place.name
            text = f"Meet train {other_train} at {here} instead of {there}"
            if (more := _meeting_there(situation, plan, orders, stations[n])) is None:
                continue
            whole = f"Trains {train} and {other_train} meet at {here}"
            overrides = _with_orders(situation, [pair for pair in orders if not pair[0].ended], pairs, more, whole)
            choices.append(OverrideChoice(text, stations[now], other_train, overrides, str(stations[n].place.id)))
    return sorted(choices, key=lambda choice: choice.event.index)


def _meeting_there(
    situation: Situation, plan: Plan, orders: list[tuple[Event, Event]], station: Event
) -> list[Override] | None:
    """What a meet needs beyond its orders, lest the trains pass on a double track nearby. None if it has no room."""
    first, second = orders[0]
    comes, waits = (
        situation.runs[first.train].events[first.index + 1],
        situation.runs[second.train].events[second.index - 1],
    )
    more: list[Override] = []
    more += (pin(situation, line, plan.track(line)) for pair in orders for line in pair if _has_choice(line))
    onward = situation.runs[first.train].events[first.index + 2 :][:1]
    behind = situation.runs[second.train].events[: second.index - 1][-1:]
    is_shared_beyond = bool(onward and behind and onward[0].place is behind[0].place)
    if len(orders) == 1 and is_shared_beyond and not waits.begun:
        more.append(goes_first(situation, waits, comes))
    kept = {line: plan.track(line) for pair in orders for line in pair}
    must_pass = station.index not in (0, situation.runs[station.train].final_arrival) or is_shared_beyond
    return more if not must_pass or _has_room(situation, comes, waits, kept) else None


def _has_choice(line: Event) -> bool:
    return len(line.place.tracks) > 1 and not line.begun


def _has_room(situation: Situation, one: Event, other: Event, kept: Mapping[Event, str]) -> bool:
    """Whether two trains can be at a station together, each on a track that it has routes to and from."""

    def rails(stay: Event) -> set[object]:
        run = situation.runs[stay.train]
        before, after = (
            [[kept[line]] if line in kept else list(line.least_s) for line in lines]
            for lines in (run.events[: stay.index][-1:], run.events[stay.index + 1 :][:1])
        )
        return {
            stay.rail(track)
            for track in stay.least_s
            if all(any(situation.can_move(run, stay.index, line, track) for line in tracks) for tracks in before)
            if all(any(situation.can_move(run, stay.index + 1, track, line) for line in tracks) for tracks in after)
        }

    return any(own != its for own, its in product(rails(one), rails(other)))


def possible_overtakings(situation: Situation, plan: Plan, train: str) -> list[OverrideChoice]:
    """For each train that it overtakes or is overtaken by, the other stations where that can be, the nearest first."""
    run, choices = situation.runs[train], []
    for pairs in _shared_stretches(situation, plan, run, is_same_way=True):
        leads = [plan.entry(own) < plan.entry(other) for own, other in pairs]
        if len(set(leads)) == 1:
            continue
        now, other_train = leads.index(not leads[0]), pairs[0][1].train
        slow_fast = [pair if leads[0] else pair[::-1] for pair in pairs]
        stations = [run.events[own.index - 1] for own, _ in pairs]
        for n in sorted(set(range(1, len(pairs))) - {now}, key=lambda n: abs(n - now)):
            (slow, fast), place = slow_fast[n], stations[n].place
            is_ahead = not (slow.begun or slow_fast[min(n, now)][1].begun)
            stays = [situation.runs[line.train].events[line.index - 1] for line in (slow, fast)]
            if (
                is_ahead
                and place.allows_passing
                and not stays[1].begun
                and _has_room(situation, stays[0], stays[1], {})
            ):
                orders = [(fast, slow)] if slow_fast[n - 1][0].begun else [slow_fast[n - 1], (fast, slow)]
                where = f"at {place.name} instead of {stations[now].place.name}"
                text = f"Train {fast.train} overtakes train {slow.train} {where}"
                # On a double track it could get past before the station.
                is_double = len(slow_fast[n - 1][0].place.tracks) > 1 and not stays[0].begun
                more = [goes_first(situation, *stays)] if is_double else []
                whole = f"Train {fast.train} overtakes train {slow.train} at {place.name}"
                overrides = _with_orders(situation, orders, pairs, more, whole)
                choices.append(OverrideChoice(text, stations[now], other_train, overrides, str(place.id)))
    return choices


def _shared_stretches(
    situation: Situation, plan: Plan, run: Run, *, is_same_way: bool = False
) -> Iterator[list[tuple[Event, Event]]]:
    """Unbroken stretches that the train shares with another: going its way, or else opposing it on the same track."""
    stretches: dict[tuple[str, int], list[list[tuple[Event, Event]]]] = {}
    for own in run.lines:
        for other in situation.events_by_place[own.place.id]:
            is_opposed = other.origin != own.origin and plan.track(other) == plan.track(own)
            if other.train != run.id and (other.origin == own.origin if is_same_way else is_opposed):
                # Along one stretch, an opposing train's index falls as the other's rises.
                known = stretches.setdefault((other.train, own.index + other.index * (-1 if is_same_way else 1)), [])
                if not known or known[-1][-1][0].index != own.index - 2:
                    known.append([])
                known[-1].append((own, other))
    for known in stretches.values():
        yield from known


def _with_orders(
    situation: Situation,
    orders: Iterable[tuple[Event, Event]],
    replacing: Iterable[tuple[Event, Event]],
    more: Sequence[Override] = (),
    whole: str = "",
) -> tuple[Override, ...]:
    """The overrides with new orders, in place of what was decided before about those two trains on that stretch.

    If they need `more`, all are marked as parts of one `whole`.
    """
    replaced = {(frozenset(situation.number(event.train) for event in pair), pair[0].place.id) for pair in replacing}
    gone = [
        item
        for item in situation.scenario.overrides
        if isinstance(item, Order)
        and (frozenset((item.train, item.before)), situation.network.place(item.place).id) in replaced
    ]
    wholes = {item.words for item in gone} - {""}
    kept = (item for item in situation.scenario.overrides if item not in gone and item.words not in wholes)
    new = [*(goes_first(situation, first, second) for first, second in orders), *more]
    return (*kept, *(replace(item, part_of=whole) if more else item for item in new))


def decisions(scenario: Scenario) -> list[Decision]:
    overrides, network, found, position = scenario.overrides, scenario.district.network, [], 0
    while position < len(overrides):
        item, count = overrides[position], 1
        try:
            text = item.words or describe(item, network)
            if item.words:
                count = len(list(next(groupby(overrides[position:], lambda each: each.words))[1]))
            elif isinstance(item, Order) and (station := _meeting_place(item, overrides[position + 1 : position + 2])):
                ways = {_comes_from(scenario, train, station) for train in (item.train, item.before)}
                what = f"Train {item.before} overtakes train {item.train}"
                what = what if len(ways) == 1 and None not in ways else f"Trains {item.train} and {item.before} meet"
                text, count = f"{what} at {network.station(station).name}", 2
        except InputError as error:
            text = f"An override of train {item.train} ({error})"
        found.append(Decision(text, (*overrides[:position], *overrides[position + count :])))
        position += count
    return found


def _comes_from(scenario: Scenario, train: str, station: str) -> str | None:
    calls = scenario.district.trains[train].calls if train in scenario.district.trains else ()
    return next((before.station for before, call in pairwise(calls) if call.station == station), None)


def _meeting_place(one: Order, following: tuple[Override, ...]) -> str | None:
    for other in following:
        if isinstance(other, Order) and (one.train, one.before) == (other.before, other.train):
            on_lines = isinstance(one.place, tuple) and isinstance(other.place, tuple)
            if on_lines and len(shared := set(one.place) & set(other.place)) == 1:
                return shared.pop()
    return None
