"""Why an order is given, in a dispatcher's words."""

from collections.abc import Iterator

from oatcore.analysis.wait_wording import WaitReasons, Why, wait_in_words
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, SlowLine
from oatcore.model.situation import FINAL_ARRIVAL, Event, Situation
from oatcore.model.wording import at_place, describe
from oatcore.orders.appraisal import Worth
from oatcore.orders.interventions import Intervention, Pause, held_stay, passing_place
from oatcore.timing.closures import reopening
from oatcore.timing.separation import spare_s
from oatcore.timing.waits import WaitKind

_LATE_S, _FELT_S = 180, 30


class Reasons:
    """`obeyed` has the times that the plan's orders give."""

    def __init__(self, situation: Situation, plan: Plan, obeyed: Plan) -> None:
        self._situation, self._plan, self._obeyed = situation, plan, obeyed
        self._waits = WaitReasons(situation, plan)

    def of(self, decided: Intervention, worth: Worth | None) -> Iterator[Why]:
        """The reasons for an order, the most telling first. The last names no other train."""
        if decided.works:
            works = (item for item in self._situation.scenario.disturbances if isinstance(item, Closure | SlowLine))
            yield Why(describe(next(works), self._situation.network))
        yield from self._for_places(decided.diverted)
        for pause in decided.pauses[:1] if not decided.passings else ():
            yield from self._for_pause(pause)
        for link in decided.dropped:
            waits_s = self._plan.entry(link.arrival) + link.min_s - self._plan.exit(link.departure)
            yield Why(f"It would have to wait {duration(waits_s)} for train {link.arrival.train}", link.arrival.train)
            yield Why(f"It would have to wait {duration(waits_s)}")
        if not decided.passings:
            yield from self._for_rivals(decided.diverted)
        late = self._lateness(decided)
        for train, lost_s in self._losers(decided, worth):
            loses = f"would otherwise lose {duration(lost_s)}"
            if train == decided.trains[0]:
                yield Why(f"It {loses}")
            else:
                yield Why(f"{late}, and train {train} {loses}" if late else f"Train {train} {loses}", train)
        for train in (swap.ahead[0].train for swap in decided.passings[:1]):
            yield Why(
                f"{late}, and train {train} is not to wait for it" if late else f"Train {train} has priority", train
            )
        yield Why(
            late or ("It no longer gains anything" if worth and worth.saves_s <= 0 else "The plan as a whole gains")
        )

    def _lateness(self, decided: Intervention) -> str:
        """How late the train that gives way comes to where it does, if it is."""
        for swap in decided.passings[:1]:
            run, line = self._situation.runs[swap.behind[0].train], swap.behind[0]
            place = passing_place(self._situation, self._plan, swap)[0]
            entry = self._obeyed.entry(place)
            sets = (link for link in self._situation.links if link.is_turnaround and link.departure is place)
            ready = [entry + place.least_duration(self._plan.track(place), entry), run.earliest[place.index + 1]]
            ready += (self._obeyed.entry(link.arrival) + link.min_s for link in sets)
            if (late_s := max(ready) - run.planned[line.index + place.on_line]) >= _LATE_S:
                return f"It is {duration(late_s)} late"
        return ""

    def _losers(self, decided: Intervention, worth: Worth | None) -> list[tuple[str, int]]:
        """The trains that end later without the order: those that it is about, and then others, the worst hit first."""
        without = worth.plan.times if worth and worth.plan else {}
        lost = {train: own[FINAL_ARRIVAL] - self._obeyed.times[train][FINAL_ARRIVAL] for train, own in without.items()}
        about = decided.trains[1:] if decided.passings else decided.trains
        return sorted(((t, s) for t, s in lost.items() if s >= _FELT_S), key=lambda t: (t[0] not in about, -t[1]))

    def _for_pause(self, pause: Pause) -> Iterator[Why]:
        event = pause.event(self._situation)
        if wait := pause.wait:
            other = wait.before[0]
            if wait.kind is WaitKind.TRANSFER:
                yield Why(wait_in_words(self._situation, self._plan, wait, event).reason, other)
            else:
                entered = self._situation.runs[other].station_at(wait.before[1] - (wait.kind is WaitKind.RAIL))
                what = "cross its route" if wait.kind is WaitKind.CROSSING else f"use track {self._plan.track(entered)}"
                yield Why(f"Train {other} is to {what} at {entered.place.name} first", other)
        elif why := self._waits.ahead_of(event, pause.ready):
            yield why._replace(text=f"{why.text}, and it would stand between stops") if pause.spares_passengers else why
        if pause.spares_passengers:
            yield Why("It would otherwise stand between stops")

    def _for_places(self, events: list[Event]) -> Iterator[Why]:
        plan = self._plan
        for event in events:
            planned, entry = event.planned_track, plan.entry(event)
            track = f"Track {planned} {at_place(event.place)}" if len(events) > 1 else f"Track {planned}"
            if until := reopening(self._situation.closures.get(event.rail(planned), ()), entry, plan.exit(event)):
                yield Why(f"{track} is closed until {clock(until)}")
            elif not event.pinned and event.least_duration(planned, entry) > event.least_duration(
                plan.track(event), entry
            ):
                yield Why(f"{track} is slow")

    def _for_rivals(self, events: list[Event]) -> Iterator[Why]:
        """The trains that are on the planned tracks, the one that is most in the way first."""
        plan, own = self._plan, {event.train for event in events[:1]}
        rivals = [
            (spare, other.train, event.planned_track, at_place(event.place) if len(events) > 1 else "")
            for event in events
            for other in self._situation.events_by_place[event.place.id]
            if other.train not in own and other is not self._situation.same_set.get(event) and not other.ended
            if other.rail(plan.track(other)) == event.rail(event.planned_track)
            if (spare := self._spare_s(event, other)) < 0
        ]
        for _, train, track, where in sorted(rivals):
            yield Why(f"Train {train} has track {track} {where}".strip(), train)

    def _spare_s(self, event: Event, other: Event) -> int:
        """The time to spare if the two shared a rail, in the better order. Below zero, they could not."""
        one, two = ((each, held_stay(self._situation, self._plan, each)) for each in (event, other))
        return max(spare_s(*one, *two), spare_s(*two, *one))
