"""An incident that is followed in a piece of work, by the calls that the page makes."""

from dataclasses import replace

from oatcore import advance, reschedule
from oatcore.model.scenario import Delay
from oatcore.storage.work.state import Origin, ShownPlan


def with_late_train(case, minutes):
    """The case's scenario, in which the train under way that has the furthest to go loses time on its next line."""
    ahead = [
        (run.planned[-1], Delay(run.train.id, line.place.id, minutes, run.visit(line)))
        for run in case.situation.runs.values()
        for line in run.events[1::2]
        if 0 < run.past <= line.index < run.past + 2
    ]
    news = [delay for _, delay in sorted(ahead, key=lambda pair: pair[0])[-1:]]
    return replace(case.scenario, disturbances=(*case.scenario.disturbances, *news))


def answered(work, **options):
    """The answer to the open question, with the steps before it. It is planned and kept unless the work has it."""
    state = work.state
    if not (shown := state.plan_for(state.scenario)):
        case = reschedule(state.scenario, adopted=state.step, **options)
        shown = ShownPlan(state.scenario, replace(case, earlier=()), Origin.SEARCH)
        work.amend(lambda now: replace(now, plan=shown))
    return replace(shown.case, earlier=state.case.earlier if state.case else ())


def step_on(work, seconds, late_min=0, **options):
    """Advances, takes in any news, and returns the answer. What had happened before must stay as it was."""
    before = answered(work, **options)
    step = advance(before, before.scenario.start + seconds)
    work.change("the advance", lambda state: state.at_step(step, None))
    if late_min:
        work.change("the news", lambda state: state.asking(with_late_train(step, late_min)))
    after = answered(work, **options)
    assert not work.failure
    assert happened(after, step.scenario.start) >= happened(before, step.scenario.start)
    return after


def happened(case, until):
    """Each time of each train up to a moment, with the track that it then took."""
    plan, found = case.result.plan, set()
    for run in (*case.situation.runs.values(), *case.situation.bygone.values()):
        times = plan.times.get(run.id, run.earliest)
        tracks = plan.tracks.get(run.id) or [event.usual_track for event in run.events]
        moments = enumerate(zip(times, (*tracks, ""), strict=True), run.first)
        found |= {(run.id, index, time, track) for index, (time, track) in moments if time <= until}
    return found
