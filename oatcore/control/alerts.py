"""What a planner must hear of a live plan, the gravest first."""

from collections.abc import Sequence
from typing import NamedTuple

from oatcore.analysis.figures import figures_of
from oatcore.analysis.stretches import whole_stretches
from oatcore.incident.decisions import Decision, Proposal, closed_for
from oatcore.model.clock import clock, duration
from oatcore.model.scenario import Closure, Expected
from oatcore.model.wording import at_place, counted, describe, listing
from oatcore.storage.live_days import LiveState

_LATE_S = 300


class Alert(NamedTuple):
    """A headline and its details. The planner can act on its `stand`, `closures` or `proposal`."""

    kind: str
    text: str
    details: list[str]
    stand: Expected | None = None
    closures: Sequence[Closure] = ()
    proposal: Proposal | None = None


def alerts_of(state: LiveState, proposal: Proposal | None) -> list[Alert]:
    situation = state.followed.case.situation
    stands, network = {stand.train: stand for stand in situation.scenario.standing}, situation.network
    alerts = []
    for stand in (stand for stand in stands.values() if not stand.behind):
        queue = [
            f"Train {each.train} waits {at_place(network.place(each.place))}, since {_minute(each.since or 0)}"
            for each in stands.values()
            if each.behind == stand.train
        ]
        closed = closed_for(state.followed.case, stand)
        told = (
            [f"Closed until it moves: {listing([network.place(each.place).name for each in closed])}"] if closed else []
        )
        alerts.append(Alert("standing", describe(stand, network), [*told, *queue], stand, closed))
    if changes := sorted(decision for _, decision in state.changes):
        text = (
            f"New conflicts have changed {counted(len(changes), 'decision')}, last at {_minute(state.changes[-1][0])}"
        )
        alerts.append(Alert("changed", text, _listed(changes)))
    if proposal:
        old, new = (figures_of(case.situation, case.result.plan) for case in (proposal.instead_of, proposal.case))
        text = (
            f"A better plan saves {_minutes(proposal.saves_s)} by your weights, with "
            f"{counted(len(proposal.decisions), 'decision')}. "
            f"The total delay goes from {_minutes(old.total_delay_s)} to {_minutes(new.total_delay_s)}"
        )
        alerts.append(Alert("better", text, _listed(proposal.decisions), proposal=proposal))
    named = {stand.train for stand in stands.values() if not stand.behind or stand.behind in stands}
    runs = (run for run in situation.runs.values() if not run.finished and run.train.id not in named)
    if late := sorted((run for run in runs if run.late_now_s >= _LATE_S), key=lambda run: -run.late_now_s):
        told = [
            f"Train {run.id} is {_minutes(run.late_now_s)} behind, "
            + (at_place(run.events[run.past - 1].place) if run.past else "and has yet to start")
            for run in late
        ]
        more = f". In all, {len(late)} trains are 5 min or more behind" if len(late) > 1 else ""
        alerts.append(Alert("late", told[0] + more, told[1:]))
    closed = [item for item in situation.scenario.disturbances if isinstance(item, Closure)]
    closed = [each for each in closed if each.until > situation.start and not any(each in a.closures for a in alerts)]
    for until in sorted({closure.until for closure in closed}):
        together = [each for each in closed if each.until == until]
        first, *others = [describe(each, network) for each in whole_stretches(together, situation.scenario.district)]
        alerts.append(Alert("closed", first, others, closures=together))
    return alerts


def _listed(decisions: list[Decision]) -> list[str]:
    return [f"{_minute(decision.due)} · {decision.text}" for decision in decisions]


def _minute(time: int) -> str:
    return clock(time // 60 * 60)


def _minutes(seconds: float) -> str:
    return duration(round(seconds / 60) * 60)
