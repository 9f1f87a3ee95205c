"""The stop_id under which a call is published."""

from collections import Counter, defaultdict

from oatcore.model.district import District
from oatcore.timetable.wording import free_name

_AGREEING = 0.9  # The share of a station's calls whose track tells their stop_id, if tracks are to stand for platforms.


class Platforms:
    """The feed's stops where it has any. `own` has the station and the track of each id that was made up instead."""

    def __init__(self, district: District) -> None:
        self._stations, calls = district.network.stations, district.feed.calls if district.feed else ()
        self._uses: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        for call in calls:
            if (train := district.trains.get(call.train)) and (number := call.number_in(train)) is not None:
                self._uses[call.station][train.calls[number].track][call.stop] += 1
        self._taken = {*self._stations, *(stop for call in calls for stop in (call.stop, *call.other_stops))}
        self._made: dict[tuple[str, str], str] = {}
        self.own: dict[str, tuple[str, str]] = {}

    def at(self, station: str, track: str = "") -> str:
        """For a call that the feed does not have: the stop that the trains on that track, or else most trains, use."""
        if uses := self._uses.get(station):
            return (uses.get(track) or sum(uses.values(), Counter())).most_common(1)[0][0]
        place = station, "" if self._stations[station].tracks_assumed else track
        if place not in self._made:
            stop = self._made[place] = free_name(f"{station}:{place[1] or 'stop'}", self._taken, ())
            self.own[stop] = place
            self._taken.add(stop)
        return self._made[place]

    def moved_to(self, station: str, track: str, timetabled: str) -> str:
        """For a call on another track: that track's stop if the timetable shows which it is, or else the same."""
        uses = self._uses[station]
        agreeing = sum(max(stops.values()) for stops in uses.values())
        is_known = track in uses and agreeing >= _AGREEING * sum(stops.total() for stops in uses.values())
        return self.at(station, track) if is_known else timetabled
