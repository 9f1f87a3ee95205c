"""The ways onto each track of an event, from the tracks of the event before it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from oatcore.annealer.problem import Claim
from oatcore.model.situation import Event, Run
from oatcore.solvers.search.claims import NOTHING, Demands, ResourceDemand

Spot = tuple[str | None, bool]
"""A track, and whether the train has changed track at that station."""


class WayIn(NamedTuple):
    """A way onto a track from some spots `behind`, with what the move and the stay demand.

    `switches` if the train changes track at this station, or the one behind. The past checks it until `clear`.
    """

    track: str | None
    behind: list[Spot]
    claims: tuple[Claim, ...] = ()
    earliest: int = 0
    leave_from: int = 0
    switches: bool = False
    clear: int = 0


def times_at(run: Run, index: int) -> tuple[int, ...]:
    """The times that an operation's start sets: its own, and the arrival at a block post just before it."""
    return (index - 1, index) if 0 < index <= len(run.events) and run.events[index - 1].at_block_post else (index,)


def is_off(event: Event, track: str | None) -> bool:
    """Whether an event is off its planned track on `track`, or else on the one that it has."""
    return (track or event.usual_track) != event.planned_track


def ways_in(demands: Demands, run: Run, index: int, behind: Iterable[Spot], passes: bool) -> list[WayIn]:
    """The ways onto an event's tracks. `passes` says whether a restart or a switch can cost time here."""
    if index == len(run.events):
        return [WayIn(None, list(behind))]
    event, steps = run.events[index], times_at(run, index)
    left, same_set = run.events[steps[0] - 1], demands.situation.same_set.get(event)
    tracks = list(event.least_s)
    if same_set and same_set.begun:
        tracks = [track for track in tracks if event.rail(track) == same_set.rail(same_set.usual_track)]
    ways: dict[tuple[str, ResourceDemand, bool, int], list[Spot]] = defaultdict(list)
    for spot in behind:
        came, switched = spot
        if not index:  # From outside, or from the stay with which its set has come.
            for track in tracks:
                if not (same_set and came) or same_set.rail(came) == event.rail(track):
                    ways[track, NOTHING, False, 0].append(spot)
            continue
        assert came is not None
        moves = demands.move_demands(run, index, came, tracks)
        if len(steps) > 1:
            moves = _past_block_post(demands, run, index, came, moves)
        clear = max(left.held_until, demands.stay_demand(left, came).leave_from) if passes else 0
        for track, move in moves.items():
            switches = passes and run.switch_s > 0
            if switches and not switched:
                switches = any(is_off(run.events[step], track) != is_off(left, came) for step in steps)
            ways[track, move, switches, clear].append(spot)
    stays = {track: demands.stay_demand(event, track) for track in tracks}
    found = []
    for (track, move, switches, clear), spots in ways.items():
        claims, earliest, leave_from = stays[track]
        earliest = max(earliest, move.earliest)
        found.append(WayIn(track, spots, claims + move.claims, earliest, leave_from, switches, clear))
    return found


def _past_block_post(
    demands: Demands, run: Run, index: int, came: str, out: dict[str, ResourceDemand]
) -> dict[str, ResourceDemand]:
    """The moves `out` of a block post, each with the move into it and the moment there."""
    post, whole = run.events[index - 1], {}
    for track, into in demands.move_demands(run, index - 1, came, [t for t in out if t in post.least_s]).items():
        parts = out[track], into, demands.stay_demand(post, track)
        whole[track] = ResourceDemand(sum((part.claims for part in parts), ()), max(part.earliest for part in parts))
    return whole
