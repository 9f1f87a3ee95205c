"""What has happened, in one sentence."""

from oatcore.analysis.stretches import whole_stretches
from oatcore.model.clock import clock, duration
from oatcore.model.scenario import Change, Measure, Position, trains_in
from oatcore.model.situation import Run, Situation
from oatcore.model.wording import at_place, counted, describe

_LATE_S = 120


def what_happened(situation: Situation, most: int = 3) -> str:
    """The time, the first few disturbances, and the train that is furthest behind by what has been seen."""
    scenario = situation.scenario
    whole = whole_stretches(scenario.disturbances, scenario.district)
    causes: list[Change] = sorted(whole, key=lambda item: isinstance(item, Position))
    causes[:0] = scenario.standing[:1]
    told = [describe(item, situation.network) for item in causes]
    if len(changes := [item for item in causes if isinstance(item, Measure)]) > most:
        named = {train for item in changes for train in trains_in(item)}
        trains = [lost for lost in situation.cancellations if lost.train.id in named]
        told = [text for text, item in zip(told, causes, strict=True) if item not in changes]
        told += [f"Cut short or cancelled: {counted(len(trains), 'train')}"] if trains else []
    seen = (run for run in situation.runs.values() if run.train.id in scenario.past and not run.finished)
    latest = max(seen, key=lambda run: run.late_now_s, default=None)
    if latest and latest.late_now_s >= _LATE_S and not scenario.standing:
        told.insert(min(len(told), most - 1), seen_in_words(latest))
    rest = f"; and {len(told) - most} more" if len(told) > most else ""
    return f"It is {clock(scenario.start // 60 * 60)}. {'; '.join(told[:most]) or 'Nothing has gone wrong'}{rest}."


def seen_in_words(run: Run) -> str:
    """Where a train is and how late, as one sentence without its full stop."""
    late = f"{duration(run.late_now_s)} late" if run.late_now_s > 0 else "on time"
    if run.finished:
        return f"Train {run.id} has finished, {late}"
    if not run.past:
        return f"Train {run.id} has yet to enter, and is {late}"
    return f"Train {run.id} is {at_place(run.events[run.past - 1].place)}, {late}"
