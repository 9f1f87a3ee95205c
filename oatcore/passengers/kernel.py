"""The two compiled loops of routing. Each goes once through a day's hops, which are in order of departure."""

import numpy as np
from numpy.typing import NDArray

from oatcore.annealer.kernel.jit import entry

Ints = NDArray[np.int32]


@entry
def first_journeys(
    hops: Ints, origin: int, first: int, change_s: int, wanted: Ints, arrivals: Ints, departures: Ints, aboard: Ints
) -> None:
    """For someone at the origin by the hop `first`: each station's earliest arrival, and when they leave for it.

    `arrivals` must be full of a time later than any, and `aboard`, which has a place for each trip, of -1.
    """
    left, last = wanted.sum(), 0
    for hop in range(first, len(hops)):
        leaves, arrives, here, there, trip = hops[hop, 0], hops[hop, 1], hops[hop, 2], hops[hop, 3], hops[hop, 4]
        if not left and leaves > last:
            return
        if here == origin:
            aboard[trip] = leaves
        elif arrivals[here] + change_s <= leaves:
            aboard[trip] = max(aboard[trip], departures[here])
        is_better = arrives < arrivals[there] or (arrives == arrivals[there] and aboard[trip] > departures[there])
        if aboard[trip] >= 0 and is_better:
            if wanted[there] and departures[there] < 0:
                left, last = left - 1, max(last, arrives)
            arrivals[there], departures[there] = arrives, aboard[trip]


@entry
def best_journeys(links: Ints, worth: Ints, column: Ints, riding: Ints, waiting: Ints) -> None:
    """The worth of the best journey to each destination, for someone on each hop and for someone waiting for it.

    A hop links to the next of its trip, the next from its station, and the first that can be changed to at its end. The
    last row of `riding` and `waiting` stands for no hop. Less is better, and each change adds 1 to a hop's `worth`.
    """
    for hop in range(len(links) - 1, -1, -1):
        onward, later, change = riding[links[hop, 0]], waiting[links[hop, 1]], waiting[links[hop, 2]]
        on, at = riding[hop], waiting[hop]
        for to in range(len(on)):
            on[to] = min(onward[to], change[to] + 1)
        if column[hop] >= 0:
            on[column[hop]] = worth[hop]
        for to in range(len(on)):
            at[to] = min(on[to], later[to])
