"""Why a train waits, or leaves its planned track, in a dispatcher's words."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from oatcore.analysis.wait_wording import wait_in_words
from oatcore.model.clock import clock, duration
from oatcore.model.cost import priced_legs_ahead
from oatcore.model.plan import Plan
from oatcore.model.scenario import Delay, LateEntry, Position, SlowLine, SlowTrain
from oatcore.model.situation import Event, Situation
from oatcore.model.wording import at_place, describe
from oatcore.timing.closures import reopening
from oatcore.timing.separation import spare_s
from oatcore.timing.waits import owed_by, waits_of


class Why(NamedTuple):
    """A reason in words, and the other train if there is one."""

    text: str
    train: str | None = None
    cause: Hashable = None

    def is_like(self, other: "Why") -> bool:
        return (self.train, self.cause) == (other.train, other.cause)


class Reasons:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan = situation, plan
        self._owed = owed_by(waits_of(situation, plan))

    def for_waiting(self, event: Event) -> Why:
        """The tightest wait or closure on the train's way to the next station, since it waits here for all of those.

        Where stranding has a price, a passenger train waits at its stop for all that lies before the next one.
        """
        run = self._situation.runs[event.train]
        times, leaves = self._plan.times[run.id], event.index + 1
        if not event.on_line and times[leaves] == run.earliest[leaves]:
            is_held = event.held_until == times[leaves]
            return Why("Held by your override" if is_held else "It is not expected to leave sooner")
        if leaves == len(run.events):
            return Why("It has come to the end of its planned run")
        reach = next(e.index for e in run.events[leaves:] if not (e.on_line or e.at_block_post))
        for leg in priced_legs_ahead(self._situation, run):
            if leg.begins <= leaves < leg.ends and not event.on_line:
                reach = leg.ends
        found: list[tuple[int, Why]] = []
        for index in [*range(leaves, reach + 1), *([] if event.index else [0])]:
            onward, track = run.events[index], self._plan.tracks[run.id][index]
            for wait in self._owed.get((run.id, index), ()):
                spare = times[index] - wait.over_at(self._plan.times)
                words = wait_in_words(self._situation, self._plan, wait, event)
                found.append((spare, Why(words.reason, wait.before[0], wait.kind)))
            ends = [(until, "closed") for _, until in self._situation.closures_of(onward, track)]
            ends += [(slow.until, "slow") for slow in onward.restrictions if slow.until and track in slow.tracks]
            for until, state in ends:
                if until <= times[index]:
                    why = Why(f"{onward.place.name} is {state} until {clock(until)}", None, (onward.place.id, until))
                    found.append((times[index] - until, why))
        return min(found, key=lambda slack_and_why: slack_and_why[0], default=(0, Why("Keeps its path ahead")))[1]

    def for_lateness(self, event: Event, waits: Sequence[tuple[int, Why]]) -> Why:
        """What made a train late before an event: a disturbance, or else the longest of its waits so far."""
        situation, run = self._situation, self._situation.runs[event.train]
        places = {stay.place.id for stay in run.events[: event.index + 2]}
        longest_s, longest = max(waits, key=lambda wait: wait[0], default=(0, None))
        if longest and 2 * longest_s >= self._plan.exit(event) - situation.planned(event.exit):
            return longest
        for item in situation.scenario.disturbances:
            is_own = isinstance(item, Delay | LateEntry | Position | SlowTrain) and item.train == run.train.id
            if is_own or (isinstance(item, SlowLine) and situation.network.line(*item.line).id in places):
                return Why(describe(item, situation.network))
        if run.past and run.late_now_s > 0:
            return longest or Why(f"It is already {duration(run.late_now_s)} late")
        return longest or Why("The other train would lose more by waiting")

    def for_track(self, events: list[Event]) -> Why:
        """Why a train is off its planned track on these events."""
        plan = self._plan
        if any(event.pinned for event in events):
            return Why("Pinned by your override")
        for event in events:
            planned, entry = event.planned_track, plan.entry(event)
            track = f"Track {planned} {at_place(event.place)}" if len(events) > 1 else f"Track {planned}"
            if until := reopening(self._situation.closures_of(event, planned), entry, plan.exit(event)):
                return Why(f"{track} is closed until {clock(until)}")
            if event.least_duration(planned, entry) > event.least_duration(plan.track(event), entry):
                return Why(f"{track} is slow")
            if (other := self._situation.same_set.get(event)) and not plan.is_diverted(other):
                return Why(f"It has the same set as train {other.train}", other.train)
        rivals = [
            (self._spare_s(event, other), other.train, event.planned_track)
            for event in events
            for other in self._situation.events_by_place[event.place.id]
            if other.train != event.train and other.rail(plan.track(other)) == event.rail(event.planned_track)
        ]
        if rivals and min(rivals)[0] < 0:
            _, train, track = min(rivals)
            return Why(f"Train {train} needs track {track}", train)
        run = self._situation.runs[events[0].train]
        for index in (events[0].index - 1, events[-1].index + 1):
            if 0 <= index < len(run.events) and plan.is_diverted(near := run.events[index]):
                return Why(f"Suits its track {plan.track(near)} {at_place(near.place)}")
        if not events[0].on_line and events[0].place.id in self._situation.network.route_conflicts:
            return Why("Keeps clear of crossing routes")
        return Why(f"Leaves track {events[0].planned_track} to other trains")

    def _spare_s(self, event: Event, other: Event) -> int:
        """The time to spare if the two shared a rail, in the better order. Below zero, they could not."""
        one, two = ((each, self._plan.stay(each)) for each in (event, other))
        return max(spare_s(*one, *two), spare_s(*two, *one))
