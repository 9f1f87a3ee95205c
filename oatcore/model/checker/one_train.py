"""The rules that a train keeps by itself: 1 to 4, and closures."""

from collections.abc import Iterator

from oatcore.model.checker.breach import Breach, Rule
from oatcore.model.clock import clock, exact_duration
from oatcore.model.plan import Plan, misfit
from oatcore.model.situation import Run, Situation, is_departure
from oatcore.model.wording import at_place


def misshapen(situation: Situation, plan: Plan) -> Iterator[Breach]:
    """Faults that leave the other rules without meaning."""
    for train in (train for train in plan.times if train not in situation.runs):
        if not (run := situation.bygone.get(train)):
            yield Breach(Rule.WHOLE, f"train {train} is not part of the scenario")
        elif (plan.times[train], plan.tracks.get(train)) != (run.earliest, tuple(e.usual_track for e in run.events)):
            yield Breach(Rule.PAST, f"train {train} has finished, and its times and tracks cannot change")
    for run in situation.runs.values():
        if text := misfit(run, plan):
            yield Breach(Rule.WHOLE, text)
            continue
        for event, track in zip(run.events, plan.tracks[run.id], strict=True):
            if track not in event.least_s:
                rule = Rule.PAST if event.begun else Rule.OVERRIDE if event.pinned else Rule.TRACKS
                text = f"train {run.id} may not use track {track or '(none)'} {at_place(event.place)}"
                yield Breach(rule, f"{text}, only {', '.join(event.least_s)}", (event,), plan.entry(event))


def wrong_times(situation: Situation, run: Run, plan: Plan) -> Iterator[Breach]:
    for index, (time, earliest) in enumerate(zip(plan.times[run.id], run.earliest, strict=True)):
        if time < earliest or (index < run.past and time != earliest):
            event, verb = run.station_at(index), "leaves" if is_departure(index) else "reaches"
            text = f"train {run.id} {verb} {event.place.name} at {clock(time)}"
            if index < run.past:
                yield Breach(Rule.PAST, f"{text}, but it did so at {clock(earliest)}", (event,), time)
            else:
                rule = Rule.PAST if time < situation.start else Rule.NOT_EARLY
                yield Breach(rule, f"{text}, but may not before {clock(earliest)}", (event,), time)


def wrong_stays(situation: Situation, run: Run, plan: Plan) -> Iterator[Breach]:
    times, tracks = plan.times[run.id], plan.tracks[run.id]
    for event, track, entry, exit_ in zip(run.events, tracks, times, times[1:], strict=False):
        if event.ended:
            continue
        faults = []
        if exit_ - entry < (least := event.least_duration(track, entry)):
            faults.append(
                (Rule.LEAST_DURATION, f"has {exact_duration(exit_ - entry)}", f", but needs {exact_duration(least)}")
            )
        if exit_ != entry and event.at_block_post and not event.begun:
            faults.append((Rule.LEAST_DURATION, "stands", ", which is a block post"))
        if event.index and not situation.can_move(run, event.index, came := tracks[event.index - 1], track):
            before = at_place(run.events[event.index - 1].place)
            faults.append((Rule.TRACKS, f"has no route from track {came} {before} to track {track}", ""))
        for since, until in situation.closures_of(event, track):
            if entry < until and exit_ > since:
                closed = f", closed from {clock(since)} until {clock(until)}"
                faults.append((Rule.CLOSURE, f"uses track {track}", closed))
        for rule, what, why in faults:
            yield Breach(rule, f"train {run.id} {what} {at_place(event.place)} at {clock(entry)}{why}", (event,), entry)
