"""How far apart two trains keep on one rail: one at a time, or following at a headway.

A stay is an entry and an exit, so `stay[ENTRY]` and `stay[EXIT]` are its times.
"""

from collections.abc import Sequence

from oatcore.model.situation import Event

ENTRY, EXIT = 0, 1
Stay = Sequence[int]


def separations(leader: Event, follower: Event) -> tuple[tuple[int, int, int], ...]:
    """What the follower owes: an end of the leader's stay, an end of its own, and the seconds between the two."""
    if (headway := leader.headway_to(follower)) is None:
        return ((EXIT, ENTRY, leader.place.clearance_s),)
    return (EXIT, EXIT, headway), (ENTRY, ENTRY, headway)


def soonest_behind(leader: Event, stay: Stay, follower: Event) -> Stay:
    """The follower's first possible entry and exit, given the leader's stay. Zero where the leader sets no limit."""
    soonest = [0, 0]
    for leaders_end, own_end, seconds in separations(leader, follower):
        soonest[own_end] = stay[leaders_end] + seconds
    return soonest


def spare_s(leader: Event, stay: Stay, follower: Event, followers_stay: Stay) -> int:
    """How much sooner the follower could come. Below zero it is too close, by that much."""
    return min([followers_stay[own] - stay[end] - seconds for end, own, seconds in separations(leader, follower)])


def binds_for_s(event: Event) -> int:
    """For how long after an event has ended it can still hold up another train on its rail."""
    return max(event.place.clearance_s, event.headway_to(event) or 0)
