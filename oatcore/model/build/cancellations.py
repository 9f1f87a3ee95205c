"""What is lost of the timetable's trains. A stretch is run if any part that serves the train runs it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import TrainDraft
from oatcore.model.situation import Cancellation, CancelledLeg, call_number


def lost_stretches(traffic: DraftTraffic) -> Iterator[Cancellation]:
    """One for each train that is due to enter within the horizon, and does not run whole."""
    for draft, runners in _shortened(traffic):
        calls, stretches = draft.train.calls, []
        is_run = [any(runner.is_run(stay) for runner in runners) for stay in draft.stays]
        for runs, group in groupby(range(1, len(is_run), 2), is_run.__getitem__):
            if not runs and (lines := list(group)):
                stretches.append((calls[call_number(lines[0])], calls[call_number(lines[-1] + 1)]))
        if stretches and draft.planned[0] < traffic.scenario.end:
            lost = (call for call, is_made in zip(calls, is_run[::2], strict=True) if not is_made)
            yield Cancellation(draft.train, tuple(stretches), tuple(lost))


def cancelled_legs(traffic: DraftTraffic) -> Iterator[CancelledLeg]:
    """Each leg of the timetable that is due within the horizon and that no one part runs.

    Each stop that is skipped or passed by on a diversion counts as one too.
    """
    scenario = traffic.scenario
    for train in traffic.stops_left_out.elements():
        yield CancelledLeg(train, traffic.draft(train).weight)
    for draft, runners in _shortened(traffic):
        first, *between, last = draft.stays
        stops = [first, *(stay for stay in between if stay.stop), last]
        for leg in pairwise(stops if draft.id in scenario.district.trains else ()):
            is_due = draft.planned[leg[1].index] > scenario.start and draft.planned[leg[0].index + 1] < scenario.end
            if is_due and not any(all(map(runner.is_run, leg)) for runner in runners):
                yield CancelledLeg(draft.id, draft.weight)


def _shortened(traffic: DraftTraffic) -> Iterator[tuple[TrainDraft, list[TrainDraft]]]:
    """Each train whose own first part does not run all the way, with all the parts that serve it."""
    runners = defaultdict(list)
    for draft in traffic.drafts.values():
        runners[draft.serves].append(draft)
    for draft, *others in runners.values():
        if not draft.is_whole:
            yield draft, [draft, *others]
