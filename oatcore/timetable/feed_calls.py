"""Keeps a feed's calls pointing at the district's, when trains are cut, split or removed."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from oatcore.model.district import Feed, FeedCall, Train


def feed_within(feed: Feed, trains: Mapping[str, Train]) -> Feed | None:
    """The feed's trips that these trains run, with their calls outside too, which tell how late they will enter."""
    returns = defaultdict(list)  # A train that leaves the district and comes back has a (2) after its name.
    for name in trains.keys() - {call.train for call in feed.calls}:
        returns[re.sub(r" \(\d+\)$", "", name)].append(name)

    def linked(call: FeedCall) -> FeedCall:
        time = call.arrival or call.departure or 0
        gaps = {
            name: abs(trains[name].calls[number].arrival - time)
            for name in (call.train, *sorted(returns.get(call.train, ())))
            if name in trains and (number := trains[name].call_at(call.station, time)) is not None
        }
        return call._replace(train=min(gaps, key=gaps.__getitem__)) if gaps else call._replace(train="", station="")

    calls = dict.fromkeys(map(linked, feed.calls))
    inside = {(call.trip, call.start) for call in calls if call.train}
    return replace(feed, calls=tuple(call for call in calls if (call.trip, call.start) in inside)) if inside else None
